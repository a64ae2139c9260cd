"""Who belongs to a participant. The only way in is an invitation."""

from datetime import datetime, timedelta

from allauth.account.models import EmailAddress
from django.core import signing
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core.models import Invitation, Job, Level, Membership, Participant, User
from core.services import access, audit, jobs, notifications
from tariff.clock import clock_text
from tariff.errors import Refused

VALID_FOR = timedelta(days=14)


def _signer() -> signing.Signer:
    return signing.Signer(salt="core.invitation")


def open_invitations(now: datetime) -> QuerySet[Invitation]:
    return Invitation.objects.filter(closed_at=None, expires_at__gt=now)


def link_for(invitation: Invitation) -> str:
    return reverse("invitation", args=[_signer().sign(str(invitation.pk))])


@transaction.atomic
def invite(user: User, participant: Participant, email: str, level: str, now: datetime) -> Invitation:
    if not access.has_staff_permission(user, "core.add_invitation"):
        access.require_level(user, participant, Level.ADMINISTRATOR)
    email = email.lower()
    if participant.memberships.filter(user__email=email).exists():
        raise Refused(f"{email} already belongs to {participant}.")
    open_invitations(now).filter(participant=participant, email=email).update(closed_at=now)
    invitation = Invitation.objects.create(
        participant=participant, email=email, level=level, invited_by=user, expires_at=now + VALID_FOR
    )
    audit.record(user, "invited", invitation, f"Invited {email} as {level}", participant=participant)
    jobs.enqueue(_mail_invitation, f"Invitation to {email}", invitation_id=invitation.pk)
    return invitation


@transaction.atomic
def revoke(user: User, invitation: Invitation, now: datetime) -> None:
    access.require_level(user, invitation.participant, Level.ADMINISTRATOR)
    if open_invitations(now).filter(pk=invitation.pk).update(closed_at=now):
        summary = f"Revoked the invitation to {invitation.email}"
        audit.record(user, "revoked", invitation, summary, participant=invitation.participant)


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
    user = User.objects.filter(email=invitation.email).first()
    if user is None:
        user = User.objects.create_user(invitation.email, password, name=name)
        EmailAddress.objects.create(user=user, email=user.email, primary=True, verified=True)
    participant = invitation.participant
    membership, _ = participant.memberships.update_or_create(user=user, defaults={"level": invitation.level})
    audit.record(user, "joined", membership, f"{user} joined as {invitation.level}", participant=participant)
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


@jobs.handler("core.invitation", attempts=notifications.MAIL_ATTEMPTS, in_trials=False)
def _mail_invitation(job: Job, *, invitation_id: str) -> None:
    invitation = Invitation.objects.get(pk=invitation_id)
    body = (
        f"{invitation.invited_by} invites you to join {invitation.participant} as {invitation.level}. "
        f"The link works once, until {clock_text(invitation.expires_at)}."
    )
    notifications.send_mail(f"Join {invitation.participant}", body, link_for(invitation), [invitation.email])
