"""Out-of-period DMNC claims that the test period did not bear out (MST 5.12.8)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from market.models import CalendarEvent
from market.services import parameters, prices
from sanctions.finders.base import Breach, Stalled, finder
from suppliers.models import Commitment, DmncTest
from suppliers.services import ratings
from tariff import dmnc
from tariff.calendar import Event
from tariff.errors import Refused
from tariff.locations import price_area
from tariff.periods import CapabilityPeriod

KIND = "dmnc-shortfall"
_NONE = Decimal("0.0")


@finder(KIND, "Shortfall on an out-of-period DMNC claim")
def _unverified_claims(now: datetime) -> Iterator[Breach | Stalled]:
    claims = ratings.approved(DmncTest).filter(basis=DmncTest.Basis.CLAIM)
    claimants = set(claims.values_list("resource", flat=True))
    if not claimants:
        return
    tests, book = ratings.dmnc_by_resource(claimants), parameters.book()
    # A month under a later rating is the business of the case for UCAP sold beyond what was qualified.
    on_claim: dict[tuple[int, CapabilityPeriod], list[Commitment]] = defaultdict(list)
    for row in Commitment.objects.filter(resource__in=claimants).select_related("resource__participant"):
        if (test := ratings.rating_test(tests[row.resource_id], row.month)) and test.is_claim:
            on_claim[row.resource_id, test.period].insert(0, row)
    spot = prices.spot_prices(row.month for rows in on_claim.values() for row in rows)
    passed = CalendarEvent.objects.filter(event=Event.DMNC_RESULTS, due_at__lte=now)
    overdue = set(passed.values_list("month", flat=True))
    pending = DmncTest.objects.filter(status=DmncTest.Status.PENDING).exclude(basis=DmncTest.Basis.CLAIM)
    in_review = set(pending.values_list("resource", "period_start"))
    for (pk, period), rows in on_claim.items():
        resource, key = rows[0].resource, f"{pk}|{period.slug}"
        verifying = [test for test in tests[pk] if test.period == period and not test.is_claim]
        if not verifying and period.first_day not in overdue:
            continue
        if not verifying and (pk, period.first_day) in in_review:
            yield Stalled(key, f"The DMNC test that verifies {resource.code} for {period} awaits review.")
            continue
        verified, previous = verifying[-1].dmnc_mw if verifying else _NONE, _previous(tests[pk], period)
        short = [row for row in rows if row.icap_equivalent_mw > max(verified, previous)]
        try:
            supplied = [
                dmnc.Supplied(
                    row.month, row.ucap_mw, row.icap_equivalent_mw, spot.at(price_area(row.location), row.month)
                )
                for row in short
            ]
        except Refused as refusal:
            yield Stalled(key, f"{resource.code}, {period}: {refusal}")
            continue
        answer = dmnc.claim_charge(supplied, verified, previous, book.on(period.first_day))
        if answer.result:
            facts = [
                ("Resource", str(resource)),
                ("Verified DMNC", f"{verified} MW, tested on {verifying[-1].tested_on}" if verifying else "No test"),
                ("Previous rating", f"{previous} MW"),
            ]
            title = f"Unverified DMNC claim: {resource.code}, {period}"
            remedy = "" if verifying else "File the result of a test in the test period, if you ran one."
            working = answer.working.as_json()
            yield Breach(resource.participant, key, title, dmnc.SECTION, facts, answer.result, working, remedy)


def _previous(tests: Sequence[DmncTest], period: CapabilityPeriod) -> Decimal:
    """The last proven rating of the season before this period."""
    earlier = [test for test in tests if test.period < period and not test.is_claim]
    test = ratings.rating_test(earlier, period.months[-1])
    return test.dmnc_mw if test else _NONE
