from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django import forms

from core.models import Participant
from enrollments.models import ProvisionalReason, ResponseType
from enrollments.services.template import GUIDE, Entry
from market.models import VoltageLevel
from readers.enrollment import COLUMNS, SERIES
from readers.findings import Finding
from tariff.clock import clock_text

_SERIES_LABELS = ("Metered load (kW)", "TO reduction (kW)", "DADRP reduction (kW)", "DSASP baseline (kW)")


class UploadForm(forms.Form):
    file = forms.FileField(label="Enrollment file", help_text="XLSX, XLS, CSV or TSV, plain or zipped.")


def _amount(label: str, places: int = 3, **options: Any) -> forms.DecimalField:
    options.setdefault("min_value", 0)
    return forms.DecimalField(label=label, max_digits=8 + places, decimal_places=places, **options)


class ScrForm(forms.Form):
    """One SCR in a zone that is already chosen. The rules are checked by the same code as a file's."""

    scr_id = forms.CharField(label="SCR ID", max_length=40, help_text="Your own reference for the SCR.")
    name = forms.CharField(max_length=200)
    address = forms.CharField(max_length=300, required=False)
    account = forms.CharField(label="Utility account", max_length=40)
    transmission_owner = forms.ChoiceField(label="Transmission Owner")
    voltage_level = forms.ChoiceField(choices=[("", "—"), *VoltageLevel.choices], required=False)
    response_type = forms.ChoiceField(choices=ResponseType)
    aggregation = forms.CharField(max_length=40, help_text=GUIDE["aggregation"])
    declared_kw = _amount("Declared value (kW)", help_text=GUIDE["declared_kw"])
    minimum_payment_nomination = _amount("Minimum Payment Nomination ($/MWh)", 2)
    edrp_kw = _amount("Committed to EDRP (kW)", required=False)
    generator_type = forms.CharField(max_length=100, required=False, help_text=GUIDE["generator_type"])
    generator_nameplate_kw = _amount("Generator nameplate (kW)", required=False)
    generator_peak_output_kw = _amount("Generator output at the system peak (kW)", required=False)
    lse = forms.CharField(label="LSE", max_length=40, required=False, help_text=GUIDE["lse"])
    provisional_acl_kw = _amount("Provisional ACL (kW)", 1, required=False, help_text=GUIDE["provisional_acl_kw"])
    provisional_reason = forms.ChoiceField(
        label="Why provisional", choices=[("", "—"), *ProvisionalReason.choices], required=False
    )
    meter_installed = forms.DateField(
        required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), help_text=GUIDE["meter_installed"]
    )
    incremental_acl_kw = _amount("Incremental ACL (kW)", 1, required=False, help_text=GUIDE["incremental_acl_kw"])

    def __init__(self, *args: Any, zone: str, hours: Sequence[datetime], start: Entry | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.zone, self.hours = zone, sorted(hours)
        owners = Participant.objects.filter(is_transmission_owner=True).values_list("code", "name")
        self.fields["transmission_owner"].choices = [("", "—"), *owners]  # type: ignore[attr-defined]
        self._cells = {f"{series}_{hour:%Y%m%d%H}": (series, hour) for hour in self.hours for series in SERIES}
        for name, (series, hour) in self._cells.items():
            label = f"{_SERIES_LABELS[SERIES.index(series)]}, {clock_text(hour)}"
            self.fields[name] = _amount(label, required=False, min_value=None if series == "load_kw" else 0)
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
