from collections.abc import Iterator

from django.urls import reverse

from core.display import Link
from core.models import Intake, Job
from core.registers import Act, Section, register
from core.registers.spec import Shortcut
from enrollments.models import Draft
from enrollments.services import responses
from meters import forms
from meters.models import Fill, Trace
from meters.registers.files import RipRegister, link
from meters.services import fills, tracing

_MOST_ROWS = 100
_THEN = "You then see the usual preview, and nothing is filed until you submit it."


def _previews(fill: Fill) -> dict[str, Draft | Intake]:
    data = "response data" if fill.intake and fill.intake.kind == responses.KIND else "verification data"
    named: dict[str, Draft | Intake | None] = {
        "enrollment": fill.draft,
        data: fill.intake,
        "baseline days": fill.baseline_intake,
    }
    return {name: preview for name, preview in named.items() if preview}


@register
class Fills(RipRegister[Fill]):
    model = Fill
    slug = "meter-fills"
    title = "Filings filled in from meters"
    intro = "The portal picks the hours that a filing needs out of your matched meters. A missing hour stays missing."
    empty = "Nothing has been filled in yet. Upload interval files and match their meters first."
    columns = ("title", "created_at", "job__status", "scr_count", "missing_hours")
    shown = ("participant", *columns, "scr_list", "draft", "intake", "baseline_intake")
    search = ("title",)
    tools = (
        Act(
            "enrollment",
            "Fill in an enrollment",
            fills.enrollment,
            forms.EnrollmentForm,
            f"Each SCR gets its meters' loads in its zone's peak hours. {_THEN}",
        ),
        Act(
            "verification",
            "Fill in verification data",
            fills.verification_data,
            forms.CorrectionsForm,
            f"For each SCR with a Provisional or an Incremental ACL whose data is owed. {_THEN}",
        ),
        Act(
            "call",
            "Fill in an event or test",
            fills.call_data,
            forms.CallForm,
            f"This makes two tables: the response, and the baseline days for the energy payment. {_THEN}",
        ),
    )

    def notes(self, row: Fill) -> Iterator[str]:
        previews = _previews(row)
        if row.job and row.job.status == Job.Status.FAILED:
            yield f"Nothing was filled in. {row.job.message}"
        elif row.filled_at and not previews:
            yield "Nothing was filled in: no matched meter has a value for these hours. Check the files and matches."
        elif waiting := [name for name, preview in previews.items() if not preview.filing_id]:
            yield f"Not filed yet: preview and submit the {' and the '.join(waiting)}."
        if row.notes:
            yield "\n".join(row.notes)

    def shortcuts(self, row: Fill) -> Iterator[Shortcut]:
        for name, preview in _previews(row).items():
            if not preview.filing_id:
                yield Shortcut(f"Preview the {name}", preview.get_absolute_url())

    def sections(self, row: Fill) -> Iterator[Section]:
        tables = [
            (Link(name.capitalize(), each.get_absolute_url()), each.upload, each.state.capitalize(), each.filing)
            for name, each in _previews(row).items()
        ]
        yield Section("Tables", ("Preview", "Download", "State", "Receipt"), tables)
        address = f"{reverse('meter-traces', args=[row.participant.code])}?fill={row.pk}"
        for title, is_complete in (("SCRs with missing hours", False), ("SCRs with every hour", True)):
            traces = row.traces.filter(is_complete=is_complete)
            rows: list[tuple[object, ...]] = [
                (
                    link(each.scr_id, "meter-traces", row, each.pk),
                    each.get_table_display(),
                    each.hours_filled,
                    each.missing or ", ".join(name for name, _ in each.sources),
                )
                for each in traces[:_MOST_ROWS]
            ]
            if (count := traces.count()) > _MOST_ROWS:
                rows.append((Link(f"All {count:,}", f"{address}&is_complete={str(is_complete).lower()}"), "", "", ""))
            yield Section(title, ("SCR ID", "Table", "Hours filled", "Meters" if is_complete else "Missing"), rows)


@register
class Traces(RipRegister[Trace]):
    model = Trace
    slug = "meter-traces"
    title = "Traces to meter data"
    intro = "For each SCR that was filled in: what was missing, and the meter and file behind each hour."
    empty = "Nothing has been filled in yet."
    in_menu = False
    columns = ("scr_id", "fill", "table", "hours_filled", "missing_hours", "missing")
    shown = ("participant", *columns, "measures", "is_complete")
    search = ("scr_id",)
    filters = ("fill", "table", "is_complete")

    def sections(self, row: Trace) -> Iterator[Section]:
        return tracing.sections(tracing.parts_of(row))
