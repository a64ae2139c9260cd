from collections.abc import Callable, Iterator

from django import forms
from django.http import FileResponse, HttpResponseBase

from adoption.models import AdoptedRow, Adoption, OpeningAward
from adoption.services import _adopting, _reports, _template, _totals
from adoption.sheets.sales import AwardRules
from certifications.services._sales import TRADERS
from core import exports
from core.forms import SeveralFilesField
from core.inputs import model_form
from core.marked import marked_download
from core.models import Job
from core.registers.spec import Act, ActForm, Blank, Download, Register, Section, register
from core.services import _progress

_FILES = SeveralFilesField(
    label="Files", help_text="One workbook, or the CSV files of a folder: several at once, or zipped."
)


class _StartForm(model_form(Adoption, ("source", "dropped", "check_only"), files=_FILES)):  # type: ignore[misc]
    field_order = ["files"]


class _TemplateForm(ActForm):
    file_format = forms.ChoiceField(label="Format", choices=[("xlsx", "One workbook"), ("zip", "CSV files, zipped")])


def _blank(file_format: str) -> HttpResponseBase:
    made, name = _template.WHOLE[file_format](), f"opening-records.{file_format}"
    return FileResponse(made, as_attachment=True, filename=name, content_type="application/octet-stream")


def _exported(export: Callable[[Adoption], exports.Export], file_format: str) -> Callable[[Adoption], HttpResponseBase]:
    return lambda row: exports.download(export(row), file_format)


def _has_findings(row: Adoption) -> bool:
    return bool(row.errors or row.warnings)


@register
class Adoptions(Register[Adoption]):
    model = Adoption
    slug = "opening-records"
    title = "Opening records"
    intro = "Each check and load of the records with which a running market moves in."
    staff_only = True
    columns = ("started_at", "upload__name", "state", "errors", "warnings", "started_by")
    shown = ("state", "upload", "source", "dropped", "errors", "warnings", "started_by", "started_at", "job")
    not_facts = ("job",)
    filters = ("state",)
    blanks = (Blank("template", "Template", _blank, _TemplateForm, "adoption.view_adoption"),)
    tools = (
        Act(
            "upload",
            "Bring in opening records",
            _adopting.start,
            _StartForm,
            "Fill in the template and send it here. Every cell is checked, and one error loads nothing. "
            "You can send corrections until you go live. Filings wait while it is checked and loaded.",
            permission=_adopting.PERMISSION,
            moves_money=False,
        ),
    )
    acts = (
        Act(
            "load",
            "Load these records",
            _adopting.load,
            model_form(Adoption, ("dropped",)),
            "The file is checked once more, against the portal as it now stands.",
            _adopting.can_be_loaded,
            permission=_adopting.PERMISSION,
            moves_money=False,
        ),
    )
    downloads = (
        Download("totals-csv", "Control totals as CSV", _exported(_totals.export, "csv"), lambda row: bool(row.totals)),
        Download(
            "totals-xlsx", "Control totals as XLSX", _exported(_totals.export, "xlsx"), lambda row: bool(row.totals)
        ),
        Download("findings", "Findings as CSV", _exported(_reports.export, "csv"), _has_findings),
        Download("marked", "Your file, with its cells marked", lambda row: marked_download(row.upload), _has_findings),
    )

    def notes(self, row: Adoption) -> Iterator[str]:
        if row.job and row.job.status != Job.Status.DONE:
            job = _progress.latest(row.job)
            yield f"{job.progress}% done. {job.message or 'It waits for a worker.'}"
        yield _adopting.outcome(row)

    def sections(self, row: Adoption) -> Iterator[Section]:
        yield _reports.findings(row)
        yield _reports.counts(row)
        yield Section("Control totals", _totals.COLUMNS[:3], _totals.shown(row))
        yield Section("Notes", ("Note",), [[each] for each in row.notes])


@register
class AdoptedRows(Register[AdoptedRow]):
    model = AdoptedRow
    slug = "records-brought-in"
    title = "Records brought in"
    intro = "Each row of the opening records that stands, but for SCRs' enrollments and hourly load and prices."
    staff_only = True
    columns = ("key", "sheet", "adoption__source", "adoption__started_at")
    shown = (*columns, "adoption")
    search = ("key", "sheet")
    filters = ("sheet",)


@register
class OpeningAwards(Register[OpeningAward]):
    model = OpeningAward
    slug, title = AwardRules.slug, AwardRules.title
    intro = "What strip and monthly auctions awarded you before this portal ran them. ISO staff brought these in."
    empty = "You have none."
    roles = TRADERS
    columns = ("reference", "auction", "side", "location", "mw", "price", "first_month", "last_month", "status")
    shown = ("participant", *columns, "product", "confirmation", "reason", "filing", "filing__source")
    search = ("reference",)
    filters = ("side", "location", "status")
