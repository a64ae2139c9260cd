from collections.abc import Iterator

from core.inputs import RowChoiceField, model_form
from core.models import Participant, Role
from core.registers.kinds import ReasonForm
from core.registers.spec import Act, ActForm, Register, register
from enrollments.models import SuspectedChange, UnreportedChange
from enrollments.services import unreported
from market.forms import PeriodField

_FIGURES = ("participant", "scr_id", "zone", "month", "acl_kw", "highest_load_kw")
_FINDING = ("highest_load_kw", "grounds")
_EVERY_HOUR = "Give the highest metered load in any hour of the month, not only in the peak hours. The RIP is told."


class SearchForm(ActForm):
    period = PeriodField(label="Capability Period")


def _offer_rips(form: ActForm, *args: object, **kwargs: object) -> None:
    ActForm.__init__(form, *args, **kwargs)
    field = form.fields["participant"]
    assert isinstance(field, RowChoiceField)
    field.offer(Participant.objects.filter(is_rip=True))


@register
class Suspects(Register[SuspectedChange]):
    model = SuspectedChange
    slug = unreported.SUSPECTS
    title = "Possible unreported changes"
    intro = "Months in which every load reported for an SCR lies far enough under its ACL to be a Change of Status."
    empty = "None found. Search a Capability Period once its loads are reported."
    staff_only = True
    columns = shown = (*_FIGURES, "hours_seen", "is_determined")
    search = ("scr_id",)
    filters = ("month", "zone", "is_determined")
    tools = (
        Act(
            "search",
            "Search a period",
            unreported.search,
            SearchForm,
            "Compares its ACLs with its loads, as given in verification data and in the enrollments of a year later.",
            permission=unreported.PERMISSION,
            moves_money=False,
        ),
    )
    acts = (
        Act(
            "determine",
            "Determine that it occurred",
            unreported.confirm,
            model_form(UnreportedChange, _FINDING),
            _EVERY_HOUR,
            offered=lambda row: not row.is_determined,
            permission=unreported.PERMISSION,
        ),
    )

    def staff_notes(self, row: SuspectedChange) -> Iterator[str]:
        yield "These are peak hours only. Ask the RIP for the month's meter data before you determine anything."


@register
class Determinations(Register[UnreportedChange]):
    model = UnreportedChange
    slug = unreported.DETERMINATIONS
    title = "Unreported Changes of Status"
    intro = "Months in which ISO staff determined that an SCR had a Change of Status that was not reported."
    empty = "Staff have determined none."
    roles = (Role.RIP,)
    in_menu = False
    columns = (*_FIGURES, "in_force")
    shown = (*columns, "grounds", "determined_at", "why_ended")
    search = ("scr_id",)
    filters = ("month", "in_force")
    tools = (
        Act(
            "determine",
            "Record a determination",
            unreported.determine,
            model_form(UnreportedChange, ("participant", "scr_id", "month", *_FINDING), __init__=_offer_rips),
            f"Record each month by itself; recording a month again corrects it. {_EVERY_HOUR}",
            permission=unreported.PERMISSION,
        ),
    )
    acts = (
        Act(
            "rescind",
            "Rescind",
            unreported.rescind,
            ReasonForm,
            offered=lambda row: row.in_force,
            permission=unreported.PERMISSION,
        ),
    )

    def notes(self, row: UnreportedChange) -> Iterator[str]:
        if row.in_force:
            yield "This month is evaluated for a shortfall (MST 5.14.2) and for failure to report (MST 5.12.12.2)."
