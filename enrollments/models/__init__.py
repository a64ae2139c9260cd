from enrollments.models.acls import AclVerification, ChangeOfLoad, ChangeOfStatus, SuspectedChange, UnreportedChange
from enrollments.models.enrollments import (
    Draft,
    DurationFactor,
    Enrollment,
    Line,
    ProvisionalReason,
    ResponseType,
    utility_account_key,
)

__all__ = [
    "AclVerification",
    "ChangeOfLoad",
    "ChangeOfStatus",
    "Draft",
    "DurationFactor",
    "Enrollment",
    "Line",
    "ProvisionalReason",
    "ResponseType",
    "SuspectedChange",
    "UnreportedChange",
    "utility_account_key",
]
