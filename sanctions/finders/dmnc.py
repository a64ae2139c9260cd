"""Out-of-period DMNC claims that the test period did not bear out (MST 5.12.8)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from market.models import CalendarEvent
from market.services import _deadlines, parameters, prices
from sanctions.finders.base import Breach, LookAgain, Report, Stalled, swept_finder
from sanctions.finders.committed import COMMITMENTS
from settlement.resettling import Reads, common, onward
from suppliers.models import Commitment, DmncTest
from suppliers.reads import CONSULTED, RESOURCES
from suppliers.services import _lives, ratings
from tariff import dmnc
from tariff.calendar import Event
from tariff.errors import Refused
from tariff.locations import price_area
from tariff.periods import CapabilityPeriod

KIND = "dmnc-shortfall"
_TITLE = "Shortfall on an out-of-period DMNC claim"
_NONE = Decimal("0.0")
_READS = (
    *RESOURCES,
    COMMITMENTS,
    # A test is also the previous rating of later periods.
    Reads(DmncTest, "period_start", span=onward, only={"status": DmncTest.LIVE}),
    common.calendar_events(Event.DMNC_RESULTS),
    common.extensions(Event.DMNC_RESULTS),
    common.parameters("dmnc."),
    common.SPOT_PRICES,
)


def _claims() -> QuerySet[DmncTest]:
    return ratings.approved(DmncTest).filter(basis=DmncTest.Basis.CLAIM)


def _claimed_periods() -> Iterable[date]:
    return _claims().values_list("period_start", flat=True)


@swept_finder(KIND, _TITLE, reads=_READS, consults=CONSULTED, months=_claimed_periods, by_period=True)
def _unverified_claims(first_day: date, now: datetime) -> Iterator[Report]:
    period, claims = CapabilityPeriod(first_day), _claims().filter(period_start=first_day)
    claimants = set(claims.values_list("resource", flat=True))
    if not claimants:
        return
    tests, book = ratings.dmnc_by_resource(claimants), parameters.book()
    # A month under a later rating is the business of the case for UCAP sold beyond what was qualified.
    on_claim: dict[tuple[int, int], list[Commitment]] = defaultdict(list)
    committed = Commitment.objects.filter(resource__in=claimants, month__in=period.months)
    for row in committed.select_related("resource", "participant"):
        if (test := ratings.rating_test(tests[row.resource_id], row.month)) and test.is_claim:
            on_claim[row.resource_id, row.participant_id].insert(0, row)
    spot = prices.spot_prices(row.month for rows in on_claim.values() for row in rows)
    deadline = CalendarEvent.objects.filter(event=Event.DMNC_RESULTS, month=first_day)
    if due_at := deadline.values_list("due_at", flat=True).first():
        yield LookAgain(due_at)
    extended = _deadlines.extended_to(Event.DMNC_RESULTS, first_day)
    yield from map(LookAgain, extended.values())
    pending = DmncTest.objects.filter(status=DmncTest.Status.PENDING, period_start=first_day)
    in_review = set(pending.exclude(basis=DmncTest.Basis.CLAIM).values_list("resource", flat=True))
    owners = _lives.Owners.of(rows[0].resource for rows in on_claim.values())
    for (pk, owner_id), rows in on_claim.items():
        resource = rows[0].resource
        key = f"{pk}|{period.slug}{owners.key_for(resource, owner_id)}"
        verifying = [test for test in tests[pk] if test.period == period and not test.is_claim]
        # After a sale, the test that bears out the seller's claim is the buyer's to file.
        own = [at for each in owners.tenures(resource) if (at := extended.get(each.owner.pk))]
        if not verifying and not (due_at and max([due_at, *own]) <= now):
            continue
        if not verifying and pk in in_review:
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
            yield Breach(rows[0].participant, key, title, dmnc.SECTION, facts, answer.result, working, remedy)


def _previous(tests: Sequence[DmncTest], period: CapabilityPeriod) -> Decimal:
    """The last proven rating of the season before this period."""
    earlier = [test for test in tests if test.period < period and not test.is_claim]
    test = ratings.rating_test(earlier, period.months[-1])
    return test.dmnc_mw if test else _NONE
