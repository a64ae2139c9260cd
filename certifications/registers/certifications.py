from collections.abc import Iterator
from datetime import date

from django import forms
from django.http import HttpResponseBase
from django.utils import timezone

from certifications.models import LseCertification, SalesAllocation, SupplierCertification
from certifications.models.certifications import Certification
from certifications.services import _certifying, _sales_allocations, statements
from certifications.services._certifying import C
from certifications.services._sales import TRADERS
from core import display
from core.models import Participant, Role, Submission, User
from core.pdf import Pdf
from core.registers import Download, Kind, register
from core.registers.spec import register_for
from market.services import _deadlines, calendar
from tariff.calendar import Event
from tariff.clock import precise_text
from tariff.errors import Refused
from tariff.periods import parse_month


def _pdf(row: Certification) -> HttpResponseBase:
    kind = register_for(row)
    assert isinstance(kind, Kind)
    document = Pdf(f"{kind.noun[0].upper()}{kind.noun[1:]} for {row.month:%B %Y}")
    stated = [(label, text) for label, text in display.facts(row, [*kind.fields, *kind.shown]) if text]
    receipt = f"{row.filing}, arrived {precise_text(row.filing.arrived_at)} from {row.filing.submitted_by}"
    document.facts([("Participant", f"{row.participant} ({row.participant.code})"), ("Receipt", receipt), *stated])
    document.working(row.working)
    return document.response(f"certification-{row.filing}")


class _Certifying(Kind[C]):
    filters = ("month", "late")
    empty = "Nothing is certified yet. Open your Position, check it, and certify it from there."
    downloads = (Download("pdf", "As PDF", _pdf),)

    def prepare_form(self, form: forms.Form, participant: Participant, user: User) -> Iterator[dict[str, object]]:
        given = form.data.get("month") or form.initial.get("month")
        try:
            month = given if isinstance(given, date) else parse_month(given or "")
        except Refused:
            month = statements.month_to_certify(timezone.now(), participant)
        statement = statements.of(participant, month)
        form.initial.update(month=month, position_digest=statement.digest, attested_by=user.name)
        form.initial.update(
            (name, False) for name, field in form.fields.items() if isinstance(field, forms.BooleanField)
        )
        for name in ("month", "position_digest"):
            form.fields[name].widget = forms.HiddenInput()
        yield statement.working

    def notes(self, row: C) -> Iterator[str]:
        is_open = (
            timezone.now() < _deadlines.own(row.participant_id, calendar.find(Event.CERTIFICATION, row.month)).due_at
        )
        if (
            row.status in Submission.LIVE
            and is_open
            and statements.of(row.participant, row.month).digest != row.position_digest
        ):
            yield "The position has moved since this was certified. Correct it to certify the position as it stands."


@register
class SupplierCertifications(_Certifying[SupplierCertification]):
    rules = _certifying.SUPPLIERS
    intro = "Each month, whoever has sold or self-supplied UCAP certifies it (MST 5.12.1.5, 5.12.4, Manual 4.9.3)."
    roles = TRADERS
    shown = ("supplied_mw", "short_mw", "late")
    columns = ("month", *shown)


@register
class LseCertifications(_Certifying[LseCertification]):
    rules = _certifying.LSES
    intro = "Each month an LSE certifies the UCAP that it has obtained (MST 5.11.2). The auction buys what is missing."
    roles = (Role.LSE,)
    shown = ("obligation_mw", "procured_mw", "short_mw", "late")
    columns = ("month", *shown)


@register
class SalesAllocations(Kind[SalesAllocation]):
    rules = _sales_allocations.RULES
    intro = "Say which resources supply what you sold. Whatever you do not allocate is spread pro rata by UCAP."
    empty = "None, so your sales in each location are spread over your resources there pro rata by UCAP."
    roles = (Role.SUPPLIER, Role.RIP)
    in_menu = False
    columns = rules.fields
    filters = ("month",)
    tabular = True
