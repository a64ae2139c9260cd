"""An SCR's shortfall is on the ground of its decision, or while it is open on the one that its last notice named."""

from django.db import migrations
from django.db.migrations.state import StateApps


def name_grounds(apps: StateApps, schema_editor: object) -> None:
    cases = apps.get_model("sanctions", "Case").objects
    for case in list(cases.filter(kind="scr-shortfall")):
        notice = case.events.filter(step="notice").order_by("pk").last() if case.status == "noticed" else None
        cases.filter(pk=case.pk).update(ground=(notice or case).working["title"])


class Migration(migrations.Migration):
    dependencies = [("sanctions", "0004_grounds_and_notices")]

    operations = [migrations.RunPython(name_grounds, migrations.RunPython.noop)]
