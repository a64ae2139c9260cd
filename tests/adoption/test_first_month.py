"""What a market has in its first month, against arithmetic on its own files."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import floor

from celery import current_app
from django.conf import settings
from django.core import mail
from django.db.models import Sum

from certifications.services import positions
from core.models import Filing, Participant
from enrollments.models import Enrollment
from imports.services import tally
from market.models import Due
from obligations.models import Requirement
from sanctions.models import Case, Stall, TrialCase
from settlement.models import Entry
from suppliers.services import ucap
from tariff.clock import eastern
from tests import factories, made_up_market
from tests.adoption.arithmetic import eford, mean_output, rounded
from tests.adoption.moving import GO_LIVE, differences, found, said


def expected_ucap(m):
    def of(sheet, code):
        return [row for row in m.sheets[sheet] if row["resource"] == code]

    for row in m.sheets["resources"]:
        code = row["code"]
        if row["kind"] in ("wind", "solar"):
            mw = mean_output(of("output", code))
        else:
            ratings = [each["cris_mw"] for each in of("cris", code)] + [of("dmnc", code)[0]["dmnc_mw"]]
            mw = Fraction(str(min(ratings))) * (1 - eford(of("operating-data", code)))
        yield code, Decimal(floor(mw * 10)) / 10


def expected_factor(m, scr):
    """Summer 2027's rests on Summer 2026 and the Winter before. Each hour counts, as no event has over four."""
    hours = []
    # July's event in zones J and K stands for their test in August.
    counted = ("C20260220", "C20260721" if scr.zone in "JK" else "C20260820")
    for row in (row for row in m.sheets["scr-responses"] if row["scr_id"] == scr.scr_id and row["call"] in counted):
        season = "summer-2026" if row["call"] > "C202605" else "winter-2025-26"
        loads = [kw for name, kw in m.row(f"scrs-{season}", scr_id=scr.scr_id).items() if name.startswith("load_kw")]
        acl = rounded(Fraction(sum(sorted(loads)[20:]), 20), 1)
        hours.append(min((acl - row["load_kw"]) / scr.declared_kw, 1))
    return rounded(sum(hours) / len(hours))


def test_a_missing_response_is_pointed_out(m):
    m.drop("scr-responses", call="C20260220", scr_id="SCR-00001")
    needed = ("participants", "peak-hours", "scrs-winter-2025-26", "scr-calls", "scr-responses")
    for name in ("scr-calls", "scr-responses"):
        m.sheets[name] = [row for row in m.sheets[name] if row["call"] == "C20260220"]
    assert "had to respond to C20260220 and have no response: 1." in said(m.loaded(*needed, follow=False))


def test_the_first_month_is_right_and_opens_no_case(m, run_jobs):
    assert {each.kind for each in m.market.units} == {"generator", "wind", "solar", "energy-limited"}
    adoption = m.loaded()

    assert found(adoption, "warning") == set()
    expected = dict(expected_ucap(m))
    assert {each.resource.code: each.ucap_mw for each in ucap.qualified(GO_LIVE)} == expected
    totals = {(subject, what, unit): Decimal(figure) for subject, what, figure, unit in adoption.totals}
    assert totals["Resources, May 2027", "UCAP, all", "MW"] == sum(expected.values())
    assert totals["SCRs, September 2025", "Declared", "kW"] == sum(each.declared_kw for each in m.market.scrs)

    lines = {each.line.scr_id: each.line for each in Enrollment.objects.filter(month=GO_LIVE, status="approved")}
    assert {name: line.performance_factor for name, line in lines.items()} == {
        scr.scr_id: expected_factor(m, scr) for scr in m.market.scrs
    }
    assert {line.icap_kw / line.declared_kw for line in lines.values()} == {Decimal("1.03")}

    # The strip's awards are billed for each of its six months, and fill positions as the trades do.
    billed, held = defaultdict(Decimal), defaultdict(Decimal)
    for row in m.sheets["awards"]:
        sign = 1 if row["side"] == "purchase" else -1
        billed[row["participant"]] += sign * row["mw"] * 1000 * row["price"]
        held[row["participant"]] += sign * row["mw"]
    for row in m.sheets["trades"]:
        held[row["buyer"]] += row["mw"]
        held[row["participant"]] -= row["mw"]
    ledger = Entry.objects.order_by().values_list("participant__code", "month").annotate(Sum("amount_usd"))
    assert {(code, month): usd for code, month, usd in ledger} == {
        (code, date(2027, month, 1)): usd for code, usd in billed.items() for month in range(5, 11)
    }
    assert totals["Sales, May 2027", "Auction purchases", "$"] == sum(usd for usd in billed.values() if usd > 0)
    everyone = positions.of_month(GO_LIVE)
    for participant in Participant.objects.all():
        net = sum(each.purchases - each.sales for each in everyone[participant.pk].holdings().values())
        assert net == held[participant.code]
    pjm = next(row for row in tally.table(GO_LIVE, GO_LIVE) if row["interface"] == "PJM-AC")
    assert pjm["allocated_mw"] == m.row("import-rights")["mw"] == pjm["limit_mw"] - pjm["left_mw"]

    # Each Locality has a little more than it needs.
    for area, location in (("NYC", "NYC"), ("LI", "LI")):
        supply = sum(each.holdings()[location].qualified for each in everyone.values())
        assert 1 < supply / Requirement.objects.get(month=GO_LIVE, area=area).ucap_mw < made_up_market.SURPLUS + 0.05

    for day in (date(2027, 3, 10), date(2027, 4, 15), date(2027, 5, 3)):
        m.clock.move_to(eastern(day, 12))
        for task in ("market.track_dues", "certifications.keep_current", "suppliers.compute_ucap", "sanctions.find"):
            current_app.tasks[settings.CELERY_BEAT_SCHEDULE[task]["task"]].apply(throw=True)
        run_jobs()
    assert [list(model.objects.all()) for model in (Case, TrialCase, Stall)] == [[], [], []]
    assert not Due.objects.filter(status="open", due_at__lt=eastern(GO_LIVE + timedelta(3)))
    assert mail.outbox == []
    assert differences() == []

    assert set(Filing.objects.values_list("source", "upload")) == {("The old system", None)}
    for code, pages in {
        "GEN-001": ("resources", "cris-records", "trades", "opening-awards"),
        "RIP-001": ("scr-call-notices", "scr-responses"),
        "LSE-001": ("standing-rights", "opening-awards"),
    }.items():
        user = factories.member(Participant.objects.get(code=code))
        browser, api = factories.browser_of(user), factories.api_of(user)
        for slug in pages:
            record = api.get(f"/api/v1/{slug}/").json()["results"][0]
            assert "The old system" in browser.get(f"/p/{code}/{slug}/{record['id']}/").text, slug
            assert "The old system" in str(record) + api.get(f"/api/v1/{slug}/{record['id']}/working/").text, slug
        if code == "RIP-001":
            own = Enrollment.objects.filter(participant__code=code).last()
            assert "Brought in by staff (The old system)" in browser.get(own.get_absolute_url()).text
            assert api.get(f"/api/v1/enrollments/{own.pk}/").json()["brought_in_from"] == "The old system"
            assert browser.get(own.line.draft.get_absolute_url()).status_code == 200
    for page in (f"core/participant/{own.participant_id}", f"adoption/adoption/{adoption.pk}"):
        assert "The old system" in factories.browser_of(m.staff).get(f"/admin/{page}/change/").text
