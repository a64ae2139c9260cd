"""Telling a participant, in the portal at once and by mail as soon as the mail server takes it."""

from collections.abc import Iterable, Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet
from django.utils import timezone

from core._kept_sql import kept_sql
from core.models import Filing, Job, Membership, Notification, Participant, User
from core.services import _go_live, jobs
from tariff.clock import precise_text

# Hourly retries for about two days.
MAIL_ATTEMPTS = 55


def notify(participant: Participant, subject: str, body: str, link: str = "", also: Sequence[str] = ()) -> Notification:
    """``also`` names addresses that get the mail besides the participant's users."""
    notification = Notification.objects.create(participant=participant, subject=subject, body=body, link=link)
    jobs.enqueue(_mail, f"Mail to {participant.code}: {subject}", notification_id=notification.pk, also=list(also))
    return notification


def _revise(notification: Notification, subject: str, body: str, link: str) -> None:
    """It is unread again, and is mailed again unless its first mail has yet to go."""
    changes = {"subject": subject, "body": body, "link": link, "created_at": timezone.now(), "mailed_at": None}
    Notification.objects.filter(pk=notification.pk).update(**changes)
    jobs.enqueue(_mail, f"Mail to {notification.participant.code}: {subject}", notification_id=notification.pk, also=[])


def _can_receive(participant_ids: Iterable[int]) -> set[int]:
    members = Membership.objects.filter(participant__in=set(participant_ids), user__is_active=True)
    return set(members.order_by().values_list("participant", flat=True))


def notify_all(messages: Iterable[tuple[Participant, str, str, str]]) -> None:
    """Many of (participant, subject, body, link), without a query for each."""
    sent = Notification.objects.bulk_create(
        Notification(participant=participant, subject=subject, body=body, link=link)
        for participant, subject, body, link in messages
    )
    mails = [
        (f"Mail to {each.participant.code}: {each.subject}", {"notification_id": each.pk, "also": []}) for each in sent
    ]
    jobs.enqueue_all(_mail, mails)


def send_receipt(filing: Filing, also: Sequence[str] = ()) -> None:
    notify(*_receipt_message(filing), also)


def _receipt_message(filing: Filing) -> tuple[Participant, str, str, str]:
    lines = [f"Received {precise_text(filing.received_at)} from {filing.submitted_by}."]
    lines += [f"It arrived at {precise_text(filing.arrived_at)}, which is the time that counts."]
    lines += [f"Brought in by staff: {filing.source}"] * bool(filing.source)
    lines += [f"{label}: {value}" for label, value in filing.contents]
    return filing.participant, f"Receipt {filing}: {filing.title}", "\n".join(lines), filing.get_absolute_url()


def send_mail(subject: str, body: str, link: str, recipients: Sequence[str]) -> None:
    if not _go_live.is_parallel_run():
        _send_in_any_run(subject, body, link, recipients)


def _send_in_any_run(subject: str, body: str, link: str, recipients: Sequence[str]) -> None:
    """For the mail that lets someone in."""
    parts = [body, link and settings.ICAP_BASE_URL + link, "The ICAP Portal is independent of NYISO."]
    one_line = " ".join(subject.split())
    EmailMessage(f"[ICAP Portal] {one_line}", "\n\n".join(filter(None, parts)), to=recipients).send()


def unread_count(membership: Membership) -> int:
    unread = Notification.objects.filter(participant_id=membership.participant_id)
    if membership.notifications_read_at:
        unread = unread.filter(created_at__gt=membership.notifications_read_at)
    return unread.count()


def mark_read(membership: Membership) -> None:
    Membership.objects.filter(pk=membership.pk).update(notifications_read_at=timezone.now())


@kept_sql
def _addresses(participant_id: int) -> QuerySet[User, str]:
    return User.objects.filter(memberships__participant=participant_id, is_active=True).values_list("email", flat=True)


@jobs.handler("core.mail", queue=jobs.MAIL_QUEUE, attempts=MAIL_ATTEMPTS, in_trials=False)
def _mail(job: Job, *, notification_id: int, also: list[str]) -> str:
    if _go_live.keeps_unmailed(notification_id):
        return "Not mailed: it belongs to the parallel run."
    notification = Notification.objects.get(pk=notification_id)
    recipients = sorted({*_addresses(notification.participant_id), *also})
    if notification.mailed_at is None and recipients:
        send_mail(notification.subject, notification.body, notification.link, recipients)
        # One that was revised meanwhile is still to be sent.
        Notification.objects.filter(pk=notification_id, body=notification.body).update(mailed_at=timezone.now())
    return f"Sent to {len(recipients)} addresses."
