from collections.abc import Iterable, Sequence

from django import forms
from django.core.files import File
from django.utils import timezone

from core.fields import MonthFormField
from core.inputs import ActForm, RowChoiceField, S
from core.models import Participant
from enrollments.services import responses
from market.services import _deadlines
from meters.models import LONGEST_NAME, Measures, Meter, MeterFile
from meters.services import files, fills
from tariff.calendar import Event

_FROM_THE_FILE = ("", "Work it out from the file")
_UNITS = ("kW", "kWh", "MW", "MWh", "W", "Wh")
_STAMPS = (("beginning", "Each marks its interval's beginning"), ("ending", "Each marks its interval's end"))
_CLOCKS = (
    ("America/New_York", "New York time, with daylight saving"),
    ("EST", "Eastern Standard Time all year (UTC−5)"),
    ("UTC", "UTC"),
    ("America/Chicago", "Central time"),
    ("America/Denver", "Mountain time"),
    ("America/Los_Angeles", "Pacific time"),
)


class _Files(forms.FileInput):
    allow_multiple_selected = True
    template_name = "meters/files_input.html"


class _FilesField(forms.FileField):
    def clean(self, data: Sequence[File | None] | None, initial: object = None) -> list[File]:
        one = super().clean
        return [one(each) for each in data or [None]]

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"data-most-bytes": str(files.MAX_BYTES), "data-too-large": files.TOO_LARGE}


def _choice(name: str, options: Iterable[tuple[str, str]], help_text: str = "") -> forms.ChoiceField:
    return forms.ChoiceField(
        label=files.CHOICES[name], choices=[_FROM_THE_FILE, *options], required=False, help_text=help_text
    )


def _text(name: str, help_text: str) -> forms.CharField:
    return forms.CharField(label=files.CHOICES[name], max_length=LONGEST_NAME, required=False, help_text=help_text)


class _ReadingForm(ActForm[S]):
    unit = _choice("unit", zip(_UNITS, _UNITS, strict=True))
    stamps = _choice("stamps", _STAMPS)
    timezone = _choice("timezone", _CLOCKS, "For stamps that carry no offset.")


class UploadForm(_ReadingForm[Participant]):
    field_order = ("files",)
    files = _FilesField(  # type: ignore[assignment]
        label="Interval files",
        widget=_Files,
        help_text="As you got them: CSV, Excel or Green Button XML, up to 1,000 at once or zipped, 2 GB in all.",
    )


class CorrectionForm(_ReadingForm[MeterFile]):
    time_column = _text("time_column", "Its header. Leave all four columns empty to let the portal find them.")
    date_column = _text("date_column", "Only where dates and times are in separate columns.")
    value_column = _text("value_column", "The load or energy.")
    meter_column = _text("meter_column", "Only where the rows name their meter.")
    meter_name = _text("meter_name", "To rename the meter of a file that has only one.")
    others_too = forms.BooleanField(
        label="Also for the files sent with it that were understood, or held up, in the same way", required=False
    )

    def fit(self, subject: MeterFile) -> None:
        self.initial = dict(subject.choices)
        for name, field in self.fields.items():
            if name.endswith("_column") and subject.headers:
                field.widget = forms.Select(choices=[("", "—"), *((header, header) for header in subject.headers)])


class MatchForm(ActForm[Meter]):
    scr_id = forms.CharField(
        label="SCR ID", max_length=40, required=False, help_text="Leave it empty if this meter should not be used."
    )
    measures = forms.ChoiceField(choices=Measures.choices, required=False)

    def fit(self, subject: Meter) -> None:
        self.initial = {"scr_id": subject.scr_id or subject.suggested_scr_id, "measures": subject.measures}


class MatchTableForm(ActForm):
    file = forms.FileField(help_text="The columns are meter, scr_id and, if you wish, measures (load or generator).")


class EnrollmentForm(ActForm[Participant]):
    month = MonthFormField(label="Delivery month")
    scr_list = forms.FileField(
        label="List of SCRs",
        required=False,
        help_text="The month's enrollment template with your whole list in it, and the loads left empty. "
        "Without one, the SCRs that you last enrolled are used.",
    )
    use_suggestions = forms.BooleanField(
        label="Accept the suggested matches, where a meter's name holds an SCR's ID or account",
        required=False,
        initial=True,
    )

    def fit(self, subject: Participant) -> None:
        if windows := _deadlines.open_now(subject.pk, Event.ENROLLMENT, timezone.now()):
            self.initial["month"] = windows[0].month


class CorrectionsForm(ActForm[Participant]):
    corrections = forms.BooleanField(label="Also fill in what is already filed, to replace it", required=False)


class CallForm(CorrectionsForm):
    field_order = ("call",)
    call = RowChoiceField(label="Event or test", help_text="One that has ended, and whose data is not yet overdue.")

    def fit(self, subject: Participant) -> None:
        now = timezone.now()
        ended = list(fills.ended_calls(subject, now))
        deadlines, field = responses.Deadlines(ended), self.fields["call"]
        assert isinstance(field, RowChoiceField)
        field.offer(call for call in ended if now < deadlines._last(subject.pk, call))
