"""The monthly certifications: a position as it stands, attested by a named person."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TypeVar

from certifications.models import LseCertification, SupplierCertification
from certifications.models.certifications import Certification
from certifications.services import positions, statements
from certifications.services._sales import TRADERS
from core.models import Participant, Role, Submission
from core.services import audit
from core.services._rules import Problem, Rules
from market.services import _deadlines, calendar
from readers.findings import WARNING
from suppliers.services import ratings
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.exact import plain
from tariff.positions import NONE

C = TypeVar("C", bound=Certification)
_ATTESTATION = ("attested_by", "job_title", "attests", "comments", "position_digest")


class _Certifying(Rules[C]):
    series = positions.SERIES
    key = ("month",)

    def fill(self, row: C, statement: statements.Statement) -> Iterator[Problem]:
        """Set the row's figures from the position, and yield what only this kind requires."""
        raise NotImplementedError

    def check(self, rows: Sequence[C], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            deadline, statement = (
                _deadlines.own(participant.pk, calendar.find(Event.CERTIFICATION, row.month)).due_at,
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
            row.late = _deadlines.is_late(now, deadline) and not on_time.exists()
            row.position_digest, row.working = statement.digest, statement.working
            yield from self.fill(row, statement)
            if row.late:
                yield Problem(row, "", "late", f"It was due by {clock_text(deadline)}.", severity=WARNING)
            if row.short_mw:
                yield Problem(row, "", "short", f"The position is {plain(row.short_mw, 1)} MW short.", severity=WARNING)

    def on_overtaken(self, rows: Sequence[C]) -> None:
        for row in (row for row in rows if not row.late):
            for later in self.model.objects.filter(participant=row.participant, month=row.month, late=True):
                later.late = False
                later.save(update_fields=["late"])
                summary = f"{later.filing} is not late: it corrects {row.filing}, which arrived in time"
                audit.record(None, "found on time", later, summary, participant=row.participant)


class SupplierRules(_Certifying[SupplierCertification]):
    model = SupplierCertification
    slug = "supplier-certifications"
    title = "Supplier certifications"
    filer_roles = TRADERS
    fields = ("month", "not_sold_elsewhere", "udrs_confirmed", *_ATTESTATION)

    def fill(self, row: SupplierCertification, statement: statements.Statement) -> Iterator[Problem]:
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


class LseRules(_Certifying[LseCertification]):
    model = LseCertification
    slug = "lse-certifications"
    title = "LSE certifications"
    filer_roles = (Role.LSE,)
    fields = ("month", *_ATTESTATION)

    def fill(self, row: LseCertification, statement: statements.Statement) -> Iterator[Problem]:
        areas = statement.position.areas()
        row.obligation_mw, row.procured_mw = areas.get("NYCA", (NONE, NONE))
        row.short_mw = statements.lse_short(statement.position)
        if not areas:
            yield Problem(row, "", "no-obligation", f"No obligation has been allocated to you for {row.month:%B %Y}.")


SUPPLIERS = SupplierRules()
LSES = LseRules()
