from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django import forms

from core.fields import within
from core.models import Participant
from enrollments.services._labels import field_of, label_of
from enrollments.services.template import Entry
from readers._enrollment_fields import FIELDS
from readers._field_kinds import Amount, Day, Field, Text
from readers.enrollment import COLUMNS, SERIES
from readers.findings import Finding
from tariff._date_limits import BUILT
from tariff.clock import clock_text

_SERIES_LABELS = ("Metered load (kW)", "TO reduction (kW)", "DADRP reduction (kW)", "DSASP baseline (kW)")
_NO_CHOICE = ("", "—")


class UploadForm(forms.Form):
    file = forms.FileField(label="Enrollment file", help_text="XLSX, XLS, CSV or TSV, plain or zipped.")


def _amount(label: str, places: int, *, required: bool = False, least: int | None = 0, hint: str = "") -> forms.Field:
    return forms.DecimalField(
        label=label, required=required, help_text=hint, min_value=least, max_digits=8 + places, decimal_places=places
    )


def _field(column: Field) -> forms.Field:
    label, required, hint = label_of(column.name), column.required, column.guide
    match column.kind:
        case Text(length):
            return forms.CharField(label=label, required=required, help_text=hint, max_length=length)
        case Amount():
            return _amount(label, column.kind.stored_places, required=required, hint=hint)
        case Day():
            picker = forms.DateInput({"type": "date"}, "%Y-%m-%d")
            return within(BUILT, forms.DateField(label=label, required=required, help_text=hint, widget=picker))
    choices = list(field_of(column.name).flatchoices)
    return forms.ChoiceField(label=label, required=required, choices=choices if required else [_NO_CHOICE, *choices])


class ScrForm(forms.Form):
    """One SCR in a zone that is already chosen. The rules are checked by the same code as a file's."""

    # What most SCRs need comes first. The rest follow in the file's order.
    _FIRST = (
        *("scr_id", "name", "address", "account", "transmission_owner", "voltage_level", "response_type"),
        *("aggregation", "declared_kw", "minimum_payment_nomination", "edrp_kw"),
    )

    def __init__(self, *args: Any, zone: str, hours: Sequence[datetime], start: Entry | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.zone, self.hours = zone, sorted(hours)
        self.fields.update({column.name: _field(column) for column in FIELDS if column.name != "zone"})
        owners = Participant.objects.filter(is_transmission_owner=True).values_list("code", "name")
        self.fields["transmission_owner"] = forms.ChoiceField(
            label=label_of("transmission_owner"), choices=[_NO_CHOICE, *owners]
        )
        self.order_fields(self._FIRST)
        self._cells = {f"{series}_{hour:%Y%m%d%H}": (series, hour) for hour in self.hours for series in SERIES}
        for name, (series, hour) in self._cells.items():
            label = f"{_SERIES_LABELS[SERIES.index(series)]}, {clock_text(hour)}"
            self.fields[name] = _amount(label, 3, least=None if series == "load_kw" else 0)
            self.fields[name].widget.attrs["aria-label"] = label
        if start is not None:
            self.initial = {**start.fields, **{name: start.hourly.get(cell) for name, cell in self._cells.items()}}

    def get_context(self) -> dict[str, Any]:
        """The hourly fields are drawn as a table, by ``hour_rows``."""
        context = super().get_context()
        return {**context, "fields": [pair for pair in context["fields"] if pair[0].name not in self._cells]}

    def hour_rows(self) -> Iterator[tuple[datetime, list[forms.BoundField]]]:
        for hour in self.hours:
            yield hour, [self[f"{series}_{hour:%Y%m%d%H}"] for series in SERIES]

    def series_labels(self) -> Sequence[str]:
        return _SERIES_LABELS

    def entry(self) -> Entry:
        given = {**self.cleaned_data, "zone": self.zone}
        hourly = {cell: given[name] for name, cell in self._cells.items() if given[name] is not None}
        return Entry({name: given[name] for name in COLUMNS}, hourly)

    def add_finding(self, finding: Finding) -> None:
        field = finding.column if finding.column in self.fields else None
        self.add_error(field, f"{finding.message.rstrip('.')}. {finding.mend}")
