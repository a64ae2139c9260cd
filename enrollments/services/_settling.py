"""The filings that a call is settled on: meter data and a RIP's terms."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from django.db.models import QuerySet

from core.models import Job, Participant, Role, User
from core.services._rules import Problem, Rules
from enrollments.models import CallSettlement, MeterData, PaymentTerms, ScrCall
from enrollments.services import meter_data, payment_terms, payments
from readers.records import Field, Scan
from readers.sources import Source
from tariff import _date_limits


class MeterDataRules(Rules[MeterData]):
    model = MeterData
    slug = "scr-meter-data"
    title = "SCR meter data"
    filer_roles = (Role.RIP,)
    series = "MTR"
    reviewed = False
    fields = ("scr_id", "meter", "first_hour", "hourly_kw")

    def file_fields(self) -> list[Field]:
        return [
            Field("meter", "text"),
            Field("hour_beginning", "instant", within=_date_limits.NEAR),
            Field("kw", "decimal"),
        ]

    def scan(self, source: Source, participant: Participant) -> Scan:
        return meter_data.scan(source)

    def check(self, rows: Sequence[MeterData], participant: Participant, now: datetime) -> Iterable[Problem]:
        return meter_data.check(rows, participant, now)


class TermsRules(Rules[PaymentTerms]):
    model = PaymentTerms
    slug = "scr-payment-terms"
    title = "Weather adjustment and day-ahead schedules"
    filer_roles = (Role.RIP,)
    series = MeterDataRules.series
    reviewed = False
    fields = ("call", "scr_id", "weather_adjusted", "day_ahead_kw", "day_ahead_service")
    key = ("call", "scr_id")

    def choices(self, name: str, participant: Participant) -> QuerySet[ScrCall]:
        return ScrCall.objects.filter(state=ScrCall.State.CALLED, notices__participant=participant)

    def check(self, rows: Sequence[PaymentTerms], participant: Participant, now: datetime) -> Iterable[Problem]:
        return payment_terms.check(rows, participant, now)


METER_DATA_RULES, TERMS_RULES = MeterDataRules(), TermsRules()


def settle_again(user: User, run: CallSettlement) -> Job:
    return payments.request(user, run.call)
