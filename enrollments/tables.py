"""The lists of SCRs: their columns, filters and exports, shared by pages, the API and the admin."""

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from core.bulk import in_stable_order
from core.exports import Export
from core.tables import Badge, Number, SearchFilter, Table
from enrollments.models import Enrollment, Line
from enrollments.services import _accredited
from readers._enrollment_fields import FIRST, LATER
from tariff.zones import ZONES

COMPUTED = ("acl_kw", "hours_reported", "loss_factor", "performance_factor", "duration_factor", "icap_kw", "ucap_kw")
_FIRST, _LATER = [field.name for field in FIRST], [field.name for field in LATER]
_ACCREDITED = ("accreditation_factor", "hours_factor")
LINE_EXPORT = {name: name for name in ("row", "outcome", "changes", *_FIRST, *COMPUTED, *_ACCREDITED, *_LATER)}
ENROLLMENT_EXPORT = {
    "participant": "participant__code",
    "month": "month",
    **{name: f"line__{name}" for name in (*_FIRST, *COMPUTED)},
    "status": "status",
    "reason": "reason",
    "receipt": "filing__number",
    **{name: f"line__{name}" for name in (*_ACCREDITED, *_LATER)},
}
AGGREGATION_EXPORT = (
    *("aggregation", "zone", "approved", "pending"),
    *("acl_kw", "declared_kw", "icap_kw", "ucap_kw", "offerable_mw", "net_acl_kw", "accreditation_factor"),
)
_ZONES = [(zone, zone) for zone in ZONES]
_UNBROKEN = {"td": {"class": "code"}}


def _exported(name: str, enrollments: QuerySet[Enrollment]) -> Export:
    rows = _accredited.values_today(in_stable_order(enrollments), list(ENROLLMENT_EXPORT.values()))
    return Export(name, list(ENROLLMENT_EXPORT), ([code, f"{month:%Y-%m}", *rest] for code, month, *rest in rows))


class EnrollmentTable(Table):
    scr_id = tables.Column("SCR ID", "line__scr_id", linkify=lambda record: record.get_absolute_url(), attrs=_UNBROKEN)
    name = tables.Column("Name", "line__name")
    account = tables.Column("Account", "line__account")
    zone = tables.Column("Zone", "line__zone")
    aggregation = tables.Column("Aggregation", "line__aggregation")
    acl_kw = Number("ACL (kW)", "line__acl_kw", places=1, linkify=lambda record: f"{record.get_absolute_url()}#acl")
    declared_kw = Number("Declared (kW)", "line__declared_kw", places=1)
    ucap_kw = Number("UCAP (kW)", "line__ucap_kw", places=1, linkify=lambda record: f"{record.get_absolute_url()}#ucap")
    status = Badge()

    def render_zone(self, record: Enrollment) -> str:
        return record.line.zone

    def before_render(self, request: HttpRequest) -> None:
        _accredited.as_of_today(row.record for row in self.paginated_rows)


class EnrollmentFilter(django_filters.FilterSet):
    search = SearchFilter("line__scr_id", "line__name", "line__account", "line__aggregation")
    zone = django_filters.ChoiceFilter("line__zone", choices=_ZONES, label="Zone", empty_label="All")
    status = django_filters.ChoiceFilter(choices=Enrollment.Status.choices, empty_label="All current")


def _line_url(record: Line) -> str | None:
    return f"{record.draft.get_absolute_url()}lines/{record.pk}/" if record.outcome in Line.VALID else None


class LineTable(Table):
    row = Number()
    scr_id = tables.Column("SCR ID", attrs=_UNBROKEN)
    name = tables.Column()
    zone = tables.Column()
    acl_kw = Number("ACL (kW)", places=1, linkify=lambda record: _line_url(record))
    declared_kw = Number("Declared (kW)", places=1)
    ucap_kw = Number("UCAP (kW)", places=1, linkify=lambda record: _line_url(record))
    outcome = Badge("Against last month")
    changes = tables.Column("What differs", orderable=False, default="")

    def render_zone(self, record: Line) -> str:
        return record.zone


class LineFilter(django_filters.FilterSet):
    search = SearchFilter("scr_id", "name", "account", "aggregation")
    outcome = django_filters.ChoiceFilter(choices=Line.Outcome.choices, label="Against last month", empty_label="All")


def _aggregation_url(record: dict) -> str:
    query = urlencode({"name": record["aggregation"], "in_zone": record["zone"]})
    return f"{reverse('aggregation', args=[record['rip'], record['month']])}?{query}"


class AggregationTable(Table):
    aggregation = tables.Column(linkify=lambda record: _aggregation_url(record))
    zone = tables.Column()
    approved = Number("Approved SCRs")
    pending = Number("Awaiting review")
    acl_kw = Number("ACL (kW)", places=1)
    net_acl_kw = Number("Net ACL (kW)", places=1)
    declared_kw = Number("Declared (kW)", places=1)
    ucap_kw = Number("UCAP (kW)", places=1)
    offerable_mw = Number("May offer (MW)", places=1, linkify=lambda record: _aggregation_url(record))
