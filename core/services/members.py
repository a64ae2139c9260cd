"""Who belongs to a participant. The only way in is an invitation."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from allauth.account.models import EmailAddress
from django.core import signing
from django.db import transaction
from django.db.models import Exists, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from core.models import GoLive, Invitation, Job, Level, Membership, Participant, User
from core.services import _go_live, access, audit, jobs, notifications
from tariff.clock import clock_text
from tariff.errors import Refused

VALID_FOR = timedelta(days=14)


def _signer() -> signing.Signer:
    return signing.Signer(salt="core.invitation")


def open_invitations(now: datetime) -> QuerySet[Invitation]:
    """One that a parallel run holds back does not expire."""
    is_held = Q(Exists(GoLive.objects.filter(went_live_at=None)), mailed_at=None)
    return Invitation.objects.filter(Q(expires_at__gt=now) | is_held, closed_at=None)


def _unmailed() -> QuerySet[Invitation]:
    return Invitation.objects.filter(closed_at=None, mailed_at=None)


def _release(held: QuerySet[Invitation], now: datetime) -> int:
    """Each gets its full time from now."""
    mails = [
        (f"Invitation to {each.email}", {"invitation_id": each.pk, "released": True}) for each in held.order_by("email")
    ]
    held.update(expires_at=now + VALID_FOR)
    jobs.enqueue_all(_mail_invitation, mails)
    return len(mails)


def link_for(invitation: Invitation) -> str:
    return reverse("invitation", args=[_signer().sign(str(invitation.pk))])


@transaction.atomic
def invite(user: User, participant: Participant, email: str, level: str, now: datetime) -> Invitation:
    if not access.has_staff_permission(user, "core.add_invitation"):
        access.require_level(user, participant, Level.ADMINISTRATOR)
    email = email.lower()
    _refuse_staff(email)
    if participant.memberships.filter(user__email=email).exists():
        raise Refused(f"{email} already belongs to {participant}.")
    open_invitations(now).filter(participant=participant, email=email).update(closed_at=now)
    invitation = Invitation.objects.create(
        participant=participant, email=email, level=level, invited_by=user, expires_at=now + VALID_FOR
    )
    audit.record(user, "invited", invitation, f"Invited {email} as {level}", participant=participant)
    jobs.enqueue(_mail_invitation, f"Invitation to {email}", invitation_id=invitation.pk)
    return invitation


def revoke(user: User, invitation: Invitation, now: datetime) -> None:
    access.require_level(user, invitation.participant, Level.ADMINISTRATOR)
    _revoke(user, invitation, now)


@transaction.atomic
def _revoke(user: User, invitation: Invitation, now: datetime, **why: str) -> bool:
    if was_open := open_invitations(now).filter(pk=invitation.pk).update(closed_at=now):
        summary = f"Revoked the invitation to {invitation.email}"
        audit.record(user, "revoked", invitation, summary, participant=invitation.participant, **why)
    return bool(was_open)


@transaction.atomic
def _revoke_as_staff(user: User, invitations: Iterable[Invitation], reason: str, now: datetime) -> str:
    _require_staff_with_reason(user, reason)
    revoked = [each for each in invitations if _revoke(user, each, now, reason=reason)]
    if not revoked:
        raise Refused("None of these is open any more.")
    for each in revoked:
        _tell_members(each.participant, f"ISO staff revoked the invitation to {each.email}", reason)
    return f"Invitations revoked: {len(revoked):,}."


@transaction.atomic
def _remove_as_staff(user: User, memberships: Iterable[Membership], reason: str) -> str:
    """Even the last administrator, whose account may be the trouble. The invitations that they sent go too."""
    _require_staff_with_reason(user, reason)
    removed, now = list(memberships), timezone.now()
    for each in removed:
        summary = f"ISO staff removed {each.user}"
        audit.record(user, "removed", each, summary, participant=each.participant, reason=reason)
        for invitation in open_invitations(now).filter(participant=each.participant, invited_by=each.user):
            _revoke(user, invitation, now, reason=reason)
        each.delete()
        _tell_members(each.participant, summary, reason)
    return f"Members removed: {len(removed):,}."


def _require_staff(user: User) -> None:
    access.require_staff(user, "core.add_invitation")


def _require_staff_with_reason(user: User, reason: str) -> None:
    _require_staff(user)
    if not reason.strip():
        raise Refused("Give the reason: the participant's administrators read it.")


def _refuse_staff(email: str) -> None:
    if User.objects.filter(email=email, is_staff=True).exists():
        raise Refused(f"{email} is a staff account, which cannot be a participant's member.")


def _tell_members(participant: Participant, subject: str, body: str) -> None:
    notifications.notify(participant, subject, body, reverse("members", args=[participant.code]))


def find_invitation(token: str, now: datetime) -> Invitation | None:
    try:
        return open_invitations(now).filter(pk=_signer().unsign(token)).first()
    except signing.BadSignature:
        return None


@transaction.atomic
def accept(invitation: Invitation, now: datetime, *, name: str = "", password: str | None = None) -> User:
    """Join the invited address to the participant, making its account first if it has none."""
    if not open_invitations(now).filter(pk=invitation.pk).update(closed_at=now):
        raise Refused("This invitation has been used or has expired. Ask for a new one.")
    _refuse_staff(invitation.email)
    user = User.objects.filter(email=invitation.email).first()
    if user is None:
        user = User.objects.create_user(invitation.email, password, name=name)
        EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=True)
    participant = invitation.participant
    membership, _ = participant.memberships.update_or_create(user=user, defaults={"level": invitation.level})
    audit.record(user, "joined", membership, f"{user} joined as {invitation.level}", participant=participant)
    inviter = f"{invitation.invited_by}{' of ISO staff' * invitation.invited_by.is_staff}"
    body = f"{inviter} invited them. If they should not have access, an administrator can remove them."
    _tell_members(participant, f"New member: {user}, as {invitation.level}", body)
    return user


@transaction.atomic
def set_level(user: User, membership: Membership, level: str | None) -> None:
    """Change a member's level, or with None remove the member."""
    participant = Participant.objects.select_for_update().get(pk=membership.participant_id)
    access.require_level(user, participant, Level.ADMINISTRATOR)
    others = participant.memberships.filter(level=Level.ADMINISTRATOR, user__is_active=True).exclude(pk=membership.pk)
    if level != Level.ADMINISTRATOR and not others.exists():
        raise Refused(f"{participant} needs an administrator. Name another one first.")
    summary = f"{membership.user}: {membership.level} to {level or 'no access'}"
    audit.record(user, "changed", membership, summary, participant=participant)
    if level is None:
        membership.delete()
    else:
        membership.level = level
        membership.save(update_fields=["level"])


@jobs.handler("core.invitation", queue=jobs.MAIL_QUEUE, attempts=notifications.MAIL_ATTEMPTS, in_trials=False)
def _mail_invitation(job: Job, *, invitation_id: str, released: bool = False) -> str:
    invitation = Invitation.objects.get(pk=invitation_id)
    if invitation.mailed_at:
        return "It was mailed already."
    # A participant that is in for a trial may bring in its own colleagues.
    if invitation.invited_by.is_staff and not released and _go_live.is_parallel_run():
        return "Held until staff go live, or let this participant in."
    body = (
        f"{invitation.invited_by} invites you to join {invitation.participant} as {invitation.level}. "
        f"The link works once, until {clock_text(invitation.expires_at)}."
    )
    notifications._send_in_any_run(f"Join {invitation.participant}", body, link_for(invitation), [invitation.email])
    Invitation.objects.filter(pk=invitation_id).update(mailed_at=timezone.now())
    return "Sent."
