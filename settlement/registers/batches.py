"""Batches, for staff alone: they hold every participant's entries."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from django import forms
from django.http import FileResponse, HttpResponseBase, JsonResponse
from django.urls import reverse

from core.display import Link
from core.registers import Act, ActForm, Download, Register, Section, register
from settlement import charge_types
from settlement.models import Account, Batch
from settlement.services import _upkeep, batches, files
from settlement.services._control import Control
from tariff.errors import Refused
from tariff.exact import dollars
from tariff.periods import parse_month

_LARGEST_ID = 2**62


def _entries_url(first: int, last: int) -> str:
    return f"{reverse('admin:settlement_entry_changelist')}?id__gte={first}&id__lte={last}"


def _month_name(month: str) -> str:
    return f"{parse_month(month):%B %Y}"


def _total_sections(totals: Control) -> Iterator[Section]:
    for name, groups, shown in (
        ("participant", totals["by_participant"], str),
        ("service_month", totals["by_service_month"], _month_name),
        ("charge_type", totals["by_charge_type"], charge_types.title),
    ):
        label = name.replace("_", " ")
        rows = [(shown(str(r[name])), f"{r['rows']:,}", dollars(Decimal(r["total_usd"]))) for r in groups]
        yield Section(f"By {label}", (label.capitalize(), "Entries", "Total"), rows)
    names = dict(Account.choices)
    moved = [
        (names.get(r["account"], "Participants"), dollars(Decimal(r["credited_usd"]))) for r in totals["by_account"]
    ]
    yield Section("By account", ("Account", "Credits less debits"), moved)


class _CloseForm(ActForm):
    """Its page shows the preview, and sends back that preview's bounds."""

    template_name = "settlement/close.html"

    first_entry = forms.IntegerField(min_value=1, max_value=_LARGEST_ID, help_text="From the preview.")
    last_entry = forms.IntegerField(min_value=1, max_value=_LARGEST_ID, help_text="From the preview.")

    def get_context(self) -> dict[str, object]:
        context = super().get_context()
        if preview := batches.preview():
            context |= {
                "preview": preview,
                "total": dollars(Decimal(preview.totals["total_usd"])),
                "entries_url": _entries_url(preview.first_entry, preview.last_entry),
                "sections": list(_total_sections(preview.totals)),
            }
        return context | {"warnings": _upkeep.warnings()}


def _download(file_format: str, batch: Batch) -> HttpResponseBase:
    try:
        file = files.export(batch, file_format)
    except Refused as refusal:
        return JsonResponse({"detail": str(refusal)}, status=409)
    return FileResponse(file, as_attachment=True, filename=files.name_of(batch, file_format))


@register
class Batches(Register[Batch]):
    model = Batch
    slug = "settlement-batches"
    title = "Settlement batches"
    intro = "Closed ranges of ledger entries, with their files. For staff only."
    staff_only = True
    columns = ("number", "closed_at", "closed_by", "entry_count", "total_usd")
    shown = (*columns, "first_entry", "last_entry")
    search = ("number",)
    tools = (
        Act(
            "close",
            "Close a batch",
            batches.close,
            _CloseForm,
            intro="The batch will hold the previewed entries and no others, and cannot be reopened. Anything posted "
            "meanwhile, and any later correction, goes in the next one.",
            permission=batches.MAY_CLOSE,
            moves_money=False,
        ),
    )
    acts = (
        Act(
            "write",
            "Write its files",
            batches.write,
            offered=lambda b: not b.is_written,
            permission=batches.MAY_CLOSE,
            moves_money=False,
        ),
    )
    downloads = tuple(
        Download(name, label, partial(_download, name), lambda batch: batch.is_written)
        for name, label in (*((name, name.upper()) for name in files.FORMATS), (files.MANIFEST, "Manifest"))
    )

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return "Settlement batches not yet written", {"manifest__isnull": True}, "closed_at"

    def notes(self, row: Batch) -> Iterator[str]:
        if not row.is_written:
            yield "Its files and statements are not written yet. If its job has failed, choose Write its files."

    def sections(self, row: Batch) -> Iterator[Section]:
        entries = Link(f"Entries {row.first_entry} to {row.last_entry}", _entries_url(row.first_entry, row.last_entry))
        issued = Link("Statements", f"{reverse('admin:settlement_statement_changelist')}?q={row}")
        yield Section("Contents", ("Ledger", "For participants"), [(entries, issued)])
        if row.is_written:
            content = row.manifest.content
            listed = [[content["files"][name][fact] for fact in ("name", "bytes", "sha256")] for name in files.FORMATS]
            yield Section("Files", ("File", "Bytes", "SHA-256"), listed)
            yield from _total_sections(content["totals"])
