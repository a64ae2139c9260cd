"""Filing the loads that verify a Provisional or an Incremental ACL (MST 5.12.11.1.2, 5.12.11.1.5)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from enrollments.models import AclVerification, Enrollment
from enrollments.services import _histories, _verification_dues, verification
from enrollments.services.basis import SERIES
from enrollments.services.verification import Claim, Owed, Season
from market.models import Due
from readers import verification as reader
from readers.findings import WARNING, quoted, some
from readers.records import Field, Scan
from readers.sources import Source
from tariff import verified_acl
from tariff.acl import TooFewHours, missing_hours_warning
from tariff.clock import clock_text, market_day
from tariff.periods import CapabilityPeriod


class _Unfit(Exception):
    """Its arguments are a Problem's, after the row."""


class VerificationRules(Rules[AclVerification]):
    model = AclVerification
    slug = verification.KIND
    title = "ACL verification data"
    filer_roles = (Role.RIP,)
    series = SERIES
    fields = ("scr_id", "month", "loads")
    key = ("scr_id", "month")

    def file_fields(self) -> list[Field]:
        return reader.FIELDS

    def scan(self, source: Source, participant: Participant) -> Scan:
        return reader.scan(source)

    def check(self, rows: Sequence[AclVerification], participant: Participant, now: datetime) -> Iterator[Problem]:
        for period in {CapabilityPeriod.containing(row.month) for row in rows}:
            season, months = Season(period, [participant.pk]), period.months
            by_account = {claim.account_key: claim for claim in season.claims}
            named = Enrollment.objects.filter(participant=participant, month__in=months, status="approved")
            accounts = list(named.filter(verification.CLAIMING).values_list("month", "line__scr_id", "account_key"))
            in_period = _histories.by_name(each[1:] for each in accounts)
            in_month = {(month, scr_id.casefold()): key for month, scr_id, key in accounts}
            for row in (row for row in rows if row.month in months):
                try:
                    claims = [by_account[key] for key in in_period(row.scr_id) if key in by_account]
                    hours = _hours_owed(row, _meant(row, claims, in_month), season, now)
                    _measure(row, hours, season)
                except _Unfit as unfit:
                    yield Problem(row, *unfit.args)
                    continue
                if row.hours_reported < len(hours):
                    message = missing_hours_warning(row.hours_reported, len(hours))
                    yield Problem(row, "loads", "missing-hours", message, "Add the others if you have them.", WARNING)

    def meets(self, row: AclVerification) -> list[str]:
        return [verification.due_subject(row.account_key, row.month)]

    def on_filed(self, user: User, rows: Sequence[AclVerification], now: datetime) -> None:
        verification.changed.send(self.model, participant_ids={row.participant_id for row in rows}, now=now)

    on_approved = on_filed

    def on_ended(self, user: User, rows: Sequence[AclVerification], now: datetime) -> None:
        _verification_dues.after_rejection([row for row in rows if row.status == row.Status.REJECTED], now)
        self.on_filed(user, rows, now)


RULES = VerificationRules()


def still_open(participant: Participant, now: datetime, *, corrections: bool = False) -> list[Owed]:
    """The lists of hours that are posted and can still be filed. With ``corrections``, also those already filed."""
    current = CapabilityPeriod.containing(market_day(now))
    reopened = Due.objects.filter(participant=participant, kind=verification.KIND, status="open", due_at__gt=now)
    periods = {current.shifted(-back) for back in (2, 1, 0)}
    periods |= set(map(verification._period_of, reopened.values_list("subject", flat=True)))
    return [
        owed
        for season in (Season(period, [participant.pk]) for period in sorted(periods))
        for owed in season.owed()
        if (due := season.deadline(owed)) and now < due
        if corrections or (filed := season._filed.get(verification._owing(owed))) is None or filed.is_outdated
    ]


def _meant(row: AclVerification, claims: Sequence[Claim], in_month: Mapping[tuple[date, str], str]) -> Claim | None:
    """Where an ID has named two accounts, a month's data is for the one that had it in that month."""
    if len(claims) <= 1:
        return next(iter(claims), None)
    key = in_month.get((row.month, row.scr_id.casefold()))
    if meant := [each for each in claims if each.account_key == key and each.basis == verification.INCREMENTAL]:
        return meant[0]
    mend = f"Write {' or '.join(each.account_key for each in claims)} in its place."
    raise _Unfit("scr_id", "two-accounts", f"{quoted(row.scr_id)} has named more than one utility account.", mend)


def _hours_owed(row: AclVerification, claim: Claim | None, season: Season, now: datetime) -> list[datetime]:
    if claim is None:
        message = f"No SCR {quoted(row.scr_id)} of yours had a Provisional or an Incremental ACL in {season.period}."
        raise _Unfit("scr_id", "nothing-to-verify", message, "The template lists what you owe.")
    row.account_key, row.zone, row.basis = claim.account_key, claim.zone, claim.basis
    lists = {owed.month: owed for owed in season.lists_of(claim)}
    if (owed := lists.get(row.month)) is None:
        message = f"No data is owed under {row.month:%Y-%m} for this SCR's {row.get_basis_display()}."
        raise _Unfit("month", "month-not-owed", message, f"Use {some([f'{month:%Y-%m}' for month in lists], 6)}.")
    if season._is_dropped(owed):
        raise _Unfit("month", "nothing-to-verify", "Staff no longer require this data.", "Leave it out.")
    if (due_at := season.deadline(owed)) and now >= due_at:
        message = f"This data was due by {clock_text(due_at)}, and what was not filed by then counts as zero."
        raise _Unfit("month", "late", message, "Only ISO staff can extend the date.")
    if owed.hours is None:
        listed = season.period if claim.basis == verification.PROVISIONAL else f"{row.month:%B %Y}"
        raise _Unfit("month", "no-peak-hours", f"The {listed} peak hours are not posted yet.", "Ask ISO staff.")
    if season.is_excused(owed):
        message = f"Only {len(owed.hours)} peak hours follow the meter's installation, so the Provisional ACL stands."
        raise _Unfit("scr_id", "nothing-to-verify", message, "Leave this SCR out.")
    return owed.hours


def _measure(row: AclVerification, hours: list[datetime], season: Season) -> None:
    try:
        given = reader.parse_loads(row.loads)
    except ValueError as error:
        raise _Unfit("loads", "unreadable", f"{str(error).rstrip('.')}.", "Correct that hour.") from None
    if strays := sorted(given.keys() - set(hours)):
        message = f"Not among the peak hours owed for this SCR: {some(list(map(clock_text, strays)), 3)}."
        raise _Unfit("loads", "not-a-peak-hour", message, "Use the template's hours.")
    try:
        answer = verification._measured(given, hours, season.in_force)
    except TooFewHours as few:
        message = f"Only {few.reported} peak hours have a metered load, and verification needs {few.needed}."
        raise _Unfit("loads", "too-few-hours", message, "Add the missing loads.") from None
    if row.basis == verification.INCREMENTAL:
        answer.working.title, answer.working.section = "Monthly ACL", verified_acl.INCREMENTAL_SECTION
    row.acl_kw, row.hours_reported, row.working = answer.result, len(given), answer.working.as_json()
