"""What is in no batch yet: a participant's next statement so far, and staff's preview of the next batch."""

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.views.generic import TemplateView
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from core.registers import listing
from core.services import _go_live, access
from core.views.base import Button, ParticipantPage
from settlement.models import Entry
from settlement.services import _upkeep, batches, ledger, statements, totals

_PROVISIONAL = "These lines will be on the next statement. More may be posted before then."
_TRIAL = "This is a trial statement from the parallel run. Nothing is owed on it."


def _standing() -> str:
    return _TRIAL if _go_live.is_parallel_run() else _PROVISIONAL


class _UnbilledPage(ParticipantPage):
    title = "Not yet billed"

    def entries(self) -> QuerySet[Entry]:
        # Bounded, so that a posting made meanwhile cannot set the lines apart from their total.
        return batches.unbatched().filter(participant=self.participant, id__lte=ledger.last_entry_id())


class Unbilled(_UnbilledPage, TemplateView):
    template_name = "core/registers/detail.html"

    def buttons(self) -> list[Button]:
        return [Button("Download PDF", self.url("unbilled-pdf")), Button("Statements", self.url("statements"))]

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        entries = self.entries()
        total = totals.of(entries)
        if not total.entry_count:
            return super().get_context_data(notes=["Nothing is waiting to be billed."])
        sections = listing.as_html(statements._sections(self.participant, entries))
        note = f"{statements.balance_text(self.participant, total.net_usd)} {_standing()} {statements.SIGNS}"
        return super().get_context_data(notes=[note], sections=sections)


class UnbilledPdf(_UnbilledPage):
    def get(self, request: HttpRequest, **kwargs: object) -> HttpResponseBase:
        facts = ("As of", timezone.now()), ("Standing", _standing())
        pdf = statements.document(self.title, self.participant, self.entries(), *facts)
        return pdf.response(f"not-yet-billed-{self.participant.code}")


@extend_schema_serializer(many=False)
class BatchPreview(serializers.Serializer):
    first_entry = serializers.IntegerField(allow_null=True)
    last_entry = serializers.IntegerField(allow_null=True)
    totals = serializers.DictField(allow_null=True, help_text="As in a manifest.")
    warnings = serializers.ListField(child=serializers.CharField(), help_text="What the batch would lack.")


class PreviewApi(viewsets.ViewSet):
    @extend_schema(responses=BatchPreview)
    def list(self, request: Request) -> Response:
        """What a batch closed now would hold (staff). Its bounds and totals are null when there is nothing to close."""
        access.require_staff(request.user, "settlement.view_batch")
        preview = batches.preview()
        figures = preview._asdict() if preview else dict.fromkeys(batches.Preview._fields)
        trial = [batches._IN_PARALLEL] * _go_live.is_parallel_run()
        return Response({**figures, "warnings": [*trial, *_upkeep.warnings()]})
