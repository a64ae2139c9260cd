"""Every app's rules, by the name of the address."""

from importlib import import_module
from pathlib import Path

from django.apps import apps

from tests.role_matrix.roles import STAFF, Rule

_MODULES = [import_module(f"tests.role_matrix.{path.stem}") for path in Path(__file__).parent.glob("*_rules.py")]
RULES = {name: rule for module in _MODULES for name, rule in module.RULES.items()}
ADMIN = {label: who for module in _MODULES for label, who in module.ADMIN.items()}


def _admin_rules(label):
    add, change, delete = ADMIN[label]
    name = f"admin:{label.replace('.', '_')}"

    def row():
        found = apps.get_model(label).objects.first()
        assert found, f"the demo has no {label}"
        return [found.pk]

    return {
        f"{name}_changelist": Rule(get=STAFF),
        f"{name}_add": Rule(get=add, post=add),
        f"{name}_change": Rule(row, get=STAFF, post=change),
        f"{name}_history": Rule(row, get=STAFF),
        f"{name}_delete": Rule(row, get=delete),
    }


for _label in ADMIN:
    RULES = _admin_rules(_label) | RULES
