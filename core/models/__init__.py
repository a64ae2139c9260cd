from core.models.accounts import (
    Invitation,
    Level,
    Membership,
    Participant,
    Role,
    User,
    Visitor,
    transmission_owner_field,
)
from core.models.audit import AuditEvent, AuditSeal
from core.models.filings import Filing, Finding, IdempotencyKey, Series, Upload
from core.models.go_live import GoLive
from core.models.jobs import Job
from core.models.notifications import Notification
from core.models.scoping import Scoped, ScopedQuerySet
from core.models.second_person import Approval, SecondPersonSum
from core.models.submissions import Intake, Submission, document

__all__ = [
    "Approval",
    "AuditEvent",
    "AuditSeal",
    "Filing",
    "Finding",
    "GoLive",
    "IdempotencyKey",
    "Intake",
    "Invitation",
    "Job",
    "Level",
    "Membership",
    "Notification",
    "Participant",
    "Role",
    "Scoped",
    "ScopedQuerySet",
    "SecondPersonSum",
    "Series",
    "Submission",
    "Upload",
    "User",
    "Visitor",
    "document",
    "transmission_owner_field",
]
