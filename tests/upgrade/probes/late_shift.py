"""A summer with a late load shift and a rebate, and what the books say of it. Usage: late_shift.py play|upgrade"""

import json
import runpy
import sys
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import django
import time_machine
from django.conf import settings
from django.core.management import call_command


def play(summer: dict) -> dict:
    from auctions.services import aftermath
    from tests import factories

    july, august = summer["JULY"], summer["AUGUST"]
    with time_machine.travel(summer["START"], tick=False) as clock:
        w = summer["World"](clock, factories.staff("Reviewer"))
        w.choose(two_phases=True, in_city_cap=8, rebate_interest="0.0365")
        gen, a, b = w.trader("GEN", "supplier").owns(2000), w.trader("A", "lse"), w.trader("B", "lse")
        city, c = w.trader("CITY", "supplier").owns(72, zone="J", mitigated=True), w.trader("C", "lse")
        w.district("ROS", {a: 600, b: 400}), w.district("NYC", {c: 100})
        w.allocate()
        w.curve("NYCA"), w.curve("G-J"), w.curve("NYC")
        valley = w.trader("VALLEY", "supplier").owns(9, zone="G")
        w.open("monthly", july)
        city.asks(50, 0, "NYC", product="mitigated"), c.bids(60, 10, "NYC")
        posted_at = w.post().posted_at
        for month in (july, august):
            w.spot(month, (gen, 1107, 0), (valley, 9, 0, "GHI"))
        clock.move_to(posted_at + timedelta(days=50))
        aftermath.rebate(w.staff, july)
        w.at(8, 6)
        w.shift(a, b, 100, date(2027, 7, 10), summer["SEPTEMBER"])
        return books(summer)


def upgrade(summer: dict) -> dict:
    from core.embedded import run_due_jobs
    from settlement.models import UpgradeDifference
    from settlement.resettling import upgrades
    from tests import factories

    run_due_jobs()
    rows = UpgradeDifference.objects.order_by("month", "participant__code")
    listed = list(rows.values_list("participant__code", "month", "charge_type", "difference_usd"))
    held = books(summer)
    upgrades.post(factories.staff("Settlement"), rows)
    return {"listed": listed, "held": held, "posted": books(summer)}


def books(summer: dict) -> dict:
    from settlement.models import Entry

    return {"entries": Entry.objects.count(), "owed": summer["owed"](), "verify": summer["verify"]()}


if __name__ == "__main__":
    django.setup()
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    with time_machine.travel(datetime(2027, 8, 9, 10, tzinfo=ZoneInfo("America/New_York"))):
        call_command("migrate", verbosity=0)
        # Today's builder, on whichever version's services are on the path.
        builder = runpy.run_path(str(Path(__file__).parents[2] / "summer.py"))
        print(json.dumps({"play": play, "upgrade": upgrade}[sys.argv[1]](builder), default=str))
