"""The go-live month and the parallel run, for staff alone."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from adoption.services import _left_out
from core.display import Link
from core.inputs import RowChoiceField, model_form
from core.models import GoLive, Participant
from core.registers import Act, ActForm, Register, Section, register
from core.services import _go_live, members
from icap_portal.services import _going_live
from readers.findings import some
from tariff.clock import market_day
from tariff.exact import dollars


class _MonthForm(model_form(GoLive, ("month",))):  # type: ignore[misc]
    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.initial["month"] = _go_live.first_month()


class _LetInForm(ActForm[GoLive]):
    participant = RowChoiceField(help_text="Those that have an invitation which is held.")

    def fit(self, row: GoLive) -> None:
        if isinstance(field := self.fields["participant"], RowChoiceField):
            field.offer(Participant.objects.filter(pk__in=members._unmailed().values("participant")))


def _is_parallel(row: GoLive) -> bool:
    return row.went_live_at is None


def _listed(title: str, model: str, query: str = "") -> Link:
    return Link(title, reverse(f"admin:{model}_changelist") + query)


def _released() -> Iterator[tuple[Link, str, str]]:
    found, today = _going_live.release(), market_day(timezone.now())
    days = members.VALID_FOR.days
    yield _listed("Invitations", "core_invitation"), f"{found.invitations:,}", f"Mailed, and valid for {days} days."
    yield _listed("Participants with users", "core_membership"), f"{found.members:,}", "Told that the market is live."
    if found.unreached:
        nobody = f"Nobody there is told, or can file: {some(found.unreached, 10)}."
        yield _listed("Participants not invited", "core_participant"), f"{len(found.unreached):,}", nobody
    yield _listed("Messages of the parallel run", "core_notification"), f"{found.unmailed:,}", "Never mailed."
    yield (
        _listed("Trial cases", "sanctions_trialcase"),
        f"{found.cases:,}, for at most {dollars(found.cases_usd)}",
        "Each gets its notice as soon as its participant has a user. The time to respond starts then.",
    )
    if found.unvalued:
        yield (
            _listed("Cases waiting for an input", "sanctions_stall"),
            f"{found.unvalued:,}",
            "Notice follows it.",
        )
    for whose, count, outcome in (
        ("with users", found.overdue, "They stay late, unless you extend or drop them first."),
        ("without users", found.excused, "No longer required, and their trial cases lapse: nobody could file them."),
    ):
        title = f"Overdue filings of participants {whose}"
        yield _listed(title, "market_due", "?status__exact=open"), f"{count:,}", outcome
    for month, total in found.bills.items():
        begun = " This month has begun: if the old system bills it, move the go-live month first." * (month <= today)
        yield (
            _listed(f"Bills for {month:%B %Y}", "settlement_entry", f"?month={month:%Y-%m}"),
            f"{dollars(total.charges_usd)} charged, {dollars(abs(total.credits_usd))} paid",
            f"In the first batch that you close.{begun}",
        )
    for warning in found.warnings:
        yield _listed("Waiting calculations", "settlement_reckoning"), "", warning


def _releasing(row: GoLive) -> Iterator[Section]:
    if _is_parallel(row):
        yield Section("What going live releases", ("What", "How much", "What happens"), list(_released()))


@register
class GoingLive(Register[GoLive]):
    model = GoLive
    slug = "go-live"
    title = "Go-live"
    intro = "The month from which this portal runs a market that moves in, and the parallel run. For staff only."
    staff_only = True
    columns = shown = ("month", "went_live_at")
    tools = (
        Act(
            "set-month",
            "Set the go-live month",
            _going_live.set_month,
            _MonthForm,
            "Nothing before this month is due, late or billed. Setting it for the first time starts a parallel run: "
            "no notice or mail goes out, and no batch can be closed, until you go live. You can change it until the "
            "first notice or batch. A new market needs none.",
            permission=_going_live.PERMISSION,
        ),
    )
    acts = (
        Act(
            "let-in",
            "Let a participant in",
            _going_live.let_in,
            _LetInForm,
            "Its invitations are mailed now. Its users can file and read its trial bills, but see no case.",
            offered=_is_parallel,
            permission=_going_live.PERMISSION,
            moves_money=False,
        ),
        Act(
            "go-live",
            "Go live",
            _going_live.go_live,
            intro="This ends the parallel run, and cannot be undone.",
            offered=_is_parallel,
            permission=_going_live.PERMISSION,
            moves_money=False,
            shows=_releasing,
        ),
    )

    def notes(self, row: GoLive) -> Iterator[str]:
        yield f"Nothing before {row.month:%B %Y} is due, late or billed."
        yield from _left_out.faults(row.month)
        if why := _going_live.why_fixed():
            yield f"{why}, so the month can no longer be changed."

    def sections(self, row: GoLive) -> Iterator[Section]:
        return _releasing(row)
