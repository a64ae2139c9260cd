from decimal import Decimal

from django import forms

from core.fields import ExactFormField, MonthFormField, within
from core.inputs import RowChoiceField, model_form
from core.models import Participant, Role
from core.registers import Act, ActForm, Register, register
from core.registers.kinds import ReasonForm
from imports.models import Hold, Interface, Limit
from imports.services import _revoking, rights
from suppliers.models import Resource
from tariff._date_limits import LONG_TERM, PLANNED


class _Span(ActForm):
    first_month = within(PLANNED, MonthFormField())
    last_month = within(LONG_TERM, MonthFormField())

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            if isinstance(field, RowChoiceField):
                rows = {"interface": Interface.objects.all(), "resource": Resource.objects.exclude(control_area="")}
                field.offer(rows.get(name, Participant.objects.all()))


class LimitForm(_Span, model_form(Limit, ("interface", "mw"))):  # type: ignore[misc]
    pass


class RevokeForm(ReasonForm, LimitForm):
    pass


class HoldForm(_Span, model_form(Hold, ("participant", "interface", "mw", "source", "resource"))):  # type: ignore[misc]
    kind = forms.ChoiceField(
        choices=[choice for choice in Hold.Kind.choices if choice[0] not in (Hold.Kind.AUCTION, Hold.Kind.WON)]
    )


class ReleaseForm(ReasonForm):
    mw = ExactFormField(
        label="MW in each month",
        required=False,
        min_value=Decimal("0.1"),
        max_digits=7,
        decimal_places=1,
        help_text="Empty releases all that is still held.",
    )


class FileForm(ActForm):
    file = forms.FileField(help_text="Columns interface (its code; ALL or empty for all together), month and mw.")


@register
class Limits(Register[Limit]):
    model = Limit
    slug = "import-limits"
    title = "Import limits"
    public = True
    # The tally shows them, with what is left of each.
    in_menu = False
    columns = shown = ("month", "interface", "mw")
    filters = ("month",)
    tools = (
        Act(
            "post",
            "Post a limit",
            rights.post_limit,
            LimitForm,
            "A request needs a limit on its interface and one on all together. Both include standing rights.",
            permission="imports.add_limit",
        ),
        Act(
            "post-file",
            "Post limits from a file",
            rights.post_limits_from_file,
            FileForm,
            permission="imports.add_limit",
        ),
        Act(
            "revoke",
            "Revoke awards over a limit",
            _revoking.revoke_over,
            RevokeForm,
            "Give the limit as it should have been. Awards are revoked, last in line first, until the rest fit.",
            permission="imports.add_limit",
            shows=_revoking.touched_by_limit,
        ),
    )


@register
class StandingRights(Register[Hold]):
    model = Hold
    slug = "standing-rights"
    title = "Standing rights"
    intro = (
        "Grandfathered, native-load, External CRIS and auction rights. They come out of the limits before any request."
    )
    empty = "You hold none. Rights that you won by request are under Import requests."
    roles = (Role.SUPPLIER, Role.LSE, Role.MARKETER, Role.TRANSMISSION_OWNER)
    columns = ("confirmation", "kind", "interface", "month", "mw", "released_mw")
    shown = ("participant", *columns, "source", "resource")
    search = ("confirmation", "source")
    filters = ("kind", "month")
    tools = (
        Act("record", "Record standing rights", rights.record_standing_rights, HoldForm, permission="imports.add_hold"),
    )
    acts = (
        Act(
            "release",
            "Release unused rights",
            rights.release,
            ReleaseForm,
            "Released MW return to the tally, for others to request (MST 5.12.2.2).",
            offered=lambda hold: hold.released_mw < hold.mw,
            permission="imports.change_hold",
            bulk=True,
        ),
    )
