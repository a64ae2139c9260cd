"""Seasonal UCAP, and the factors that staff set for it (MST 5.12.6)."""

from collections.abc import Iterable, Iterator

from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from core.display import Link
from core.fields import MonthFormField
from core.inputs import model_form
from core.models import Participant
from core.registers import Act, ActForm, Register, Section, register
from core.registers.spec import Shortcut
from suppliers.models import ResourceKind, SeasonalUcap, UcapFactor
from suppliers.services import _sight, _ucap, ucap
from suppliers.services._operating import RULES_OF
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.ucap import defaulted_months


class _PeriodForm(ActForm):
    month = MonthFormField(required=False, help_text="Any month of the period. Empty for the current and coming one.")


@register
class UcapValues(Register[SeasonalUcap]):
    model = SeasonalUcap
    slug = "ucap-values"
    title = "UCAP"
    intro = (
        "Each resource's Unforced Capacity by Capability Period (MST 5.12.6). ICAP and UCAP are those of the period's "
        "last rated month. Open a value for every month, the working and earlier versions."
    )
    empty = "No UCAP is computed yet. It follows once a resource is registered."
    roles = RESOURCE_OWNERS
    columns = (
        "resource",
        "period_start",
        "icap_mw",
        "eford",
        "output_mw",
        "accreditation_factor",
        "ucap_mw",
        "defaulted_months",
        "version",
    )
    shown = (
        *("participant", "resource", "period_start", "method", "eford", "factor", "output_mw", "duration_factor"),
        *("icap_mw", "ucap_mw", "defaulted_months", "missing", "version", "current", "computed_at"),
        *("accreditation_class", "accreditation_factor", "curtailment_factor"),
    )
    stand_ins = {"participant": _sight.known_owner}
    search = ("resource__code", "resource__name")
    filters = ("period_start", "method", "current")
    list_template = "suppliers/ucap.html"
    tools = (Act("compute", "Compute UCAP", ucap.start, _PeriodForm, permission="suppliers.add_seasonalucap"),)

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[SeasonalUcap]:
        return self.loaded(_sight.ucap_values(participant_ids))

    def of_participant(self, rows: QuerySet[SeasonalUcap], code: str) -> QuerySet[SeasonalUcap]:
        return _sight.read_by(rows, code)

    def listed(self, rows: QuerySet[SeasonalUcap]) -> QuerySet[SeasonalUcap]:
        return rows.filter(current=True).defer("basis", "working")

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return "UCAP values that wait for an input", {"current": True, "missing__gt": ""}, "computed_at"

    admin_lookups = ("missing__gt", "accreditation_class__gt", "accreditation_factor__isnull", "period_start__gte")

    def notes(self, row: SeasonalUcap) -> Iterator[str]:
        if not row.current:
            yield "A later version replaces this one."
        elif row.missing:
            yield f"The resource cannot supply in this period yet. {row.missing}"
        elif row.defaulted_months:
            months = ", ".join(defaulted_months(row.basis["spans"]))
            yield f"These months have no approved data and count as forced out: {months}. File them to mend this."
        if row.current and row.accreditation_class and row.accreditation_factor is None:
            yield "ISO staff have entered no accreditation factor for its class and region, so 1 is used for now."
        if row.resource.kind == ResourceKind.MUNICIPAL:
            yield "Its ICAP is only what exceeds your own need, from your municipal statement (MST 5.12.11.2)."

    def shortcuts(self, row: SeasonalUcap) -> Iterator[Shortcut]:
        kind = RULES_OF[row.method]
        yield Shortcut(f"Upload {kind.noun}s", reverse(f"{kind.slug}-upload", args=[_reader(row).code]))

    def sections(self, row: SeasonalUcap) -> Iterator[Section]:
        reader = _reader(row)
        from_same = SeasonalUcap.objects.filter(resource=row.resource_id, period_start=row.period_start)
        rows = [
            (
                Link(f"Version {other.version}", self.url(reader, other)),
                *(other.computed_at, other.eford, other.ucap_mw, other.defaulted_months),
            )
            for other in from_same.exclude(pk=row.pk).defer("basis", "working")
        ]
        if rows:
            yield Section("Other versions", ("Version", "Computed", "EFORd", "UCAP (MW)", "Months without data"), rows)


def _reader(row: SeasonalUcap) -> Participant:
    return _sight.reader_of(row) or row.participant


_TERMS = ("period_start", "duration_factor", "estimated_factor", "curtailment_factor", "reason")


@register
class UcapFactors(Register[UcapFactor]):
    model = UcapFactor
    slug = "ucap-factors"
    title = "UCAP factors"
    intro = "Duration and curtailment factors, and estimates for new resources, that ISO staff set. The latest applies."
    empty = "Staff have set no factor for your resources."
    roles = RESOURCE_OWNERS
    in_menu = False
    columns = ("resource", *_TERMS[:4], "set_at")
    shown = ("participant", "resource", *_TERMS, "set_at")
    search = ("resource__code", "resource__name")
    tools = (
        Act(
            "set",
            "Set a resource's factors",
            _ucap.set_factor_by_code,
            model_form(UcapFactor, _TERMS, resource=forms.CharField(label="Resource's code", max_length=20)),
            intro="This replaces all of its factors from that period on.",
            permission="suppliers.add_ucapfactor",
        ),
    )
