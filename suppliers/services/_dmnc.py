"""Filing and approving DMNC tests and out-of-period claims (MST 5.12.1.2 and 5.12.8)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from django.db.models import Q

from core.models import AuditEvent, Participant, User
from core.registry import Verified
from core.services import audit, notifications
from core.services._rules import Problem
from core.verifying import scope
from market.services import parameters
from readers.findings import WARNING
from suppliers.models import DmncTest
from suppliers.models.resources import POOLED
from suppliers.services import _lives, _units, ratings
from suppliers.services._corrections import OnFile
from suppliers.services._resource_rules import CorrectableRules
from tariff import dmnc
from tariff._dmnc import first_month, month_compared
from tariff.clock import add_months, market_day
from tariff.errors import Refused
from tariff.parameters import InForce

_SAME_TEST = ("tested_on", "is_claim")
_DATED = "dated"


class DmncTestRules(CorrectableRules[DmncTest]):
    model = DmncTest
    slug = "dmnc-tests"
    title = "DMNC tests"
    concerns = ~Q(kind__in=ratings.UNTESTED)
    key = ()
    fields = ("resource", "tested_on", "dmnc_mw", "basis", "remarks", "evidence", "corrects", "by_unit")

    def meets(self, row: DmncTest) -> Iterable[str]:
        return [] if row.is_claim else [f"{row.resource_id}|{row.period_start}"]

    def check(self, rows: Sequence[DmncTest], participant: Participant, now: datetime) -> Iterator[Problem]:
        today = market_day(now)
        in_force = parameters.in_force(today)
        earlier = ratings.dmnc_by_resource({row.resource_id for row in rows})
        on_file, owners = OnFile(rows), _lives.Owners({row.resource_id for row in rows})
        units = _units.Units(row.resource for row in rows)
        for row in rows:
            yield from on_file.link(row, *_SAME_TEST)
            if not row.replaces_id and not owners.owns(row.participant_id, row.resource, row.tested_on):
                yield from _other_owners_test(row, owners, on_file.inherited(row))
            mistaken = on_file.mistaken(row, *_SAME_TEST)
            # A claim that was reported in time can be corrected after that time.
            reported_on = row.tested_on if mistaken and mistaken.is_claim else today
            try:
                row.period_start = _period_start(row, today, reported_on, in_force)
            except Refused as refusal:
                yield Problem(row, "tested_on", "test-period", str(refusal))
                continue
            yield from _units.test_problems(row, units, in_force)
            if row.is_claim:
                before = ratings.rating_test(earlier[row.resource_id], row.period.months[-1])
                yield from _claim_problems(row, None if mistaken else before)
            if (nameplate := row.resource.nameplate_mw) is not None and row.dmnc_mw > nameplate:
                message = f"That is more than the nameplate of {row.resource.code}, {nameplate} MW."
                yield Problem(row, "dmnc_mw", "over-nameplate", message, severity=WARNING)

    def on_approved(self, user: User, rows: Sequence[DmncTest], now: datetime) -> None:
        resource_ids = {row.resource_id for row in rows}
        tests, today = ratings.dmnc_by_resource(resource_ids), market_day(now)
        for row in rows:
            others = [test for test in tests[row.resource_id] if test.original_id != row.original_id]
            before = ratings.rating_test(others, month_compared(row.period, today))
            rated_mw, filed_on = before.dmnc_mw if before else None, market_day(row.filing.arrived_at)
            row.first_month = first_month(row.dmnc_mw, rated_mw, filed_on=filed_on, approved_on=today)
        DmncTest.objects.bulk_update(rows, ["first_month"], batch_size=500)
        # The version that stands keeps the earliest start of all, once the others are superseded.
        decided = {row.original_id for row in rows}
        results = ratings.dmnc_by_resource(resource_ids).values()
        standing = [test for own in results for test in own if test.original_id in decided]
        DmncTest.objects.bulk_update(standing, ["first_month"], batch_size=500)
        starts = {str(row.pk): row.first_month for row in (*rows, *standing)}
        audit.record(user, _DATED, DmncTest, f"DMNC tests given their first month: {len(starts):,}", starts=starts)
        super().on_approved(user, rows, now)
        about, owners = {row.original_id: row for row in rows}, _lives.Owners(resource_ids)
        lines: dict[Participant, list[str]] = {}
        for test in standing:
            row = about[test.original_id]
            line = f"{row}: {test.dmnc_mw} MW, in that season's months from {test.first_month:%B %Y}."
            tenures = owners.tenures(row.resource) if owners.is_sold(row.resource) else []
            later = (each.owner for each in tenures if each.end > (test.first_month or today))
            for participant in dict.fromkeys((row.participant, *later)):
                lines.setdefault(participant, []).append(line)
        for participant, own in lines.items():
            notifications.notify(participant, "Your approved DMNC ratings", "\n".join(own), self.url(participant))


RULES = DmncTestRules()


def verify() -> Verified:
    events = AuditEvent.objects.filter(object_type=DmncTest._meta.label_lower, action=_DATED).order_by("pk")
    noted = {pk: month for each in events.values_list("details", flat=True) for pk, month in each["starts"].items()}
    only, found = scope(), []
    approved = only.own(DmncTest.objects.filter(status=DmncTest.Status.APPROVED)).select_related("filing", "resource")
    for row in approved.order_by("pk").iterator():
        if str(row.pk) in noted:
            due = {date.fromisoformat(noted[str(row.pk)])}
        elif row.reviewed_at:
            # The first release did not note which of the two it chose.
            due = {add_months(market_day(at), 1) for at in (row.filing.arrived_at, row.reviewed_at)}
        else:
            continue
        if row.first_month not in due:
            given = " or ".join(f"{month:%B %Y}" for month in sorted(due))
            found.append(f"{row}, receipt {row.filing}: it does not apply from {given}, as its approval had it.")
    return Verified(f"DMNC tests' first months, against the audit trail{only.beyond(participant=False)}", found)


def _other_owners_test(row: DmncTest, owners: _lives.Owners, inherited: Sequence[DmncTest]) -> Iterator[Problem]:
    """A buyer may report a test that its seller ran. A second result for that day would rewrite the seller's months."""
    if not owners.owns(row.participant_id, row.resource, row.tested_on, date.max):
        yield _lives.other_owners_month(row, "tested_on", row.resource, row.tested_on)
    elif any((old.tested_on, old.is_claim) == (row.tested_on, row.is_claim) for old in inherited):
        message = f"An earlier owner has filed the test of {row.tested_on}, and only it can correct that."
        yield Problem(row, "tested_on", "not-owner", message, "Ask it to, or file a later test.")


def _period_start(row: DmncTest, today: date, reported_on: date, in_force: InForce) -> date:
    if row.tested_on > today:
        raise Refused(f"{row.tested_on} has not come yet.")
    if row.is_claim:
        return dmnc.period_claimed(row.tested_on, reported_on, in_force).first_day
    return dmnc.period_tested(row.tested_on, in_force).first_day


def _claim_problems(row: DmncTest, before: DmncTest | None) -> Iterator[Problem]:
    if row.resource.kind in POOLED:
        yield Problem(row, "basis", "not-a-generator", "Only a generator may test out of period (MST 5.12.8).")
    if not row.remarks.strip():
        yield Problem(row, "remarks", "required", "Say that the generator is new, or what equipment has changed.")
    if before and not before.is_claim and row.dmnc_mw <= before.dmnc_mw:
        message = f"An out-of-period test must show more than the present rating, {before.dmnc_mw} MW."
        yield Problem(row, "dmnc_mw", "no-increase", message)
