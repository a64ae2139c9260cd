"""Reference data has no receipt, so its page says here that staff brought it in."""

from collections.abc import Iterator

from django.db import models

from adoption.models import AdoptedRow
from adoption.sheets import SHEETS
from adoption.sheets.calls import Calls
from adoption.sheets.entered import Entered
from core.display import Section
from enrollments.models import CallNotice, ScrCall
from suppliers.models import Registration, Resource
from tariff.clock import clock_text

_UNRECEIPTED = {sheet.model for sheet in SHEETS if issubclass(sheet, Entered | Calls)}


def sections(row: object) -> Iterator[Section]:
    if isinstance(row, Resource):
        marks = AdoptedRow.objects.filter(object_type=Registration._meta.label_lower, key=row.code)
    elif isinstance(row, CallNotice):
        marks = AdoptedRow.objects.filter(object_type=ScrCall._meta.label_lower, object_id=str(row.call_id))
    elif isinstance(row, models.Model) and type(row) in _UNRECEIPTED:
        marks = AdoptedRow.objects.filter(object_type=row._meta.label_lower, object_id=str(row.pk))
    else:
        return
    if rows := [
        (source, clock_text(at)) for source, at in marks.values_list("adoption__source", "adoption__started_at")
    ]:
        yield Section("Brought in by staff", ("Source", "When"), rows)
