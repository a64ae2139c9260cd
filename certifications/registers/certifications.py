from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.utils import timezone

from certifications.models import LseCertification, SalesAllocation, SupplierCertification
from certifications.registers.trades import TRADERS
from certifications.services import positions, statements, trades
from core.models import Participant, Role, Submission, User
from core.pdf import Pdf
from core.registers import Download, Kind, Problem, display, register
from core.registers.spec import register_for
from market.services import calendar
from readers.findings import WARNING
from suppliers.services import ratings
from tariff.calendar import Event
from tariff.clock import clock_text, precise_text
from tariff.errors import Refused
from tariff.exact import plain
from tariff.periods import parse_month
from tariff.positions import NONE

_ATTESTATION = ("attested_by", "job_title", "attests", "comments", "position_digest")


def _pdf(row: Any) -> HttpResponseBase:
    kind = register_for(row)
    assert isinstance(kind, Kind)
    document = Pdf(f"{kind.noun[0].upper()}{kind.noun[1:]} for {row.month:%B %Y}")
    stated = [(label, text) for label, text in display.facts(row, [*kind.fields, *kind.shown]) if text]
    receipt = f"{row.filing}, received {precise_text(row.filing.received_at)} from {row.filing.submitted_by}"
    document.facts([("Participant", f"{row.participant} ({row.participant.code})"), ("Receipt", receipt), *stated])
    document.working(row.working)
    return document.response(f"certification-{row.filing}")


class _Certifying(Kind):
    series = positions.SERIES
    key = ("month",)
    filters = ("month", "late")
    empty = "Nothing is certified yet. Open your Position, check it, and certify it from there."
    downloads = (Download("pdf", "As PDF", _pdf),)

    def fill(self, row: Any, statement: statements.Statement) -> Iterator[Problem]:
        raise NotImplementedError

    def prepare_form(self, form: forms.Form, participant: Participant, user: User) -> Iterator[dict[str, Any]]:
        given = form.data.get("month") or form.initial.get("month")
        try:
            month = given if isinstance(given, date) else parse_month(given or "")
        except Refused:
            month = statements.month_to_certify(timezone.now())
        statement = statements.of(participant, month)
        form.initial.update(month=month, position_digest=statement.digest, attested_by=user.name)
        form.initial.update(
            (name, False) for name, field in form.fields.items() if isinstance(field, forms.BooleanField)
        )
        for name in ("month", "position_digest"):
            form.fields[name].widget = forms.HiddenInput()
        yield statement.working

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            deadline, statement = (
                calendar.find(Event.CERTIFICATION, row.month).due_at,
                statements.of(participant, row.month),
            )
            if not row.attests:
                yield Problem(row, "attests", "attestation", "A certification must be attested.")
            if row.position_digest not in ("", statement.digest):
                yield Problem(
                    row, "", "moved", "The position has moved since it was shown.", "Open it again and check it."
                )
            on_time = self.model.objects.filter(
                participant=participant, month=row.month, late=False, status__in=Submission.LIVE
            )
            row.late = now >= deadline and not on_time.exists()
            row.position_digest, row.working = statement.digest, statement.working
            yield from self.fill(row, statement)
            if row.late:
                yield Problem(row, "", "late", f"It was due by {clock_text(deadline)}.", severity=WARNING)
            if row.short_mw:
                yield Problem(row, "", "short", f"The position is {plain(row.short_mw, 1)} MW short.", severity=WARNING)

    def notes(self, row: Any) -> Iterator[str]:
        is_open = timezone.now() < calendar.find(Event.CERTIFICATION, row.month).due_at
        if (
            row.status in Submission.LIVE
            and is_open
            and statements.of(row.participant, row.month).digest != row.position_digest
        ):
            yield "The position has moved since this was certified. Correct it to certify the position as it stands."


@register
class SupplierCertifications(_Certifying):
    model = SupplierCertification
    slug = "supplier-certifications"
    title = "Supplier certifications"
    intro = "Each month, whoever has sold or self-supplied UCAP certifies it (MST 5.12.1.5, 5.12.4, Manual 4.9.3)."
    roles = TRADERS
    fields = ("month", "not_sold_elsewhere", "udrs_confirmed", *_ATTESTATION)
    shown = ("supplied_mw", "short_mw", "late")
    columns = ("month", *shown)

    def fill(self, row: Any, statement: statements.Statement) -> Iterator[Problem]:
        row.supplied_mw, row.short_mw = (
            statements.supplies(statement.position),
            statements.supplier_short(statement.position),
        )
        if not row.not_sold_elsewhere:
            yield Problem(
                row, "not_sold_elsewhere", "attestation", "Capacity can be certified only with this confirmation."
            )
        if not row.udrs_confirmed and ratings.udrs_held(row.participant, row.month):
            yield Problem(row, "udrs_confirmed", "attestation", "You hold UDRs, so this confirmation is needed.")


@register
class LseCertifications(_Certifying):
    model = LseCertification
    slug = "lse-certifications"
    title = "LSE certifications"
    intro = "Each month an LSE certifies the UCAP that it has obtained (MST 5.11.2). The auction buys what is missing."
    roles = (Role.LSE,)
    fields = ("month", *_ATTESTATION)
    shown = ("obligation_mw", "procured_mw", "short_mw", "late")
    columns = ("month", *shown)

    def fill(self, row: Any, statement: statements.Statement) -> Iterator[Problem]:
        areas = statement.position.areas()
        row.obligation_mw, row.procured_mw = areas.get("NYCA", (NONE, NONE))
        row.short_mw = statements.lse_short(statement.position)
        if not areas:
            yield Problem(row, "", "no-obligation", f"No obligation has been allocated to you for {row.month:%B %Y}.")


@register
class SalesAllocations(Kind):
    model = SalesAllocation
    slug = "sales-allocations"
    series = positions.SERIES
    title = "Sales allocations"
    intro = "Say which resources supply what you sold. Whatever you do not allocate is spread pro rata by UCAP."
    empty = "None, so your sales in each location are spread over your resources there pro rata by UCAP."
    roles = (Role.SUPPLIER, Role.RIP)
    in_menu = False
    fields = columns = ("month", "resource", "aggregation", "mw")
    key = ("month", "resource", "aggregation")
    filters = ("month",)
    tabular = True
    reviewed = False

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        sources = {}
        for month in {row.month for row in rows}:
            trades.require_tradable(month, now)
            sources[month] = positions.of_month(month, [participant.pk])[participant.pk].sources
        for row in rows:
            named = (each for each in sources[row.month] if row.source_key in (each.key, each.key.rpartition(":")[0]))
            if bool(row.resource_id) == bool(row.aggregation):
                yield Problem(row, "resource", "one-source", "Name a resource or an aggregation, not both.")
            elif (source := next(named, None)) is None:
                yield Problem(row, "month", "unqualified", f"It has no qualified UCAP for {row.month:%B %Y}.")
            elif row.mw > source.ucap_mw:
                yield Problem(row, "mw", "over-ucap", f"It has {plain(source.ucap_mw, 1)} MW of UCAP.")

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        positions.write_commitments({row.month for row in rows}, [rows[0].participant_id])
