from zoneinfo import ZoneInfo

from django.apps.registry import Apps
from django.db import migrations


def date_designations(apps: Apps, schema_editor: object) -> None:
    """Each took effect with the entity's answer, or with its own receipt where the supplier named itself."""
    answers = apps.get_model("core", "Filing").objects.filter(kind="bidding-designations-answer")
    answered = dict(answers.values_list("subject", "received_at"))
    accepted = apps.get_model("suppliers", "BiddingDesignation").objects.filter(answer="accepted")
    rows = [(answered.get(str(row.pk), row.filing.received_at), row) for row in accepted.select_related("filing")]
    answerable: dict[int, int] = {}
    for at, row in sorted(rows, key=lambda pair: pair[0]):
        if (was := answerable.get(row.resource_id, row.participant_id)) != row.entity_id:
            day = at.astimezone(ZoneInfo("America/New_York")).date()
            changes = apps.get_model("suppliers", "BidderChange").objects
            changes.create(resource_id=row.resource_id, first_day=day, was_answerable_id=was)
        answerable[row.resource_id] = row.entity_id


class Migration(migrations.Migration):
    dependencies = [("suppliers", "0004_bidder_changes")]

    operations = [migrations.RunPython(date_designations, migrations.RunPython.noop)]
