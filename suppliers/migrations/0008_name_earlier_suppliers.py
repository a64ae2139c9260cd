from django.apps.registry import Apps
from django.db import migrations
from django.db.models import OuterRef, Subquery


def name_suppliers(apps: Apps, schema_editor: object) -> None:
    """No resource has been sold yet, so each was its present supplier's throughout."""
    resources = apps.get_model("suppliers", "Resource").objects
    supplier = Subquery(resources.filter(pk=OuterRef("resource")).values("participant")[:1])
    for name in ("DailyBid", "EnergyExport"):
        apps.get_model("suppliers", name).objects.update(supplier=supplier)
    taken_over_by: dict[int, int] = {}
    for change in apps.get_model("suppliers", "BidderChange").objects.select_related("resource").order_by("-pk"):
        resource = change.resource
        change.named_by_id = resource.participant_id
        change.entity_id = taken_over_by.get(resource.pk) or resource.bidding_entity_id or resource.participant_id
        change.save(update_fields=["named_by", "entity"])
        taken_over_by[resource.pk] = change.was_answerable_id


class Migration(migrations.Migration):
    dependencies = [("suppliers", "0007_lives")]

    operations = [migrations.RunPython(name_suppliers, migrations.RunPython.noop)]
