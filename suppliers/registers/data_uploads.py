"""What the ISO already holds, uploaded by staff for everyone at once."""

from collections.abc import Iterator, Mapping
from datetime import date

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase

from core import exports
from core.fields import MonthFormField
from core.inputs import model_form
from core.marked import marked_download
from core.registers import REGISTERS, Act, Kind, Register, Section, listing, register
from core.registers.kinds import ReasonForm
from core.registers.spec import ActForm, Blank, Download
from core.tables import FINDING_EXPORT
from suppliers.models import DataUpload
from suppliers.services import _data_uploads, _held_data
from suppliers.services._data_uploads import PERMISSION, is_ready
from suppliers.services._held_preview import MOST_SHOWN
from tariff.clock import clock_text

Status = DataUpload.Status
_COUNTS = ("new", "same", "corrected", "contested")

_UploadForm = model_form(
    DataUpload, ("kind", "source"), file=forms.FileField(help_text="XLSX, XLS, CSV or TSV, plain or zipped.")
)
_TemplateForm = model_form(
    DataUpload,
    ("kind",),
    month=MonthFormField(required=False, help_text="To list what this month still lacks."),
    file_format=forms.ChoiceField(label="Format", choices=[("xlsx", "XLSX"), ("csv", "CSV")], required=False),
)


class _SaveForm(ActForm[DataUpload]):
    replace_own = forms.BooleanField(
        label="Replace participants' own filings where they differ",
        required=False,
        help_text="Otherwise theirs stand, and the file fills in only the rest.",
    )
    valid_rows_only = forms.BooleanField(label="Leave out the rows that have errors", required=False)


def _template(kind: str, month: date | None, file_format: str) -> HttpResponseBase:
    filed = REGISTERS[kind]
    assert isinstance(filed, Kind)
    rows = _held_data.lacking(_held_data.RULES[kind], month) if month else ()
    return listing.template_with(filed, file_format or "xlsx", rows)


def _findings(held: DataUpload) -> HttpResponseBase:
    return exports.download(exports.of_queryset("findings", held.upload.findings.all(), FINDING_EXPORT), "csv")


def _was_read(held: DataUpload) -> bool:
    return bool(held.digest)


def _differences(held: DataUpload) -> Section:
    columns = ("Row", "Participant", "Resource", "For", "On file", "Figure", "Was", "In this file")
    first = f", the first {MOST_SHOWN}" * (held.corrected + held.contested > MOST_SHOWN)
    return Section(f"Records that differ{first}", columns, held.preview.get("differences", []))


@register
class DataUploads(Register[DataUpload]):
    model = DataUpload
    slug = "data-uploads"
    title = "Uploads for all participants"
    intro = "Daily bids and operating data that the ISO already holds. Each record meets its due and names its source."
    staff_only = True
    columns = ("kind", "upload__name", "source", "created_at", "status", "new", "faulty")
    shown = (
        "kind",
        "source",
        "upload",
        "created_at",
        "status",
        *_COUNTS,
        "faulty",
        "replaced_own",
        "saved_by",
        "saved_at",
        "reason",
    )
    search = ("source", "upload__name")
    filters = ("kind", "status")
    blanks = (Blank("template", "Template", _template, _TemplateForm, PERMISSION),)
    tools = (
        Act(
            "upload",
            "Upload and check",
            _data_uploads.start,
            _UploadForm,
            "The columns are those that participants file, with any participant's resources. You see a preview first.",
            permission=PERMISSION,
            moves_money=False,
        ),
    )
    acts = (
        Act(
            "save",
            "Save",
            _data_uploads.save,
            _SaveForm,
            "The records count at once, and are never late. Each participant gets a receipt for its own.",
            offered=is_ready,
            permission=PERMISSION,
            preview=lambda rows: _differences(rows.get()),
        ),
        Act("discard", "Discard", _data_uploads.discard, offered=is_ready, permission=PERMISSION, moves_money=False),
        Act(
            "take-back",
            "Take back",
            _data_uploads.take_back,
            ReasonForm,
            "Its records are withdrawn, and those that it replaced stand again. To correct figures, upload them.",
            offered=lambda held: held.status == Status.SAVED,
            permission=PERMISSION,
        ),
    )
    downloads = (
        Download("findings", "Findings as CSV", _findings, _was_read),
        Download("marked", "The file, with faulty cells marked", lambda held: marked_download(held.upload), _was_read),
    )

    def loaded(self, rows: QuerySet[DataUpload]) -> QuerySet[DataUpload]:
        return super().loaded(rows).defer("preview", "displaced")

    def waiting(self) -> tuple[str, Mapping[str, object], str]:
        return "Uploads for all participants to save", {"status": Status.READY.value}, "created_at"

    def notes(self, held: DataUpload) -> Iterator[str]:
        if (job := held.job) and (job.message or not job.finished):
            yield job.message if job.finished else f"{job.title}: {job.progress}% done. Reload this page to see more."
        alike = DataUpload.objects.filter(upload__sha256=held.upload.sha256, status=Status.SAVED).exclude(pk=held.pk)
        if is_ready(held) and (twin := alike.first()) and twin.saved_at:
            yield f"This file was saved on {clock_text(twin.saved_at)}. Saving it again undoes any correction since."
        if span := held.preview.get("span"):
            each = "day" if held.kind == DataUpload.Holds.BIDS else "month"
            yield f"It covers {' to '.join(dict.fromkeys(span))}. A record is one resource's {each}."
        yield from held.notes

    def sections(self, held: DataUpload) -> Iterator[Section]:
        found = held.upload.findings.order_by("severity", "pk")
        rows = [
            (
                each.get_severity_display(),
                each.sheet,
                each.cell or f"Row {each.row}",
                each.column,
                each.message,
                each.mend,
            )
            for each in found[: MOST_SHOWN + 1]
        ]
        title = "Findings" + f", the first {MOST_SHOWN}" * (len(rows) > MOST_SHOWN)
        yield Section(title, ("Severity", "Sheet", "Cell", "Column", "What is wrong", "What to do"), rows[:MOST_SHOWN])
        yield _differences(held)
        columns = ("Participant", "New", "Same as on file", "Differ from staff's", "Differ from its own")
        yield Section("Records by participant", columns, held.preview.get("participants", []))
        receipts = held.receipts.select_related("participant").order_by("pk")
        yield Section(
            "Receipts",
            ("Receipt", "Participant", "For"),
            [(each, each.participant.code, each.title) for each in receipts],
        )
