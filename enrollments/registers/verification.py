from collections.abc import Iterator, Mapping, Sequence

from django.utils import timezone

from core.models import Participant, Role
from core.registers.kinds import Kind
from core.registers.spec import register
from enrollments.models import AclVerification
from enrollments.services import _verification_data, verification
from enrollments.services.template import GUIDE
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
