from collections.abc import Iterator

from django import forms

from core.fields import MonthFormField, within
from core.inputs import model_form
from core.models import Role
from core.registers.kinds import Kind
from core.registers.spec import Act, ActForm, Register, register
from obligations.models import AreaFactors, ExchangeFactor, ExportNotice, Margin
from obligations.services import _export_notices, studies
from tariff._date_limits import PLANNED

_CORRECTS = "It corrects an earlier entry, and whatever was allocated from that is allocated again."


class MarginFileForm(ActForm):
    file = forms.FileField(help_text="CSV or Excel.")


class EffectiveForm(ActForm):
    effective_from = within(
        PLANNED, MonthFormField(required=False, help_text="Blank takes these figures out of force.")
    )


@register
class Margins(Register[Margin]):
    model = Margin
    slug = "reserve-margins"
    title = "IRMs and LCRs"
    intro = (
        "The Installed Reserve Margin and the Locational Minimum Installed Capacity Requirements, as percentages of "
        "forecast peak load. Each row holds until a later one of the same Capability Year."
    )
    empty = "None here. ISO staff import or enter them."
    public = True
    columns = ("capability_year", "case", "effective_from", "irm_pct", "gj_lcr_pct", "nyc_lcr_pct", "li_lcr_pct")
    shown = (*columns, "source")
    filters = ("capability_year",)
    acts = (Act("date", "Set the effective date", studies.date_margin, EffectiveForm, permission=studies.MARGINS),)
    tools = (
        Act(
            "upload",
            "Import IRMs and LCRs",
            studies.import_margins,
            MarginFileForm,
            "Give the columns capability_year, irm_pct, nyc_lcr_pct, li_lcr_pct and gj_lcr_pct. "
            "Add effective_from, a month, for figures that begin after May.",
            permission=studies.MARGINS,
        ),
        Act(
            "enter",
            "Enter a year",
            studies.enter_margin,
            model_form(Margin, shown),
            _CORRECTS,
            permission=studies.MARGINS,
        ),
    )

    def notes(self, row: Margin) -> Iterator[str]:
        if row.effective_from is None:
            yield "These figures have no effective date, so they are not in force."


@register
class RequirementFactors(Register[AreaFactors]):
    model = AreaFactors
    slug = "requirement-factors"
    title = "Requirement factors"
    intro = "UCAP-to-ICAP ratios that staff entered, and the Localities' transmission-security limits (MST 5.11.4)."
    empty = "None here, so the ratios come from the portal's resources and no Locality has a floor."
    public = True
    in_menu = False
    columns = ("effective_from", "area", "ucap_to_icap_ratio", "transmission_limit_mw", "derating_factor", "scr_mw")
    shown = (*columns, "source")
    filters = ("area",)
    tools = (
        Act(
            "enter",
            "Enter factors",
            studies.enter_factors,
            model_form(AreaFactors, shown),
            _CORRECTS,
            permission=studies.FACTORS,
        ),
    )


@register
class ExchangeFactors(Register[ExchangeFactor]):
    model = ExchangeFactor
    slug = "locality-exchange-factors"
    title = "Locality Exchange Factors"
    intro = (
        "The part of an export from an import-constrained Locality that Rest of State can replace: the export's shift "
        "factor over that of a transfer from Rest of State. They are determined by 31 January (MST 5.11.6)."
    )
    empty = "None is posted."
    public = True
    _given = ("capability_year", "locality", "control_area", "export_shift_factor", "import_shift_factor")
    columns = (*_given, "factor")
    shown = (*columns, "source")
    filters = ("capability_year",)
    tools = (
        Act(
            "enter",
            "Post a factor",
            studies.post_exchange_factor,
            model_form(ExchangeFactor, (*_given, "source")),
            _CORRECTS,
            permission=studies.EXCHANGE,
        ),
    )


@register
class ExportNotices(Kind[ExportNotice]):
    rules = _export_notices.RULES
    intro = (
        "Notice of capacity that a generator in a Locality will export. Once approved, it lowers that Locality's "
        "requirement by its Locality Exchange MW (MST 5.11.5). To take one back, correct it to 0 MW."
    )
    roles = (Role.SUPPLIER,)
    tabular = True
    columns = rules.fields
    filters = ("month",)
