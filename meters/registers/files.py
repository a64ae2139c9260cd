from collections.abc import Iterator, Mapping, Sequence

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.urls import reverse

from core import exports
from core.display import Link
from core.models import Job, Role
from core.registers import Act, Download, Register, Section, register
from core.registers.spec import M, Shortcut
from meters import charts, forms, hours
from meters.models import Fill, Meter, MeterFile, Series
from meters.services import files, matching, store
from readers.findings import some
from tariff.exact import kilowatts

_MOST_ROWS, _MOST_CHARTS = 100, 4


class RipRegister(Register[M]):
    roles = (Role.RIP,)
    list_template = "meters/list.html"
    detail_template = "meters/detail.html"


def link(text: str, slug: str, row: MeterFile | Meter | Fill, pk: int) -> Link:
    return Link(text, reverse(f"{slug}-detail", args=[row.participant.code, pk]))


def _series_section(title: str, owner: MeterFile | Meter, series: QuerySet[Series], by: str) -> Section:
    columns = ("Layout", "Unit", "Minutes", "Clock", "Stamps", "First hour", "Last hour", "Missing hours", "Flat hours")
    rows = [
        (
            link(str(getattr(each, by)), "meter-series", owner, each.pk),
            *(each.layout, each.unit, each.interval_minutes, each.clock, each.stamps),
            *(each.first_hour, each.last_hour, each.missing_hours, each.flat_hours),
        )
        for each in series.select_related(by)[:_MOST_ROWS]
    ]
    return Section(title, (by.capitalize(), *columns), rows)


@register
class Files(RipRegister[MeterFile]):
    model = MeterFile
    slug = "meter-files"
    title = "Interval files"
    intro = "Meter data as your utilities hand it out. Open a file to check how it was understood, and to correct that."
    empty = "No interval file yet. Upload them as you got them, many at once or zipped."
    columns = ("name", "state", "understood", "meter_count", "missing_hours", "upload__uploaded_at")
    shown = ("participant", *columns, "problem", "upload", "upload__size", "upload__sha256")
    search = ("name", "upload__name")
    filters = ("state",)
    tools = (
        Act(
            "upload",
            "Upload interval files",
            files.upload,
            forms.UploadForm,
            "Choose the files and leave the rest: you can correct each file once you have seen how it was read.",
        ),
    )
    acts = (
        Act(
            "correct",
            "Correct and read again",
            files.correct,
            forms.CorrectionForm,
            "These choices replace your earlier ones for this file. What you have already filed does not change.",
        ),
        Act(
            "set-aside",
            "Set aside",
            files.set_aside,
            intro="Its readings are no longer used. The file is kept, and reading it again brings them back.",
            offered=lambda file: file.state not in (MeterFile.State.SET_ASIDE, MeterFile.State.READING),
        ),
    )

    def notes(self, row: MeterFile) -> Iterator[str]:
        if row.state == MeterFile.State.HELD:
            yield "The portal cannot tell how to read this file. Settle it under “Correct and read again”."
        if row.state == MeterFile.State.READING and row.job and row.job.status == Job.Status.FAILED:
            yield row.job.message
        if row.notes:
            yield "\n".join(row.notes)

    def further_facts(self, row: MeterFile) -> Iterator[Sequence[str]]:
        return ((f"Your choice: {files.CHOICES[name].lower()}", value) for name, value in row.choices.items())

    def shortcuts(self, row: MeterFile) -> Iterator[Shortcut]:
        if row.state == MeterFile.State.READ:
            yield Shortcut("Match meters to SCRs", reverse("meters", args=[row.participant.code]))

    def charts(self, row: MeterFile) -> list[Mapping[str, object]]:
        series = list(row.series.filter(in_use=True, hours_read__gt=0).select_related("meter")[:_MOST_CHARTS])
        watts = store.by_series(series)
        return [charts.over_time(each.meter.name, watts[each.pk]) for each in series if watts[each.pk]]

    def sections(self, row: MeterFile) -> Iterator[Section]:
        title = "What was understood (open a meter for its charts, gaps and flat runs)"
        section = _series_section(title, row, row.series.filter(in_use=True), "meter")
        if len(section.rows) < (row.meter_count or 0) and section.rows:
            address = f"{reverse('meter-series', args=[row.participant.code])}?file={row.pk}&in_use=true"
            rest = (Link(f"All {row.meter_count:,} meters", address), *[""] * len(section.columns[1:]))
            section = section._replace(rows=[*section.rows, rest])
        yield section


@register
class Meters(RipRegister[Meter]):
    model = Meter
    slug = "meters"
    title = "Meters and their SCRs"
    intro = (
        "Each meter in your interval files counts toward the SCR that you match it to, in later files too. "
        "Several meters of one SCR are added up. To match many, export this list, fill in scr_id and upload it."
    )
    empty = "No meter yet. They appear here when an interval file has been read."
    columns = ("name", "state", "scr_id", "suggested_scr_id", "measures")
    shown = ("participant", *columns)
    search = ("name", "scr_id", "suggested_scr_id")
    filters = ("state", "measures")
    acts = (Act("match", "Match to an SCR", matching.match, forms.MatchForm),)
    tools = (
        Act(
            "accept-suggestions",
            "Accept the suggestions",
            matching.accept_suggestions,
            intro="Each meter with a suggested SCR is matched to it. You can change any of them afterwards.",
            offered=lambda rip: Meter.objects.filter(participant=rip, state=Meter.State.PROPOSED).exists(),
        ),
        Act(
            "upload",
            "Upload a table of matches",
            matching.upload_matches,
            forms.MatchTableForm,
            "A meter that the table leaves out keeps its match. An empty scr_id takes a match away.",
        ),
    )

    def notes(self, row: Meter) -> Iterator[str]:
        if row.suggested_scr_id:
            yield f"Its name holds the ID or the account of {row.suggested_scr_id}. It counts once you match it."
        same = Meter.objects.filter(participant=row.participant_id, scr_id__iexact=row.scr_id, measures=row.measures)
        if row.scr_id and (others := list(same.exclude(pk=row.pk).values_list("name", flat=True))):
            yield f"It is added to {some(others)}. An hour that any of them lacks is missing for {row.scr_id}."

    def charts(self, row: Meter) -> list[Mapping[str, object]]:
        series = list(row.series.filter(in_use=True).order_by("file_id"))
        found = store.by_series(series)
        watts = {hour: value for each in series for hour, value in found[each.pk].items()}
        return [charts.over_time("All its files together", watts), charts.mean_day(watts)] if watts else []

    def sections(self, row: Meter) -> Iterator[Section]:
        title = "Its files (where they overlap, the later upload counts)"
        yield _series_section(title, row, row.series.filter(in_use=True), "file")


def _hours_file(series: Series) -> HttpResponseBase:
    watts = store.by_series([series])[series.pk]
    rows = ((series.meter.name, hours.instant(hour), kilowatts(each).normalize()) for hour, each in watts.items())
    return exports.download(
        exports.Export(f"hourly-series-{series.pk}", ("meter", "hour_beginning", "kw"), rows), "csv"
    )


@register
class HourlySeries(RipRegister[Series]):
    model = Series
    slug = "meter-series"
    title = "Hourly series"
    intro = "What each file gave for each meter, and how it was read."
    empty = "No interval file has been read yet."
    in_menu = False
    _read_as = ("unit", "interval_minutes", "clock", "stamps", "first_hour", "last_hour", "missing_hours", "flat_hours")
    columns = ("meter__name", "file__name", *_read_as, "in_use")
    shown = ("participant", *columns, "hours_read", "layout", "sheet", "file__upload", "file__upload__sha256")
    search = ("meter__name", "file__name")
    filters = ("file", "in_use")
    downloads = (Download("hours", "Hours as CSV", _hours_file),)

    def notes(self, row: Series) -> Iterator[str]:
        if not row.in_use:
            yield "The file has since been read again or set aside. This is kept to show what was filled in from it."

    def shortcuts(self, row: Series) -> Iterator[Shortcut]:
        yield Shortcut(
            "Correct and read again", reverse("meter-files-correct", args=[row.participant.code, row.file_id])
        )
        yield Shortcut("Match to an SCR", reverse("meters-match", args=[row.participant.code, row.meter_id]))

    def charts(self, row: Series) -> list[Mapping[str, object]]:
        watts = store.by_series([row])[row.pk]
        return [charts.over_time(row.meter.name, watts), charts.mean_day(watts)] if watts else []

    def sections(self, row: Series) -> Iterator[Section]:
        titles = ("Gaps, which stay missing", "Flat runs, which are used as given but may be estimates")
        for title, runs in zip(titles, (row.gaps, row.flat_runs), strict=True):
            rows = [(hours.instant(first), hours.instant(last), last - first + 1) for first, last in runs]
            yield Section(title, ("First hour beginning", "Last hour beginning", "Hours"), rows)
