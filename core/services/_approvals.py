"""Setting the second-person sum, and deciding what waits for a second person."""

from contextlib import suppress
from decimal import Decimal

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from core.models import Approval, SecondPersonSum, User
from core.services import _arrivals, _calls, _second_person, access, audit, filings
from core.services._second_person import GUARDS, end, sum_in_force, taking_turn
from tariff.errors import Refused
from tariff.exact import dollars

Status = Approval.Status
MAY_SET = "core.add_secondpersonsum"
MAY_DECIDE = "core.change_approval"


def _loosens(amount_usd: Decimal | None, **_: object) -> str:
    if (most := sum_in_force()) is None or (amount_usd is not None and amount_usd <= most):
        return ""
    return f"It {'clears' if amount_usd is None else 'raises'} the sum of {dollars(most)}."


@_second_person.guarded("Change the second-person sum", MAY_SET, always=_loosens)
@transaction.atomic
def set_sum(user: User, amount_usd: Decimal | None, reason: str) -> str:
    access.require_staff(user, MAY_SET)
    if amount_usd is not None and (amount_usd < 0 or amount_usd * 100 % 1):
        raise Refused("Give a sum in whole cents that is not below zero.")
    if amount_usd is not None and not others_who_may(user, MAY_SET):
        raise Refused("There is no second person yet. Add another Reviewer or Settlement staff member first.")
    if _loosens(amount_usd):
        # Or one person could do it alone, and another then approve it a second time.
        within = {} if amount_usd is None else {"amount_usd__lte": amount_usd}
        for each in Approval.objects.filter(status=Status.PENDING, **within).order_by("pk"):
            end(None, each, Status.LAPSED, "The sum has been raised or cleared. Do it again, if it is still wanted.")
    row = SecondPersonSum.objects.create(amount_usd=amount_usd, reason=reason, set_by=user)
    audit.record_save(user, row, None)
    return f"Set: {row}."


def others_who_may(user: User, permission: str) -> list[User]:
    staff = User.objects.filter(is_staff=True, is_active=True).exclude(pk=user.pk).order_by("email")
    return [each for each in staff if each.has_perm(permission)]


def approve(user: User, approval: Approval) -> str:
    """The act is done in the name of whoever asked, if it still gives the figures that were shown."""
    approval = _as_second(user, approval)
    guard, values = _call_or_lapse(approval)
    with taking_turn():
        end(user, approval, Status.APPROVED)
        outcome = guard.perform(user=approval.asked_by, **values)
    return f"Approved. {outcome}" if isinstance(outcome, str) else f"Approved: {approval}."


def lapse_outdated() -> None:
    """So that staff's queue holds only what can still be approved."""
    waiting = Approval.objects.filter(status=Status.PENDING, service__in=GUARDS).select_related("asked_by")
    for approval in waiting.order_by("pk"):
        with suppress(Refused):
            _call_or_lapse(approval)


def _call_or_lapse(approval: Approval) -> tuple[_second_person.Guard, _second_person.Values]:
    try:
        if (guard := GUARDS.get(approval.service)) is None:
            raise Refused("The portal has been upgraded since it was asked.")
        values = {name: _calls.unpack(each) for name, each in approval.arguments.items()}
        if _second_person.tried(guard, approval.asked_by, values).figures != approval.figures:
            raise Refused("Its figures have changed since it was asked.")
    except (filings._Occupied, _arrivals.StillArriving):
        raise
    except (Refused, PermissionDenied, ValidationError) as error:
        why = "Whoever asked may no longer do it." if isinstance(error, PermissionDenied) else _told(error)
        with taking_turn():
            end(None, approval, Status.LAPSED, why)
        raise Refused(f"It has lapsed, and nothing was done. {why}") from None
    return guard, values


def decline(user: User, approval: Approval, reason: str) -> str:
    approval = _as_second(user, approval)
    if not reason.strip():
        raise Refused("Say why, for whoever asked.")
    with taking_turn():
        end(user, approval, Status.DECLINED, reason)
    return f"Declined: {approval}."


def withdraw(user: User, approval: Approval) -> str:
    access.require_staff(user, MAY_DECIDE)
    if approval.asked_by_id != user.pk:
        raise Refused(f"Only {approval.asked_by} can withdraw this. You can decline it.")
    with taking_turn():
        end(user, approval, Status.WITHDRAWN)
    return f"Withdrawn: {approval}."


def _as_second(user: User, approval: Approval) -> Approval:
    access.require_staff(user, MAY_DECIDE)
    approval = Approval.objects.select_related("asked_by").get(pk=approval.pk)
    if approval.status != Status.PENDING:
        raise Refused("This no longer awaits a second person.")
    if approval.asked_by == user:
        raise Refused("You asked for this, so another staff member must decide it. You can withdraw it.")
    if not user.has_perm(approval.permission):
        raise Refused("Only staff who may do this themselves can decide it.")
    if user.memberships.filter(participant__code__in=approval.moved).exists():
        raise Refused("You belong to a participant whose money this moves, so someone else must decide it.")
    return approval


def _told(error: Exception) -> str:
    return " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
