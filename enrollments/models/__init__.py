from enrollments.models.acls import (
    AclVerification,
    ChangeOfLoad,
    ChangeOfStatus,
    MeterDate,
    SuspectedChange,
    UnreportedChange,
)
from enrollments.models.availability import EquipmentFailure, ScrAvailability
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
from enrollments.models.payments import CallSettlement, MeterData, PaymentTerms, ScrPayment
from enrollments.models.performance import PerformanceFactor, ScrTestDuty, StatedFactor
from enrollments.models.rescissions import Rescission

__all__ = [
    "AclVerification",
    "CallNotice",
    "CallSettlement",
    "CalledScr",
    "ChangeOfLoad",
    "ChangeOfStatus",
    "Draft",
    "DurationFactor",
    "Enrollment",
    "EquipmentFailure",
    "Line",
    "MeterData",
    "MeterDate",
    "OperatingLimit",
    "PaymentTerms",
    "PerformanceFactor",
    "ProvisionalReason",
    "Rescission",
    "Response",
    "ResponseType",
    "ScrAvailability",
    "ScrCall",
    "ScrPayment",
    "ScrTestDuty",
    "StatedFactor",
    "SuspectedChange",
    "UnreportedChange",
    "utility_account_key",
]
