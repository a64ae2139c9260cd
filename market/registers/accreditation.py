from collections.abc import Iterator

from django import forms

from core.fields import MonthFormField, within
from core.inputs import model_form
from core.registers.spec import Act, ActForm, Register, register
from market.models import AccreditationFactor
from market.services import _accreditation_entry as entry
from tariff._date_limits import PLANNED

_FOLLOWS = "UCAP follows, in months that are already sold too."


class _FileForm(ActForm):
    file = forms.FileField(help_text="CSV or Excel.")


class _MonthForm(ActForm[AccreditationFactor]):
    effective_from = within(PLANNED, MonthFormField(required=False, help_text="Blank takes a named set out of force."))

    def fit(self, subject: AccreditationFactor) -> None:
        self.initial["effective_from"] = subject.effective_from


class _ReasonForm(ActForm):
    reason = forms.CharField(max_length=2000, help_text="For the audit trail.")


@register
class AccreditationFactors(Register[AccreditationFactor]):
    model = AccreditationFactor
    slug = "accreditation-factors"
    title = "Accreditation factors"
    intro = (
        "The share of a resource's capacity that counts toward UCAP, by class and region. Each holds from its month "
        "until a later one for the same class and region, or to the end of its Capability Year. With none, it is 1."
    )
    empty = "None here, so every factor is 1. ISO staff import or enter them."
    public = True
    columns = ("resource_class", "region", "capability_year", "case", "effective_from", "factor")
    shown = (*columns, "source")
    filters = ("capability_year", "resource_class", "region")
    admin_lookups = ("effective_from__isnull",)
    acts = (
        Act(
            "date",
            "Set the first month of its set",
            entry.date_set,
            _MonthForm,
            f"This moves every factor of the set. {_FOLLOWS}",
            permission=entry.PERMISSION,
        ),
        Act(
            "remove",
            "Remove",
            entry.remove,
            _ReasonForm,
            f"For a factor that should never have been entered. {_FOLLOWS}",
            permission=entry.PERMISSION,
        ),
    )
    tools = (
        Act(
            "upload",
            "Import accreditation factors",
            entry.import_file,
            _FileForm,
            "Give the columns capability_year, class, region, and caf_pct (a percentage) or factor (a fraction). Add "
            "effective_from, a month, for factors that begin after May. Words after the year name a set. It waits "
            "for a month if another set has one of its classes and regions, and otherwise begins in May. "
            f"A row corrects an earlier one. {_FOLLOWS}",
            permission=entry.PERMISSION,
        ),
        Act(
            "enter",
            "Enter a factor",
            entry.enter,
            model_form(AccreditationFactor, shown),
            f"It corrects an earlier entry of the same set, class and region. {_FOLLOWS}",
            permission=entry.PERMISSION,
        ),
    )

    def notes(self, row: AccreditationFactor) -> Iterator[str]:
        if row.effective_from is None:
            yield "Its set has no first month, so it is not in force."
