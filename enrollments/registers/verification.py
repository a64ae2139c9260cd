from collections.abc import Iterator, Mapping, Sequence

from django.utils import timezone

from core.inputs import RowChoiceField, form_field
from core.models import Participant, Role
from core.registers.kinds import Kind
from core.registers.spec import Act, ActForm, Register, register
from enrollments.models import AclVerification, MeterDate
from enrollments.services import _meter_dates, _verification_data, verification
from enrollments.services.template import GUIDE
from market.forms import PeriodField
from readers.enrollment import SERIES as HOURLY
from tariff.clock import clock_text
from tariff.periods import CapabilityPeriod


@register
class Verifications(Kind[AclVerification]):
    rules = _verification_data.RULES
    intro = (
        "After a Capability Period, report the metered loads of each SCR that had a Provisional or an Incremental ACL. "
        "The upload page's template lists the SCRs and hours that you still owe. What is not filed by the calendar's "
        "date counts as zero (MST 5.12.11.1.2, 5.12.11.1.5)."
    )
    empty = "No verification data is filed."
    roles = (Role.RIP,)
    in_menu = False
    tabular = True
    columns = ("scr_id", "month", "basis", "hours_reported", "acl_kw")
    shown = ("basis", "zone", "hours_reported", "acl_kw")
    search = ("scr_id",)
    filters = ("month", "basis")
    column_help = {
        **{name: GUIDE[name] for name in HOURLY},
        "hour_beginning": "A peak hour of the SCR's zone, in New York time.",
        "load_kw": "Metered load from the grid. Leave it blank for an hour that you cannot report.",
    }

    def template_rows(self, participant: Participant) -> Iterator[Sequence[str | None]]:
        for owed in _verification_data.still_open(participant, timezone.now()):
            for hour in sorted(owed.hours or ()):
                yield [owed.claim.scr_id, f"{owed.month:%Y-%m}", clock_text(hour), *[None] * len(HOURLY)]

    def workings(self, row: AclVerification) -> Iterator[Mapping[str, object]]:
        yield from super().workings(row)
        for each in verification.verified(CapabilityPeriod.containing(row.month), timezone.now(), [row.participant_id]):
            if each.account_key == row.account_key:
                yield each.working


class MeterDateForm(ActForm):
    participant = RowChoiceField(label="RIP")
    scr_id = form_field(MeterDate._meta.get_field("scr_id"))
    period = PeriodField(label="Capability Period")
    installed = form_field(MeterDate._meta.get_field("installed"))
    reason = form_field(MeterDate._meta.get_field("reason"))

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(field := self.fields["participant"], RowChoiceField):
            field.offer(Participant.objects.filter(is_rip=True))


@register
class MeterDates(Register[MeterDate]):
    model = MeterDate
    slug = _meter_dates.SLUG
    title = "Corrected meter dates"
    intro = (
        "A Provisional ACL is verified in the peak hours from its meter's installation. The earliest date filed for "
        "the period counts, unless ISO staff accept a correction here (MST 5.12.11.1.2)."
    )
    empty = "Staff have accepted none."
    roles = (Role.RIP,)
    in_menu = False
    columns = ("scr_id", "period_start", "installed", "accepted_at")
    shown = ("participant", *columns, "reason")
    search = ("scr_id",)
    tools = (
        Act(
            "accept",
            "Accept a corrected date",
            _meter_dates.accept,
            MeterDateForm,
            "It replaces every date filed for the period. If more is then owed, the RIP gets new time to file it.",
            permission=_meter_dates.PERMISSION,
        ),
    )
