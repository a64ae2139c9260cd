"""Comparisons with another system's figures, and their differences."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from django import forms
from django.db.models import QuerySet
from django.db.models.functions import Abs
from django.http import HttpResponseBase

from core import exports
from core.bulk import units
from core.display import Link
from core.marked import marked_download
from core.registers import Act, ActForm, Download, Register, Section, listing, register
from core.registers.spec import Blank
from core.services import _go_live
from core.services._rules import admin_url
from icap_portal.services import _comparing, _our_figures, _their_figures
from icap_portal.services._comparing import Total
from sanctions.models import Case, TrialCase
from settlement.models import Comparison, Difference
from settlement.models.comparisons import CHARGES, MEASURES, figure_choices, kind_of
from tariff.clock import clock_text
from tariff.exact import dollars

Status, Outcome = Comparison.Status, Difference.Outcome
_MOST_LISTED = 100
_TOTALS = ("In the file", "In the portal", "Portal less file", "Agree", "Differ", *Outcome.labels[1:])


class _FileForm(ActForm):
    template_name = "icap_portal/compare.html"

    file = forms.FileField(help_text="XLSX, XLS, CSV or TSV, plain or zipped.")

    def get_context(self) -> dict[str, object]:
        return super().get_context() | {"guide": _their_figures.GUIDE}


class _StaffFileForm(_FileForm):
    named_only = forms.BooleanField(
        label="Only the participants that the file names",
        required=False,
        help_text="Otherwise the figures of one that the file leaves out are differences too.",
    )


class _TemplateForm(ActForm):
    file_format = forms.ChoiceField(label="Format", choices=[("xlsx", "XLSX"), ("csv", "CSV")], required=False)


def _is_compared(row: Comparison) -> bool:
    return row.status == Status.COMPARED


def _export(file_format: str, row: Comparison) -> HttpResponseBase:
    columns = listing.export_columns(Differences.instance)
    return exports.download(exports.of_queryset(f"comparison-{row.pk}", row.differences.all(), columns), file_format)


def _summed(totals: Iterable[Total], name_of: Callable[[Total], str]) -> Iterator[Sequence[str]]:
    groups: dict[str, list[Total]] = defaultdict(list)
    for total in totals:
        groups[name_of(total)].append(total)
    for name, own in groups.items():
        theirs, ours = sum(Decimal(each["theirs"]) for each in own), sum(Decimal(each["ours"]) for each in own)
        counts = (sum(each["counts"][outcome] for each in own) for outcome in ("", *Outcome.values))
        amounts = (MEASURES[kind_of(own[0]["figure"])].text(Decimal(each)) for each in (theirs, ours, ours - theirs))
        yield name, *amounts, *(f"{count:,}" for count in counts)


def _totals(row: Comparison) -> Iterator[Section]:
    titles, charges = dict(figure_choices()), [each for each in row.totals if kind_of(each["figure"]) == CHARGES]
    by_figure = [
        *_summed(charges, lambda each: titles.get(each["figure"], each["figure"])),
        *_summed(charges, lambda _: MEASURES[CHARGES].title),
    ]
    yield Section("Charges", ("Charge", *_TOTALS), by_figure)

    def kind_and_month(total: Total) -> str:
        return f"{MEASURES[kind_of(total['figure'])].title}, {date.fromisoformat(total['month']):%B %Y}"

    in_order = sorted(row.totals, key=lambda each: (list(MEASURES).index(kind_of(each["figure"])), each["month"]))
    yield Section("By month", ("Figure", *_TOTALS), list(_summed(in_order, kind_and_month)))


def _largest(row: Comparison) -> Iterator[Section]:
    """Money first. Staff's links stay in the admin, since a participant's pages never show staff's comparison."""
    owner, differences = row.participant, Differences.instance

    def line(each: Difference) -> Sequence[object]:
        url = differences.url(owner, each) if owner else differences.admin_url("change", each.pk)
        amounts = (each.theirs, each.ours, each.difference)
        shown = ("None" if amount is None else each.measure.text(amount) for amount in amounts)
        return Link(str(each), url), *[each.participant.code] * (owner is None), *shown

    ranked = row.differences.select_related("participant").order_by(Abs(units("difference")).desc(), "pk")
    listed = [each for unit in ("$", "MW", "kW") for each in ranked.filter(unit=unit)[:_MOST_LISTED]]
    everything = (
        differences.url(owner) + "?comparison=" if owner else differences.admin_url() + "?comparison__id__exact="
    )
    columns = ("Open our working", *["Participant"] * (owner is None), *_TOTALS[:3])
    title = "Differences" if len(listed) == row.difference_count else "The largest differences"
    yield Section(title, columns, list(map(line, listed)))
    if listed:
        link = Link(f"All {row.difference_count:,} in a list", f"{everything}{row.pk}")
        yield Section("To sort and filter", ("Differences",), [(link,)])


def _findings(row: Comparison) -> Section:
    findings = row.upload.findings.all()
    count = findings.count()
    rows = [
        (each.sheet, each.cell or f"Row {each.row}", each.column, each.message, each.mend) for each in findings[:200]
    ]
    title = "Findings" if count == len(rows) else f"The first {len(rows)} of {count:,} findings"
    return Section(title, ("Sheet", "Cell", "Column", "What is wrong", "How to mend it"), rows)


@register
class Comparisons(Register[Comparison]):
    model = Comparison
    slug = _comparing.SLUG
    title = "Comparisons"
    intro = "Upload your own charges, ACLs, UCAP or obligations, and see where the portal's differ and why."
    empty = "To check a bill, choose Compare your figures."
    columns = ("asked_at", "status", "upload", "same_count", "difference_count", "difference_usd")
    shown = ("participant", "asked_by", *columns)
    detail_template = "icap_portal/comparison.html"
    blanks = (Blank("template", "Template", _their_figures.download_template, _TemplateForm),)
    tools = (
        Act(
            "compare",
            "Compare your figures",
            _comparing.compare,
            _FileForm,
            "This files nothing and disputes nothing. ISO staff can read the result, and no other participant can.",
        ),
        Act(
            "compare-all",
            "Compare another system's figures",
            _comparing.compare_all,
            _StaffFileForm,
            "It changes no figure, and no participant sees the file or the result.",
            permission=_comparing.PERMISSION,
            moves_money=False,
        ),
    )
    acts = (
        Act("again", "Compare again", _comparing.again, offered=_is_compared),
        Act(
            "all-again",
            "Compare again",
            _comparing.again,
            intro="The same file is held against today's figures. This comparison stays as it is.",
            offered=lambda row: _is_compared(row) and row.participant_id is None,
            permission=_comparing.PERMISSION,
            moves_money=False,
        ),
    )
    downloads = (
        *(
            Download(name, f"Differences as {name.upper()}", partial(_export, name), _is_compared)
            for name in ("csv", "xlsx")
        ),
        Download(
            "marked",
            "The file with its cells marked",
            lambda row: marked_download(row.upload),
            lambda row: row.status == Status.FAILED and row.upload.findings.exists(),
        ),
    )

    def listed(self, rows: QuerySet[Comparison]) -> QuerySet[Comparison]:
        return rows.defer("totals", "notes")

    def notes(self, row: Comparison) -> Iterator[str]:
        if row.status == Status.FAILED:
            yield "Nothing was compared. Mend the file and upload it again."
        elif row.status == Status.COMPARING:
            yield row.job.message if row.job and row.job.finished else "The comparison is not ready yet."
        elif not row.difference_count:
            yield "Every figure agrees."
        if row.notes:
            yield "\n".join(row.notes)
        first = _go_live.earliest()
        if any(kind_of(each["figure"]) == CHARGES and each["month"] < first.isoformat() for each in row.totals):
            yield f"The file has charges from before {first:%B %Y}, the go-live month. The portal bills none of those."

    def sections(self, row: Comparison) -> Iterator[Section]:
        if _is_compared(row):
            charges, by_month = _totals(row)
            yield from (charges, *_largest(row), by_month)
        else:
            yield _findings(row)


@register
class Differences(Register[Difference]):
    model = Difference
    slug = "comparison-differences"
    title = "Differences"
    intro = "Where your figures and the portal's disagree. Open one for the portal's working."
    empty = "No comparison has found a difference."
    in_menu = False
    columns = ("figure", "subject", "month", "theirs", "ours", "difference", "unit", "outcome", "comparison")
    shown = ("participant", "month", "figure", "subject", *columns[3:], "rows")
    search = ("subject",)
    filters = ("comparison", "month", "figure", "outcome")
    admin_lookups = ("comparison__id__exact",)

    def loaded(self, rows: QuerySet[Difference]) -> QuerySet[Difference]:
        return super().loaded(rows).defer("comparison__totals", "comparison__notes")

    def notes(self, row: Difference) -> Iterator[str]:
        yield f"These are the figures of {clock_text(row.comparison.asked_at)}. The records below are today's."
        if kind_of(row.figure) != CHARGES:
            return
        if row.month < _go_live.earliest():
            yield "This month is before the go-live month, so the portal bills nothing for it."
        if row.ours and row.theirs == -row.ours:
            yield "Only the sign differs. Here a positive amount is owed to the ISO, and a negative one is paid by it."

    def workings(self, row: Difference) -> Iterable[Mapping[str, object]]:
        return _our_figures.behind(row).workings

    def sections(self, row: Difference) -> Iterator[Section]:
        records: Sequence[Sequence[object]] = _our_figures.behind(row).records
        none = [("None", "The portal has no such record for this participant and month.")]
        yield Section("The portal's records", ("Record", "What it says"), records or none)
        comparison, comparisons = row.comparison, Comparisons.instance
        owner = comparison.participant
        url = comparisons.url(owner, comparison) if owner else comparisons.admin_url("change", comparison.pk)
        yield Section("Found by", ("Comparison",), [(Link(str(comparison), url),)])

    def staff_sections(self, row: Difference) -> Iterator[Section]:
        own = {"participant": row.participant, "kind": row.figure}
        undecided: list[Case | TrialCase] = [
            *Case.objects.filter(status=Case.Status.NOTICED, **own).defer("working"),
            *TrialCase.objects.filter(**own).defer("working"),
        ]
        rows = [
            (Link(str(each), admin_url(type(each), "change", each.pk)), dollars(each.months[row.month]))
            for each in undecided
            if row.month in each.months
        ]
        yield Section("Cases that are not decided, and so not billed", ("Case", "Maximum for the month"), rows)
