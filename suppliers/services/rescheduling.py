"""Voluntary, then forced, rescheduling of an outage (MST 5.12.3)."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.dispatch import Signal

from core.bulk import update_rows
from core.models import Filing, User
from core.services import _arrivals, _go_live, access, audit, filings, notifications, submissions
from core.services._rules import KINDS, Rules, page_url
from market.models import Due
from market.services import dues
from readers.findings import ERROR
from suppliers.models import Commitment, Outage, Rescheduling
from suppliers.services import outages
from tariff.clock import clock_text, market_day
from tariff.errors import Refused
from tariff.outages import SECTION

PERMISSION = "suppliers.change_outage"
SLUG = "outage-reschedulings"

Status = Rescheduling.Status

# Sent with ``resource_ids``, in the transaction, when the months in which they are barred may have changed.
bars_changed = Signal()


def ask(user: User, outage: Outage, *, forced: bool, **terms: object) -> str:
    """``terms`` are the new first_day and return_day, answer_by, reason and, when forced, newcomer."""
    access.require_staff(user, PERMISSION)
    with filings.desk(outages.SERIES) as desk:
        order = Rescheduling(participant=outage.participant, outage=outage, forced=forced, requested_by=user, **terms)
        if forced and _go_live.is_parallel_run():
            raise Refused("A forced move needs a real notice, since silence bars the unit. Go live first.")
        _require_grounds(order, desk.now)
        if errors := _date_errors(order, desk.now):
            raise ValidationError(errors)
        order.save()
        audit.record_save(user, order, None)
        named = {"kind": SLUG, "subject": str(order.pk), "link": _page(order), "requested_by": user}
        title = f"Answer: {order}"
        Due.objects.create(participant=order.participant, title=title, section=SECTION, due_at=order.answer_by, **named)
        body = f"{order.reason}\nThe new dates are {order.first_day} until {order.return_day}."
        body += f" Accept or refuse by {clock_text(order.answer_by)}."
        body += " A refusal bars the unit in the months of the outage." * forced
        notifications.notify(order.participant, str(order), body, _page(order))
    doubt = _not_supplying(outage, desk.now) if forced and not order.newcomer else ""
    return f"{order} is with the supplier. {doubt}".strip()


def _not_supplying(outage: Outage, now: datetime) -> str:
    """A warning, or nothing. An intent to supply is a ground too, and no record shows that."""
    month = market_day(now).replace(day=1)
    if Commitment.objects.filter(resource=outage.resource_id, month__gte=month, ucap_mw__gt=0).exists():
        return ""
    return (
        f"{outage.resource.code} supplies no UCAP in {month:%B %Y} or later. "
        f"A forced move is only for a unit that supplies, or that intends to ({SECTION})."
    )


@_arrivals.arriving()
def accept(user: User, order: Rescheduling) -> Filing:
    """File the ISO's dates as the outage's next version. They need no review."""
    access.require_filer(user, order.participant)
    # By slug, since those rules import this module for its signal.
    rules: Rules[Outage] = KINDS["outages"]
    with filings.desk(outages.SERIES) as desk:
        order = _still(order, Status.OPEN)
        if not (standing := outages.current(participant=order.participant, subject=order.outage.subject)):
            raise Refused("This outage is no longer scheduled. Ask ISO staff to withdraw the rescheduling.")
        values = {name: getattr(standing[0], name) for name in rules.fields}
        dates = {"first_day": order.first_day, "return_day": order.return_day}
        row = submissions.build(rules, order.participant, values | dates)
        if errors := [
            each for each in rules.check([row], order.participant, desk.arrived_at) if each.severity == ERROR
        ]:
            raise Refused(" ".join(map(submissions.sentence, errors)))
        contents = {"Accepts": order, "New first day": order.first_day, "New return date": order.return_day}
        order.filing = submissions.write(rules, desk, user, order.participant, [row], contents)
        versions = Outage.objects.filter(participant=order.participant, subject=row.subject)
        versions.filter(status=Outage.Status.APPROVED).update(status="superseded")
        decision = {"reviewed_by": order.requested_by, "reviewed_at": desk.now, "reason": order.reason}
        update_rows(Outage, [row.pk], status=Outage.Status.APPROVED, **decision)
        _close(user, order, Status.ACCEPTED, "", desk.now)
    return order.filing


@_arrivals.arriving()
def refuse(user: User, order: Rescheduling, reason: str) -> Filing:
    access.require_filer(user, order.participant)
    with filings.desk(outages.SERIES) as desk:
        order = _still(order, Status.OPEN)
        order.filing = desk.file(
            user,
            order.participant,
            kind=SLUG,
            subject=str(order.pk),
            title=f"Refused: {order}",
            contents={"Reason": reason},
            link=_page(order),
        )
        _close(user, order, Status.REFUSED, reason, desk.now)
        notifications.send_receipt(order.filing)
    return order.filing


def record_silence(user: User, order: Rescheduling) -> str:
    access.require_staff(user, PERMISSION)
    with filings.desk(outages.SERIES) as desk:
        order = _still(order, Status.OPEN)
        if desk.now < order.answer_by:
            raise Refused(f"The supplier has until {clock_text(order.answer_by)} to answer.")
        _arrivals.require_recorded(order.answer_by)
        _close(user, order, Status.REFUSED, f"No answer came by {clock_text(order.answer_by)}.", desk.now)
        notifications.notify(order.participant, f"Taken as refused: {order}", order.outcome, _page(order))
    return "It is recorded as refused."


def withdraw(user: User, order: Rescheduling, reason: str) -> str:
    access.require_staff(user, PERMISSION)
    with filings.desk(outages.SERIES) as desk:
        order = _still(order, Status.OPEN, Status.REFUSED)
        _close(user, order, Status.WITHDRAWN, reason, desk.now)
        notifications.notify(order.participant, f"Withdrawn: {order}", reason, _page(order))
    return "It is withdrawn, and bars nothing."


def _require_grounds(order: Rescheduling, now: datetime) -> None:
    outage = order.outage
    if outages.current(participant=outage.participant, subject=outage.subject) != [outage]:
        raise Refused("Only the newest version of a scheduled outage can be rescheduled.")
    if outage.resource.is_external_system:
        raise Refused("An External System Resource's outages are coordinated with its Control Area.")
    if outage.first_day <= market_day(now):
        raise Refused(f"This outage began on {outage.first_day}.")
    asked = Rescheduling.objects.filter(participant=outage.participant, outage__subject=outage.subject)
    earlier = asked.exclude(status=Status.WITHDRAWN)
    if any(each.status == Status.OPEN for each in earlier):
        raise Refused("An earlier rescheduling of this outage still awaits its answer.")
    if order.forced and not earlier:
        raise Refused("Ask for voluntary rescheduling first.")
    if not outages.short_weeks(outage):
        raise Refused("No week of this outage is projected short of reserves. Check the weekly reserve forecasts.")


def _date_errors(order: Rescheduling, now: datetime) -> dict[str, str]:
    errors = {}
    if order.first_day <= market_day(order.answer_by):
        errors["first_day"] = "It must come after the day for the answer."
    if (order.first_day, order.return_day) == (order.outage.first_day, order.outage.return_day):
        errors["first_day"] = "These are the dates that it already has."
    if order.return_day <= order.first_day:
        errors["return_day"] = "It must come after the first day."
    if order.answer_by <= now or market_day(order.answer_by) >= order.outage.first_day:
        errors["answer_by"] = "It must be in the future, and before the outage begins."
    return errors


def _still(order: Rescheduling, *statuses: str) -> Rescheduling:
    order = Rescheduling.objects.select_related("participant", "outage__resource").get(pk=order.pk)
    if order.status not in statuses:
        raise Refused(f"This rescheduling is already {order.status}.")
    return order


def _close(user: User, order: Rescheduling, status: str, outcome: str, now: datetime) -> None:
    before = audit.snapshot(order)
    order.status, order.outcome, order.closed_at = status, outcome, now
    order.save()
    audit.record_save(user, order, before)
    if order.filing:
        dues.meet(order.filing, SLUG, [str(order.pk)])
    waiting = Due.objects.filter(kind=SLUG, subject=str(order.pk), status=Due.Status.OPEN)
    waiting.update(status=Due.Status.CANCELLED, reason=outcome)
    if order.forced:
        bars_changed.send(Rescheduling, resource_ids={order.outage.resource_id})


def _page(order: Rescheduling) -> str:
    return page_url(SLUG, order.participant, order)
