"""In the last whole period: a Provisional ACL that falls short, an Incremental ACL, and falls in load."""

from datetime import date
from decimal import Decimal

from core import embedded
from core.registers import REGISTERS, Kind
from core.services import submissions
from enrollments.services import _meter_dates, unreported, verification
from icap_portal.demo import cast, filing, market, scrs
from icap_portal.demo.story import Story
from market.services import monthly_peaks
from tariff.clock import DAY, clock_text, eastern
from tariff.periods import CapabilityPeriod

_RIP = "DEMO-RIP"


def plan(story: Story) -> None:
    months = story.past.months
    story.at(
        eastern(months[1], 10), _report, "changes-of-load", 8, months[1], months[1] + 20 * DAY, "A line is refitted."
    )
    story.at(
        eastern(months[3] + 9 * DAY, 10),
        _report,
        "changes-of-status",
        9,
        months[3],
        months[5] + 27 * DAY,
        "A shift ends.",
    )
    story.at(min(story.past.end + 10 * DAY, story.now), _verify, story.past)


def _kind(slug: str) -> Kind:
    kind = REGISTERS[slug]
    assert isinstance(kind, Kind)
    return kind


def _approve(kind: Kind) -> None:
    submissions.approve(kind, cast.user("reviewer"), kind.model.objects.all())


def _report(slug: str, number: int, first_day: date, last_day: date, cause: str) -> None:
    values = {
        "scr_id": f"S-{number:03d}",
        "first_day": first_day,
        "last_day": last_day,
        "reduction_kw": Decimal(scrs.size_kw(number) * 3 // 5),
        "cause": f"Made up: {cause}",
    }
    submissions.file_one(_kind(slug), cast.user("rip"), cast.participant(_RIP), values)
    _approve(_kind(slug))


def _verify(period: CapabilityPeriod) -> None:
    """The incremental SCR's last month is left unreported, and the provisional one's load is half the forecast."""
    reviewer, rip = cast.user("reviewer"), cast.participant(_RIP)
    market.post_peak_hours(period.next_equivalent)
    for month in period.months[-2:]:
        monthly_peaks.compute(reviewer, month)
    why = "Made up: the utility's work order shows the day."
    _meter_dates.accept(reviewer, rip, "S-003", period, period.first_day - 10 * DAY, why)
    lines = ["scr_id,month,hour_beginning,load_kw"]
    for claim, month, hours in verification.Season(period, [rip.pk]).owed():
        if month != period.months[-1]:
            kw = int(claim.claimed_kw[month]) // (2 if claim.basis == verification.PROVISIONAL else 1)
            lines += [f"{claim.scr_id},{month:%Y-%m},{clock_text(at)},{kw + n}" for n, at in enumerate(hours or ())]
    filing.upload(_kind(verification.KIND), cast.user("rip"), rip, "\n".join(lines).encode())
    _approve(_kind(verification.KIND))
    unreported.search(reviewer, period)
    embedded.run_due_jobs()
    grounds = "Made up: the meter data shows that one hall stood idle all month."
    unreported.determine(reviewer, rip, "S-006", period.months[2], Decimal(scrs.size_kw(6) // 2), grounds)
