"""An SCR's history as its page shows it. A RIP sees its own months, and of others only what lowers the ACL now."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from core.display import Link
from core.services._rules import page_url
from enrollments.models import (
    CalledScr,
    ChangeOfStatus,
    Enrollment,
    MeterDate,
    Rescission,
    Response,
    ScrCall,
    UnreportedChange,
)
from enrollments.services import _histories
from enrollments.services._histories import History
from tariff._falls import Version
from tariff.clock import add_months, market_day
from tariff.exact import plain


class Moment(NamedTuple):
    day: date
    title: str | Link
    details: str
    # "month", "fall" or "call", for its mark on the line.
    kind: str


def of(enrollment: Enrollment, *, for_staff: bool = False) -> list[Moment]:
    """Oldest first."""
    key, rip = enrollment.account_key, None if for_staff else enrollment.participant_id
    history = _histories.Histories(Enrollment.objects.filter(account_key=key).select_related("participant"))[key]
    own = Q(account_key=key) & (Q() if rip is None else Q(participant=rip))
    moments = [*_months(history, rip), *_falls(history, rip, enrollment), *_calls(own), *_by_staff(own)]
    return sorted(moments, key=lambda each: each.day)


def _kw(value: Decimal | None) -> str:
    return f"{plain(value or 0, 1, grouped=True)} kW"


def _months(history: History, rip: int | None) -> Iterator[Moment]:
    """Months in a row on the same terms are one moment."""
    runs: list[tuple[Enrollment, date, str]] = []
    for month, each in history.months.items():
        if rip not in (None, each.participant_id):
            continue
        line, fall = each.line, history.lowered_kw(month)
        terms = [
            *([f"RIP {each.participant.code}"] if rip is None else []),
            f"ID {line.scr_id}",
            f"aggregation {line.aggregation}",
            f"{'ACL' if line.provisional_acl_kw is None else 'Provisional ACL'} {_kw(line.acl_kw)}",
            *([f"Incremental ACL {_kw(line.incremental_acl_kw)}"] if line.incremental_acl_kw else []),
            *([f"less {_kw(fall)} for a Change of Status"] if fall else []),
            f"declared {_kw(line.declared_kw)}",
        ]
        if runs and runs[-1][1:] == (add_months(month, -1), ", ".join(terms)):
            runs[-1] = runs[-1][0], month, runs[-1][2]
        else:
            runs.append((each, month, ", ".join(terms)))
    for first, last, text in runs:
        title = f"Enrolled for {first.month:%B %Y}" + f" to {last:%B %Y}" * (last != first.month)
        yield Moment(first.month, title if rip is None else Link(title, first.get_absolute_url()), f"{text}.", "month")


def _falls(history: History, rip: int | None, shown: Enrollment) -> Iterator[Moment]:
    own = ChangeOfStatus.objects.filter(account_key=history.account_key).select_related("filing", "participant")
    rows = (own if rip is None else own.filter(participant=rip)).defer("working").in_bulk()
    months = {month for month, each in history.months.items() if each.participant_id == rip}
    months |= {shown.month} if shown.status in Enrollment.LIVE else set()
    for fall in history.falls():
        for version in fall.versions:
            if row := rows.get(version.pk):
                title = f"Change of Status, receipt {row.filing}"
                link = title if rip is None else Link(title, page_url("changes-of-status", row.participant, row))
                yield Moment(market_day(version.reported_at), link, _fall_text(version), "fall")
        last = fall.versions[-1]
        sizes = {m: kw for m in sorted(months) if (kw := history.beyond_acl_kw(fall, fall.reported_kw(m), m))}
        if sizes and not any(version.pk in rows for version in fall.versions):
            until = f" until {last.last_day}" if last.last_day else ""
            text = f"It lowers the ACL by {_kw(sizes[max(sizes)])}{until}."
            yield Moment(min(sizes), f"Change of Status from {last.first_day}, reported by another RIP", text, "fall")
    for row in rows.values():
        if row.status == ChangeOfStatus.Status.PENDING:
            text = f"{_kw(row.reduction_kw)} from {row.first_day}. It awaits review."
            yield Moment(market_day(row.filing.arrived_at), f"Change of Status, receipt {row.filing}", text, "fall")


def _fall_text(version: Version) -> str:
    end = f"to {version.last_day}" if version.last_day else "with no end in sight"
    return f"A fall of {_kw(version.reduction_kw)} from {version.first_day} {end}."


def _calls(own: Q) -> Iterator[Moment]:
    filed = Response.objects.filter(own).exclude(status=Response.Status.SUPERSEDED).order_by("pk")
    data = {each.call_id: "set by audit" if each.audited else each.get_status_display().lower() for each in filed}
    for scr in CalledScr.objects.filter(own, call__state=ScrCall.State.CALLED).select_related("call"):
        duty = "It had to respond." if scr.required else scr.excuse
        text = f"{duty} Response data: {data.get(scr.call_id, 'not filed')}."
        yield Moment(market_day(scr.call.start), f"{scr.call.get_cause_display()}, {scr.call.code}", text, "call")


def _by_staff(own: Q) -> Iterator[Moment]:
    for found in UnreportedChange.objects.filter(own, in_force=True):
        text = f"Staff found that its highest load in {found.month:%B %Y} was {_kw(found.highest_load_kw)}."
        yield Moment(market_day(found.determined_at), "Unreported Change of Status", text, "fall")
    for dated in MeterDate.objects.filter(own).order_by("pk"):
        text = f"Its interval meter counts as installed on {dated.installed}. {dated.reason}"
        yield Moment(market_day(dated.accepted_at), "Corrected meter date", text, "month")
    for made in Rescission.objects.filter(own, reinstated_at=None).order_by("pk"):
        yield Moment(made.first_month, "Enrollment rescinded", f"{made}. {made.reason}", "month")
