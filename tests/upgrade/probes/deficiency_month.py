"""A forecast corrected after a deficiency auction, and bids handed over. Usage: deficiency_month.py play|upgrade"""

import json
import runpy
import sys
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import django
import time_machine
from django.conf import settings
from django.core.management import call_command


def play(summer: dict) -> dict:
    from suppliers.registers import BiddingDesignations
    from suppliers.services import registration
    from tests import factories

    with time_machine.travel(summer["START"], tick=False) as clock:
        w = summer["World"](clock, factories.staff("Reviewer"))
        w.choose("deficiency", deficiency_bid_other=60)
        gen, a, b = w.trader("GEN", "supplier").owns(1200), w.trader("A", "lse"), w.trader("B", "lse")
        w.district("ROS", {a: 600, b: 400})
        w.allocate()
        w.open("deficiency", summer["JUNE"])
        gen.asks(1200, 3)
        w.post()
        w.at(6, 2)
        w.forecast("ROS", 1100)
        w.dmnc(gen, gen.unit, 1200)
        designation = gen.file(BiddingDesignations, resource=gen.unit, entity=a.participant)
        w.at(6, 10)
        registration.answer_designation(a.user, designation, True)
        w.at(6, 20)
        gen.file(BiddingDesignations, resource=gen.unit, entity=gen.participant)
        return books(summer)


def upgrade(summer: dict) -> dict:
    from core.embedded import run_due_jobs
    from suppliers.models import Resource
    from suppliers.services import bidding

    at_once = books(summer)
    run_due_jobs()
    unit = Resource.objects.get()
    record = bidding.Record([unit.pk], [summer["JUNE"]])
    bidders = [record.answerable(unit, date(2027, 6, day)).code for day in (9, 10, 19, 20)]
    return {"at once": at_once, "after the jobs": books(summer), "bidders": bidders}


def books(summer: dict) -> dict:
    return {"obliged": summer["obligation"](summer["JUNE"]), "owed": summer["owed"](), "verify": summer["verify"]()}


if __name__ == "__main__":
    django.setup()
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    with time_machine.travel(datetime(2027, 6, 21, 10, tzinfo=ZoneInfo("America/New_York"))):
        call_command("migrate", verbosity=0)
        builder = runpy.run_path(str(Path(__file__).parents[2] / "summer.py"))
        print(json.dumps({"play": play, "upgrade": upgrade}[sys.argv[1]](builder), default=str))
