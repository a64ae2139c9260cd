"""After each operation of a migration Django rebuilds every related model, and nearly all of ours are related.

That was nine tenths of the time of a first start. Most operations need only their own model rebuilt, so they get that.
"""

from collections.abc import Sequence

from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

from core.migration_operations import CreateModels


class _OnItsOwnModels(Operation):
    def __init__(self, operation: Operation, names: list[str]) -> None:
        self.operation, self.names = operation, names

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        # Without its built models, a state changes only their descriptions.
        built = state.apps
        del state.apps
        self.operation.state_forwards(app_label, state)
        built.render_multiple([state.models[app_label, name.lower()] for name in self.names])
        # Other models still point to the old classes. So marked, all are built anew for a data migration.
        state.apps, state.is_delayed = built, True

    def database_forwards(
        self, app_label: str, schema_editor: BaseDatabaseSchemaEditor, from_state: ProjectState, to_state: ProjectState
    ) -> None:
        self.operation.database_forwards(app_label, schema_editor, from_state, to_state)


def _narrowed(operation: Operation) -> Operation:
    match operation:
        case CreateModels():
            return _OnItsOwnModels(operation, [each.name for each in operation.operations])
        case migrations.CreateModel() | migrations.AlterModelOptions():
            return _OnItsOwnModels(operation, [operation.name])
        case migrations.AddField() | migrations.AddIndex() | migrations.AddConstraint() | migrations.RemoveConstraint():
            return _OnItsOwnModels(operation, [operation.model_name])
        # Other tables can point only to a unique column.
        case migrations.AlterField() if not operation.field.unique:
            return _OnItsOwnModels(operation, [operation.model_name])
    return operation


def narrow(plan: Sequence[tuple[migrations.Migration, bool]] | None = None, **_: object) -> None:
    """Only on a new database. One that holds records is migrated in Django's own way."""
    if plan and any(str(migration) == "core.0001_initial" and not backwards for migration, backwards in plan):
        for migration, _backwards in plan:
            migration.operations = [_narrowed(operation) for operation in migration.operations]
