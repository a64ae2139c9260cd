"""Give their months to the limitations, municipal statements and registrations that were filed without any."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Model

# How each kind's UCAP is found, where that is not by EFORd.
METHODS = {
    "control-area-system-resource": "availability",
    "wind": "output",
    "solar": "output",
    "other-intermittent": "output",
    "run-of-river": "river",
}


def month_after(instant: datetime) -> date:
    day = instant.astimezone(ZoneInfo("America/New_York")).date()
    return (date(day.year, day.month, 28) + timedelta(days=4)).replace(day=1)


def mends_a_mistake(before: Model, row: Model) -> bool:
    """Capacity was sold on the later kind's UCAP, and the earlier kind may have no data behind it."""
    return METHODS.get(getattr(before, "kind", "")) != METHODS.get(getattr(row, "kind", ""))


def date_statements(apps: Apps, schema_editor: object) -> None:
    events = apps.get_model("core", "AuditEvent").objects.filter(action="approved")
    for name, about in (("limitation", "resource_id"), ("municipalterms", "resource_id"), ("registration", "code")):
        rows = apps.get_model("suppliers", name).objects
        # A rejected or unreviewed version is superseded too, so only the audit trail says which were approved.
        approvals = events.filter(object_type=f"suppliers.{name}").values_list("details", flat=True)
        approved = {pk for each in approvals for first, last in each.get("rows", ()) for pk in range(first, last + 1)}
        latest: dict[object, Model] = {}
        for row in rows.select_related("filing").order_by("pk"):
            has_stood = row.status == "approved" or row.pk in approved
            if not has_stood and row.status != "pending":
                continue
            if before := latest.get(getattr(row, about)):
                is_correction = mends_a_mistake(before, row)
                row.first_month = (
                    before.serializable_value("first_month") if is_correction else month_after(row.filing.received_at)
                )
            rows.filter(pk=row.pk).update(first_month=row.first_month, has_stood=has_stood)
            latest[getattr(row, about)] = row


class Migration(migrations.Migration):
    dependencies = [("suppliers", "0002_corrections_and_dated_facts"), ("core", "0001_initial")]

    operations = [migrations.RunPython(date_statements, migrations.RunPython.noop)]
