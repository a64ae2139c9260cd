"""Telling participants about cases: one message for all of one kind, and one notice for a day's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from django.urls import reverse

from core.models import Participant
from core.services import notifications
from sanctions.models import Case, Notice
from sanctions.services import notices
from settlement import charge_types
from tariff.clock import clock_text, market_day
from tariff.exact import dollars


class _Item(NamedTuple):
    case: Case
    # Such as "Revised notice", or "Decision in".
    heading: str
    text: str


class Outbox:
    def __init__(self) -> None:
        self.notices: dict[tuple[Participant, str], list[_Item]] = defaultdict(list)
        self.others: dict[tuple[Participant, str, str], list[_Item]] = defaultdict(list)

    def give_notice(self, case: Case, heading: str) -> None:
        self.notices[case.participant, case.kind].append(_Item(case, heading, ""))

    def tell(self, case: Case, heading: str, text: str) -> None:
        self.others[case.participant, case.kind, heading].append(_Item(case, heading, text))


@contextmanager
def opened(now: datetime) -> Iterator[Outbox]:
    """Under the cases' lock."""
    yield (outbox := Outbox())
    for (participant, kind, heading), items in outbox.others.items():
        _send(participant, kind, heading, items)
    for (participant, kind), items in outbox.notices.items():
        _give_notice(participant, kind, items, now)


def _send(participant: Participant, kind: str, heading: str, items: Sequence[_Item]) -> None:
    if len(items) == 1:
        case, _, text = items[0]
        notifications.notify(participant, f"{heading} {case}", text, notices.page_of(case))
        return
    body = "\n".join(f"{case}. {text.splitlines()[0]}" for case, _, text in items)
    subject = f"{heading} {len(items):,} cases: {charge_types.title(kind)}"
    notifications.notify(participant, subject, body, reverse("sanctions", args=[participant.code]))


def _give_notice(participant: Participant, kind: str, items: Sequence[_Item], now: datetime) -> None:
    """What is found later in the day joins the day's notice."""
    title = {"title": charge_types.title(kind)}
    notice, _ = Notice.objects.get_or_create(participant=participant, kind=kind, day=market_day(now), defaults=title)
    notice.cases.add(*(each.case for each in items))
    cases = list(notice.cases.defer("working").order_by("pk"))
    notice.case_count, notice.maximum = len(cases), sum((case.maximum for case in cases), Decimal("0.00"))
    if len(cases) == 1:
        case, heading, _ = items[-1]
        message = f"{heading} {case}", notices.mail_text(case), notices.page_of(case)
    else:
        link = reverse("sanction-notices-detail", args=[participant.code, notice.pk])
        message = f"Notice of {len(cases):,} cases: {notice.title}", _listing(notice, cases), link
    if notice.notification:
        notifications._revise(notice.notification, *message)
    else:
        notice.notification = notifications.notify(participant, *message)
    notice.save()


def _listing(notice: Notice, cases: Sequence[Case]) -> str:
    def line(case: Case) -> str:
        if case.status != Case.Status.NOTICED:
            return f"{case}. {case.get_status_display()}."
        most = f"At most {dollars(case.maximum)}{' so far, growing each day' * case.growing}"
        return f"{case} ({case.section}). {most}. Respond by {clock_text(case.respond_by)}. {case.remedy}".strip()

    return "\n\n".join(
        [
            f"To: {notice.participant} ({notice.participant.code})",
            f"Nothing has been imposed. The most that can be is {dollars(notice.maximum)}, over these cases:",
            "\n".join(map(line, cases)),
            "Each case's page has its facts and arithmetic. You can respond to them one by one or all together, to "
            "show why there should be no sanction, or a lower one. No decision is taken before a case's date, and "
            "you may dispute it (MST 5.12.12).",
        ]
    )
