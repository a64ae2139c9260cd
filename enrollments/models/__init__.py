from enrollments.models.enrollments import Draft, DurationFactor, Enrollment, Line, ResponseType, utility_account_key

__all__ = [
    "Draft",
    "DurationFactor",
    "Enrollment",
    "Line",
    "ResponseType",
    "utility_account_key",
]
