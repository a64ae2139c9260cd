"""The dues for verification data follow the ISO: a late or reposted list, or a corrected meter date, gives new time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from django.dispatch import receiver
from django.urls import reverse

from core.bulk import update_rows
from core.models import Participant
from core.services import _go_live, filings, notifications
from enrollments.models import AclVerification, Rescission
from enrollments.services import verification
from enrollments.services.verification import KIND, Owed, Season
from market.models import CalendarEvent, Due
from market.services import _deadlines, dues, peak_hours
from tariff._waiting_deadlines import after_posting
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.periods import CapabilityPeriod


def expected(deadline: CalendarEvent, now: datetime) -> Iterator[Due]:
    """One for each SCR and list of hours. One whose list is not posted is left out once the date cannot hold."""
    season = Season(CapabilityPeriod.containing(deadline.month))
    can_hold = after_posting(now, season.in_force) <= deadline.due_at
    return _unsaved(deadline, season, (owed for owed in season.owed() if owed.hours is not None or can_hold))


@receiver(peak_hours._posted)
def _on_posted(month: date, now: datetime, **_: object) -> None:
    follow(CapabilityPeriod.containing(month), now, "Staff posted its peak hours")


def follow(period: CapabilityPeriod, now: datetime, cause: str) -> None:
    """Open, move or close the dues whose hours the ISO has just settled, and tell each RIP once."""
    deadline = CalendarEvent.objects.filter(event=Event.ACL_VERIFICATION, month=period.first_day).first()
    if deadline is None or deadline.about < _go_live.earliest():
        return
    with filings.desk(dues._LOCK):
        season = Season(period)
        waiting = {(due.participant_id, due.subject): due for due in Due.objects.filter(kind=KIND, status="open")}
        lists = [owed for claim in season.claims for owed in season.lists_of(claim) if season._settled_at(owed) == now]
        gone = (waiting.get(verification._owing(owed)) for owed in lists if season.is_excused(owed))
        Due.objects.filter(pk__in=[due.pk for due in gone if due]).delete()
        moved: Counter[Participant] = Counter()
        for due in _unsaved(deadline, season, (owed for owed in lists if _is_wanted(season, owed))):
            identity = due.participant_id, due.subject
            if due.due_at == deadline.due_at and identity not in season._filed:
                continue
            changes = {"due_at": due.due_at, "reason": f"{cause} on {clock_text(now)}.", "reminded_at": None}
            if (old := waiting.get(identity)) is None:
                due.reason = str(changes["reason"])
                due.save()
            elif old.due_at < due.due_at:
                update_rows(Due, [old.pk], **changes)
            moved[due.participant] += 1
        for rip, count in moved.items():
            body = (
                f"{cause}. Lists of loads to file, or to file again because their hours have changed: {count:,}. "
                "What is due has their dates, and the template their hours."
            )
            link = reverse(f"{KIND}-upload", args=[rip.code])
            notifications.notify(rip, f"ACL verification data for {period}", body, link)


def after_rejection(rows: Sequence[AclVerification], now: datetime) -> None:
    """The register of dues takes an earlier approved filing as enough, though its hours may be out of date."""
    for period in {CapabilityPeriod.containing(row.month) for row in rows}:
        filed = Season(period, {row.participant_id for row in rows})._filed
        for row in rows:
            identity = row.participant_id, verification.due_subject(row.account_key, row.month)
            if identity in filed and filed[identity].is_outdated:
                met = Due.objects.filter(kind=KIND, participant=identity[0], subject=identity[1]).order_by("pk").last()
                if met and met.status == Due.Status.MET:
                    dues._again_after_rejection(met, row.filing, now)


def after_reinstatement(made: Rescission, period: CapabilityPeriod, now: datetime) -> None:
    """Nothing could be filed while the SCR was rescinded, so data that was not yet overdue gets a rejection's time."""
    deadline = CalendarEvent.objects.filter(event=Event.ACL_VERIFICATION, month=period.first_day).first()
    if deadline is None or deadline.about < _go_live.earliest():
        return
    season, earliest, had = Season(period, [made.participant_id]), dues._refile_by(now), made.undone.get("dues", {})
    claims = (claim for claim in season.claims if claim.account_key == made.account_key)
    wanted = (owed for claim in claims for owed in season.lists_of(claim) if owed.hours and _is_wanted(season, owed))
    extended = _deadlines.own(made.participant_id, deadline).due_at
    with filings.desk(dues._LOCK):
        waiting = Due.objects.filter(kind=KIND, participant=made.participant_id, status=Due.Status.OPEN)
        for due in _unsaved(deadline, season, wanted):
            due.due_at = max(due.due_at, extended, datetime.fromisoformat(had.get(due.subject, extended.isoformat())))
            if made.rescinded_at < due.due_at:
                due.due_at = max(due.due_at, earliest)
            # One that the calendar's date still serves is listed like any other.
            if not (now < due.due_at == deadline.due_at or waiting.filter(subject=due.subject).exists()):
                due.reason = f"The SCR was reinstated on {clock_text(now)}."
                due.save()


def _is_wanted(season: Season, owed: Owed) -> bool:
    filed = season._filed.get(verification._owing(owed))
    return not (season.is_excused(owed) or season._is_dropped(owed)) and (filed is None or filed.is_outdated)


def _unsaved(deadline: CalendarEvent, season: Season, lists: Iterable[Owed]) -> Iterator[Due]:
    rips = Participant.objects.in_bulk({claim.participant_id for claim in season.claims})
    for owed in (owed for owed in lists if rips[owed.claim.participant_id].is_active):
        claim, rip = owed.claim, rips[owed.claim.participant_id]
        span = season.period if claim.basis == verification.PROVISIONAL else f"{owed.month:%B %Y}"
        title = f"Loads that verify the {claim.basis.title()} ACL of {claim.scr_id}, {span}"
        due = deadline.due_from(rip, KIND, owed.subject, reverse(f"{KIND}-upload", args=[rip.code]), title=title)
        due.due_at = season._least_deadline(owed)
        yield due
