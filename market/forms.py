from typing import Any

from django import forms

from core.fields import invalid
from core.forms import SeveralFilesField
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod


class PeriodField(forms.CharField):
    def __init__(self, *, help_text: str = "Such as summer-2027 or winter-2027-28.", **kwargs: Any) -> None:
        super().__init__(help_text=help_text, **kwargs)

    def clean(self, value: object) -> CapabilityPeriod:
        try:
            return CapabilityPeriod.parse(super().clean(value))
        except Refused as refusal:
            raise invalid(refusal) from None


class PeriodForm(forms.Form):
    period = PeriodField(label="Capability Period")


class SeasonForm(forms.Form):
    load_files = SeveralFilesField(
        help_text="NYISO's hourly integrated load by zone: daily CSV files, or zips of them."
    )
    calls_file = forms.FileField(
        required=False, help_text="Optional. Columns zone, kind (event, test or edrp), start and end."
    )


class PeakListForm(forms.Form):
    file = forms.FileField(help_text="Columns zone and hour_beginning; rank and nyca_load_mw are optional.")


class GapsForm(forms.Form):
    gaps_acknowledged = forms.CharField(
        label="Why the list may be posted despite the gaps", max_length=2000, widget=forms.Textarea({"rows": 3})
    )


class WhatIfForm(forms.Form):
    document = forms.CharField(label="Input (JSON)", widget=forms.Textarea({"rows": 14, "spellcheck": "false"}))
