"""Falls in an SCR's load, as its RIP reports them (MST 5.12.11.1.3)."""

from collections.abc import Iterator

from core.models import Role
from core.registers.kinds import Kind
from core.registers.spec import Section, register
from enrollments.models import ChangeOfLoad, ChangeOfStatus, Enrollment
from enrollments.services import _falls, changes, net_acl
from tariff.exact import plain


class _Falls(Kind[_falls.Fall]):
    roles = (Role.RIP,)
    in_menu = False
    tabular = True
    columns = ("scr_id", "zone", "first_day", "last_day", "reduction_kw", "acl_kw")
    shown = ("zone", "acl_kw")
    search = ("scr_id",)
    filters = ("zone",)


@register
class LoadChanges(_Falls[ChangeOfLoad]):
    rules = _falls.LOAD_RULES
    intro = (
        "Document a large, temporary fall in an SCR's load. Once such falls in one zone reach the trigger, 5 MW in the "
        "tariff, each must be reported. The ACL stays as it is (MST 5.12.11.1.3.1)."
    )
    empty = "No Change of Load is reported."

    def notes(self, row: ChangeOfLoad) -> Iterator[str]:
        if row.status in row.LIVE:
            yield _against_trigger(row, [row.participant_id], "This RIP's")

    def staff_notes(self, row: ChangeOfLoad) -> Iterator[str]:
        yield _against_trigger(row, None, "All RIPs'")


def _against_trigger(row: ChangeOfLoad, participant_ids: changes.Ids, whose: str) -> str:
    zonal = _falls.zonal_total(row, participant_ids)
    total, trigger = plain(zonal.total_kw, grouped=True), plain(zonal.trigger_kw, grouped=True)
    verdict = "reaches" if zonal.must_report else "is under"
    duty = "every Change of Load in the zone must be reported" if zonal.must_report else "documenting them is enough"
    return (
        f"{whose} Changes of Load in zone {row.zone} come to {total} kW at their highest during "
        f"this one. That {verdict} the trigger of {trigger} kW, so {duty}."
    )


@register
class StatusChanges(_Falls[ChangeOfStatus]):
    rules = _falls.STATUS_RULES
    intro = (
        "Report a large, lasting fall in an SCR's load as soon as you know of it. Once approved, it lowers the Net ACL "
        "in each month that it touches and that had not begun when you filed. To end it or change its size, file "
        "it again with the same first day. To mend a mistake from its start, also name the receipt that it corrects "
        "(MST 5.12.11.1.3.2)."
    )
    empty = "No Change of Status is reported."

    def sections(self, row: ChangeOfStatus) -> Iterator[Section]:
        own = Enrollment.objects.filter(participant=row.participant_id, account_key=row.account_key).order_by("month")
        lowered = [
            (f"{each.month:%B %Y}", each.line.acl_kw, fall_kw, each.line.ucap_kw, totals.ucap_kw)
            for each, fall_kw, totals in net_acl.lowered(own)
        ]
        columns = ("Month", "ACL (kW)", "Taken off (kW)", "UCAP without it (kW)", "UCAP now (kW)")
        yield Section("Enrolled months in which this SCR's Net ACL is lowered", columns, lowered)
