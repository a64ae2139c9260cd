from enrollments.models.acls import AclVerification, ChangeOfLoad, ChangeOfStatus, SuspectedChange, UnreportedChange
from enrollments.models.calls import CalledScr, CallNotice, OperatingLimit, Response, ScrCall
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
    "CallNotice",
    "CalledScr",
    "ChangeOfLoad",
    "ChangeOfStatus",
    "Draft",
    "DurationFactor",
    "Enrollment",
    "Line",
    "OperatingLimit",
    "ProvisionalReason",
    "Response",
    "ResponseType",
    "ScrCall",
    "SuspectedChange",
    "UnreportedChange",
    "utility_account_key",
]
