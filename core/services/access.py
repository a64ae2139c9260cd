"""Who may act. Services ask here, so that a page, the API and the admin cannot disagree."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet

from core._kept_sql import kept_sql
from core.models import Level, Membership, Participant, Role, Scoped, User, Visitor
from tariff.errors import Refused

_PARTIAL = "You filed this, or belong to a participant that it concerns, so someone else must decide it."


def membership_of(user: Visitor, participant: Participant) -> Membership | None:
    if user.pk is None:
        return None
    return next((each for each in _memberships(user.pk) if each.participant_id == participant.pk), None)


@kept_sql
def _memberships(user_id: int) -> QuerySet[Membership]:
    return Membership.objects.filter(user_id=user_id)


def require_level(user: Visitor, participant: Participant, level: Level) -> None:
    membership = membership_of(user, participant)
    if membership is None or not membership.allows(level):
        raise PermissionDenied(f"This needs the {level} level at {participant}. Its administrators can give it.")
    if user.is_staff and level != Level.VIEWER:
        raise PermissionDenied("A staff account cannot act for a participant, even as its member.")


def require_filer(user: Visitor, participant: Participant, *roles: Role) -> None:
    require_level(user, participant, Level.FILER)
    if not participant.is_active:
        raise PermissionDenied(f"{participant} is inactive and cannot file. Ask ISO staff.")
    require_role(participant, *roles)


def require_role(participant: Participant, *roles: Role) -> None:
    if not participant.has_role(*roles):
        needed = " or ".join(role.label for role in roles)
        raise PermissionDenied(f"This needs the market role {needed}, which {participant} does not hold.")


def has_staff_permission(user: Visitor, permission: str) -> bool:
    return bool(user.is_staff and user.has_perm(permission))


def require_staff(user: Visitor, permission: str) -> None:
    if not has_staff_permission(user, permission):
        raise PermissionDenied("Your staff group does not allow this.")


def _require_impartial(user: User, rows: QuerySet, receipt: str = "filing") -> None:
    """Someone may have filed for a participant before joining the staff."""
    _require_outsider(user, rows)
    if rows.filter(**{f"{receipt}__submitted_by": user}).exists():
        raise Refused(_PARTIAL)


def _require_outsider(user: User, rows: QuerySet) -> None:
    """A staff member may still belong to a participant, from before that was refused."""
    own = list(user.memberships.values_list("participant", flat=True)) if issubclass(rows.model, Scoped) else []
    if own and rows.filter(rows.model.owned_by(own)).exists():
        raise Refused(_PARTIAL)
