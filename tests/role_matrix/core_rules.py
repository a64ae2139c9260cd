from django.contrib.contenttypes.models import ContentType
from django.utils import timezone

from core.models import AuditEvent, Filing, Intake, Invitation, Job, Membership, Notification, Upload
from core.services import members
from tests.role_matrix.roles import *

RIP = "DEMO-RIP"


def first(model, field="pk"):
    return getattr(model.objects.filter(participant__code=RIP).first(), field)


def rip():
    return [RIP]


def intake():
    return list(Intake.objects.values_list("participant__code", "pk").first())


def invitation():
    return members.open_invitations(timezone.now()).get()


RULES = {
    "home": Rule(get=EVERYONE),
    "search": Rule(get=SIGNED_IN, query="q=example"),
    "api:search-list": Rule(get=SIGNED_IN, query="q=example"),
    "demo-sample": Rule(lambda: ["sample-enrollment"], get=EVERYONE),
    **dict.fromkeys(("overview", "receipts", "audit-trail", "notifications", "members"), Rule(rip, get=READERS)),
    "receipt": Rule(lambda: [RIP, first(Filing, "number")], get=READERS),
    "change-member": Rule(lambda: [RIP, first(Membership)], get=ADMINISTRATOR, post=ADMINISTRATOR),
    "invite": Rule(rip, get=ADMINISTRATOR, post=ADMINISTRATOR),
    "revoke-invitation": Rule(lambda: [RIP, first(Invitation)], post=ADMINISTRATOR),
    "invitation": Rule(lambda: [members.link_for(invitation()).split("/")[2]], get={"anonymous"}, post={"anonymous"}),
    "upload": Rule(lambda: [first(Upload)], get=READERS),
    "job": Rule(lambda: [first(Job)], get=READERS),
    "intake": Rule(intake, get=READERS),
    "intake-marked": Rule(intake, get=READERS),
    "intake-submit": Rule(intake, post=FILERS),
    **{f"api:intake-{name}": Rule(lambda: intake()[1:], get=READERS) for name in ("detail", "findings", "marked")},
    "api:intake-submit": Rule(lambda: intake()[1:], post=FILERS),
    "tokens": Rule(get=SIGNED_IN, post=SIGNED_IN),
    "revoke-token": Rule(lambda: ["abc"], post=SIGNED_IN),
    **dict.fromkeys(("api-schema", "api-docs", "health", "health-alive"), Rule(get=EVERYONE)),
    **{
        f"api:{name}-list": Rule(get=SIGNED_IN)
        for name in ("participant", "filing", "upload", "job", "notification", "auditevent", "intake")
    },
    **{f"api:{name}-list": Rule(get=SIGNED_IN) for name in ("membership", "invitation")},
    "api:membership-detail": Rule(lambda: [first(Membership)], get=READERS),
    "api:membership-remove": Rule(lambda: [first(Membership)], post=REVIEWERS),
    "api:invitation-detail": Rule(lambda: [invitation().pk], get=READERS),
    "api:invitation-revoke": Rule(lambda: [invitation().pk], post=REVIEWERS),
    "api:participant-detail": Rule(rip, get=READERS),
    "api:filing-detail": Rule(lambda: [first(Filing, "number")], get=READERS),
    "api:upload-detail": Rule(lambda: [first(Upload)], get=READERS),
    "api:upload-file": Rule(lambda: [first(Upload)], get=READERS),
    "api:job-detail": Rule(lambda: [first(Job)], get=READERS),
    "api:notification-detail": Rule(lambda: [first(Notification)], get=READERS),
    "api:auditevent-detail": Rule(lambda: [first(AuditEvent)], get=READERS),
    "admin:index": Rule(get=STAFF),
    "admin:app_list": Rule(lambda: ["core"], get=STAFF),
    "admin:login": Rule(get=STAFF),
    "admin:logout": Rule(post=SIGNED_IN),
    "admin:jsi18n": Rule(get=STAFF),
    "admin:password_change": Rule(get=STAFF),
    "admin:password_change_done": Rule(get=STAFF),
    "admin:autocomplete": Rule(get=STAFF, query="app_label=core&model_name=filing&field_name=participant"),
    "admin:view_on_site": Rule(lambda: [ContentType.objects.get_for_model(Filing).pk, first(Filing)], get=STAFF),
    "admin:core_participant_import_file": Rule(get=REVIEWERS, post=REVIEWERS),
    "admin:core_invitation_invite": Rule(get=REVIEWERS, post=REVIEWERS),
}

# Who may add, change and delete in the admin. All staff may look.
RECORD = (NOBODY, NOBODY, NOBODY)
ADMIN = {
    "core.participant": (REVIEWERS, REVIEWERS, NOBODY),
    "core.user": (SUPERUSER, SUPERUSER, NOBODY),
    "core.membership": (NOBODY, SUPERUSER, SUPERUSER),
    **{f"core.{name}": RECORD for name in ("invitation", "auditevent", "filing", "upload", "job", "notification")},
}
