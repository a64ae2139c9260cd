"""Put each case under the month or period in which its finder reports it, which its key says."""

import re
from datetime import date, datetime
from zoneinfo import ZoneInfo

from django.db import migrations
from django.db.migrations.state import StateApps

# Keys such as "7:2027-06" and "7:2027-06-01:NYC".
NAMING_A_MONTH = ("bidding-sanction", "non-delivery-charge", "supplier-shortfall")
# Keys such as "7|summer-2027" and "7:winter-2027-28:J".
NAMING_A_PERIOD = (
    *("dmnc-shortfall", "scr-shortfall", "rip-portfolio-shortfall"),
    *("unreported-status-sanction", "incremental-test-sanction", "status-test-sanction"),
)


def found_under(kind: str, key: str, dues_set: dict[str, datetime]) -> date | None:
    if kind in NAMING_A_MONTH and (named := re.match(r"\d+:(\d{4})-(\d\d)", key)):
        return date(int(named[1]), int(named[2]), 1)
    if kind in NAMING_A_PERIOD and (named := re.match(r"\d+[:|](summer|winter)-(\d{4})", key)):
        return date(int(named[2]), 5 if named[1] == "summer" else 11, 1)
    if kind == "late-information-sanction" and key in dues_set:
        return dues_set[key].astimezone(ZoneInfo("America/New_York")).date().replace(day=1)
    return None


def place_cases(apps: StateApps, schema_editor: object) -> None:
    cases = apps.get_model("sanctions", "Case").objects
    dues = apps.get_model("market", "Due").objects.values_list("pk", "created_at")
    dues_set = {str(pk): at for pk, at in dues}
    for pk, kind, key in list(cases.values_list("pk", "kind", "key")):
        cases.filter(pk=pk).update(found_under=found_under(kind, key, dues_set))


class Migration(migrations.Migration):
    dependencies = [("market", "0001_initial"), ("sanctions", "0002_found_under")]

    operations = [migrations.RunPython(place_cases, migrations.RunPython.noop)]
