import json
from collections import Counter
from decimal import Decimal

from django.apps.registry import Apps
from django.db import migrations

from tariff.exact import apportion


def fix_totals(apps: Apps, schema_editor: object) -> None:
    """A deficiency auction set no totals. They are the shares that it ran on, which its books keep."""
    posted = apps.get_model("auctions", "Auction").objects.filter(auction="deficiency", status="posted")
    for month, books in posted.values_list("month", "books"):
        required = apps.get_model("obligations", "Requirement").objects.filter(month=month)
        if required.exclude(auction_mw=None).exists():
            continue
        totals = sum((Counter(lse[1]) for lse in json.loads(books)[month.isoformat()]["lses"]), Counter[str]())
        for area, tenths in totals.items():
            total = Decimal(tenths).scaleb(-1)
            required.filter(area=area).update(auction_mw=total, auction_source=f"Deficiency auction for {month:%B %Y}")
            shares = apps.get_model("obligations", "Share").objects.filter(month=month, area=area)
            weights = {pk: mw for _, pk, mw in sorted(shares.values_list("participant__code", "pk", "share_mw"))}
            for pk, mw in apportion(total, weights, 1).items() if any(weights.values()) else ():
                shares.filter(pk=pk).update(obligation_mw=mw)


class Migration(migrations.Migration):
    dependencies = [("auctions", "0003_a_month_closes_once"), ("obligations", "0002_accepted_on")]

    operations = [migrations.RunPython(fix_totals, migrations.RunPython.noop)]
