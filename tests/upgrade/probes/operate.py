"""Takes the instance in the environment through some steps, and prints what each one found.

Usage: operate.py DAY NOTES STEP... The clock is set to DAY. In the file NOTES, ``store`` leaves what later steps need.
"""

import gc
import io
import json
import sys
import traceback
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import django
import time_machine
from celery import current_app
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection

DAY, NOTES = date.fromisoformat(sys.argv[1]), Path(sys.argv[2])
MORNING = datetime(DAY.year, DAY.month, DAY.day, 11, tzinfo=ZoneInfo("America/New_York"))
AFTERNOON = MORNING + timedelta(hours=3)


def store() -> None:
    import addresses
    import enrolling

    from icap_portal.demo import build

    with time_machine.travel(MORNING):
        call_command("migrate", verbosity=0)
        build.build()
        unfinished = enrolling.leave_work_unfinished()
        NOTES.write_text(json.dumps({"unfinished": unfinished, "visits": addresses.visits()}))


def migrate() -> None:
    call_command("migrate", verbosity=0)


def tables() -> dict:
    """Every stored value, as the database gives it, by table and key."""
    found = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names(cursor):
            key = connection.introspection.get_primary_key_column(cursor, table)
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            columns = [column[0] for column in cursor.description]
            rows = [list(map(repr, row)) for row in cursor.fetchall()]
            found[table] = {"columns": columns, "key": key, "rows": rows}
    return found


def verify() -> list[str]:
    report = io.StringIO()
    with suppress(CommandError):
        call_command("verify", stdout=report)
    return report.getvalue().splitlines()


def exports() -> dict:
    import visiting

    return visiting.visit(each for each in _notes()["visits"] if each["kind"] != "page")


def pages() -> dict:
    import visiting

    return visiting.visit(each for each in _notes()["visits"] if each["kind"] == "page")


def refile() -> dict:
    import enrolling

    return enrolling.file_everything_again(_notes()["unfinished"])


def finish_drafts() -> dict:
    import enrolling

    return enrolling.finish(_notes()["unfinished"])


def sweep() -> dict:
    """Every scheduled task and the jobs that it starts: at once, and after another month's deadlines have passed."""
    from core.embedded import run_due_jobs
    from core.models import Job
    from settlement.models import Entry

    figures = ("participant_code", "month", "charge_type", "amount_usd", "debit_account", "credit_account", "posted_on")
    failed_before = list(Job.objects.filter(status="failed").values_list("pk", flat=True))
    ledgers = {}
    for when, days in (("at once", 0), ("weeks later", 40)):
        with time_machine.travel(AFTERNOON + timedelta(days=days, hours=1)):
            for entry in settings.CELERY_BEAT_SCHEDULE.values():
                current_app.tasks[entry["task"]].apply(throw=True)
                run_due_jobs()
        ledgers[when] = sorted(" ".join(map(str, row)) for row in Entry.objects.values_list(*figures))
    undone = Job.objects.exclude(status="done").exclude(pk__in=failed_before)
    with time_machine.travel(AFTERNOON + timedelta(days=40, hours=2)):
        return {"ledgers": ledgers, "undone": [f"{job.kind}: {job.message}" for job in undone], "verify": verify()}


def sold() -> dict:
    """After the sweep: UCAP and prices, by whether their period has sales. Where it can, it first loads factors."""
    from certifications.models import Transfer
    from core.embedded import run_due_jobs
    from enrollments.models import Enrollment
    from enrollments.services import results
    from market import models as market
    from suppliers.services import ucap
    from tariff.periods import CapabilityPeriod

    with time_machine.travel(AFTERNOON + timedelta(days=40, hours=3)):
        periods = sorted(set(map(CapabilityPeriod.containing, Transfer.objects.values_list("month", flat=True))))
        later = periods[-1].shifted(1)
        if hasattr(market, "AccreditationFactor"):
            market.AccreditationFactor.objects.bulk_create(
                market.AccreditationFactor(
                    capability_year=year,
                    effective_from=date(year, 5, 1),
                    resource_class=name,
                    region=region,
                    factor=Decimal("0.1"),
                )
                for year in range(periods[0].first_day.year - 1, later.first_day.year + 1)
                for name in ("scr", "land-wind")
                for region in ("ROS", "GHI", "NYC", "LI")
            )
        ucap.recompute([*periods, later])
        run_due_jobs()

        def figures(months: list[date]) -> dict[str, str]:
            qualified = ((month, each) for month in months for each in ucap.qualified(month))
            aggregations = results.aggregations(Enrollment.objects.filter(month__in=months))
            prices = market.SpotPrice.objects.filter(month__in=months)
            return {
                **{f"{month} {each.resource.code} {each.location}": str(each.ucap_mw) for month, each in qualified},
                **{f"{row['month']} {row['rip']} {row['aggregation']}": str(row["ucap_kw"]) for row in aggregations},
                **{f"{row.month} price {row.area}": str(row.price_per_kw_month) for row in prices},
            }

        return {"sold": figures([month for each in periods for month in each.months]), "later": figures(later.months)}


def _notes() -> dict:
    return json.loads(NOTES.read_text())


if __name__ == "__main__":
    gc.set_threshold(20_000)  # As today's settings do.
    django.setup()
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    steps = (store, migrate, tables, verify, exports, pages, refile, finish_drafts, sweep, sold)
    by_name, results = {step.__name__: step for step in steps}, {}
    for name in sys.argv[3:]:
        try:
            # The clock stands still, so that both versions answer for the same instant.
            with time_machine.travel(AFTERNOON, tick=False):
                results[name] = {"found": by_name[name]()}
        except Exception:
            results[name] = {"error": traceback.format_exc()}
    print(json.dumps(results))
