from django.db import connection
from django.db.migrations.executor import MigrationExecutor


def is_migrated() -> bool:
    """False after ``migrate`` to an earlier state, when today's models may not match the tables."""
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())
