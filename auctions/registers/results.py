from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from auctions.models import CLOSING_FORMS, Auction, Correction, DemandCurve, Form, LatePurchase
from auctions.services import _correcting, _curves, _reinstating, _review, aftermath, clearing, posting, rules
from auctions.services._results import Drawn, MonthResult
from certifications.services import statements
from core import charts
from core.display import Link
from core.fields import ExactFormField, MonthFormField
from core.inputs import form_field, model_form
from core.models import Participant
from core.registers import Act, ActForm, Register, Section, register
from core.registers.kinds import ReasonForm
from core.services._rules import admin_url, page_url
from imports.models import Interface
from market.forms import PeriodField
from market.models import CalendarEvent, SpotPrice
from market.services import parameters
from readers.findings import some
from suppliers.models import Resource
from tariff.auctions import book
from tariff.auctions.curves import Curve
from tariff.clock import market_day
from tariff.exact import dollars, round_half_up
from tariff.locations import AREA_TITLES
from tariff.working import Working

_MOST_INSPECTED = 500
_HISTORY_MONTHS = 36


class AuctionForm(ActForm):
    auction = forms.ChoiceField(choices=Form)
    month = MonthFormField(help_text="The auction's month on the calendar. For the strip, the period's first.")


class CancelForm(ReasonForm, AuctionForm):
    pass


class ReinstateForm(ReasonForm):
    orders_until = form_field(
        CalendarEvent._meta.get_field("due_at"), required=False, help_text="Empty gives back the time that was lost."
    )
    orders_until.label = "Takes orders until (Eastern)"


_CORRECTION = ("reason", "limit_mw", "interface", "first_month", "last_month")


class CorrectionForm(model_form(Correction, _CORRECTION)):  # type: ignore[misc]
    cuts = forms.CharField(
        label="Offers to cut",
        required=False,
        max_length=10_000,
        widget=forms.Textarea({"rows": 2}),
        help_text="Only where a seller no longer has the MW. A line for each: its number and the MW, as in 17 = 40.5.",
    )

    def fit(self, auction: Auction) -> None:
        self.fields["interface"].offer(Interface.objects.all())
        self.fields["limit_mw"].help_text = "Only for a limit that must go under what this auction imported."
        for name in ("first_month", "last_month"):
            self.fields[name].help_text = "Empty for the auction's own."
            if auction.auction in CLOSING_FORMS:
                self.fields[name].widget = forms.HiddenInput()
                self.fields["limit_mw"].help_text = "Only if the month's limit was wrong. Awards over it are revoked."


class MonthForm(ActForm):
    month = MonthFormField(label="Delivery month")


RulesForm = type(
    "RulesForm",
    (ActForm,),
    {
        "period": PeriodField(label="Capability Period"),
        "closes_by": forms.ChoiceField(
            label="Months close by", choices=[(form.value, f"{form.label} auction") for form in CLOSING_FORMS]
        ),
        "two_phases": forms.BooleanField(
            label="Two-phase In-City form, with its price caps and rebates", required=False
        ),
        "phase_offers": forms.ChoiceField(
            label="In-City generators offer", choices={"": "As it stands", **rules._PHASE_OFFERS}, required=False
        ),
        "first_deficiency_auction": forms.ChoiceField(
            label="The first deficiency auction buys for",
            choices={"": "As it stands", **rules._FIRST_DEFICIENCY_AUCTION},
            required=False,
            initial="six-months",
            help_text="Only where months close by deficiency auction. The 2000 draft's 5.14.1 has six together.",
        ),
        **{
            name: ExactFormField(label=f"{each.title} ({each.unit})", required=False, max_digits=12, decimal_places=6)
            for name, each in rules.FIGURES.items()
        },
        "reason": forms.CharField(max_length=2000, help_text="Everyone can read this, under Parameters."),
    },
)


class SpendForm(model_form(LatePurchase, ("resource", "mw", "price"))):  # type: ignore[misc]
    def fit(self, auction: Auction) -> None:
        self.fields["resource"].offer(Resource.objects.filter(control_area=""))


def _has_funds(auction: Auction) -> bool:
    return bool(aftermath.unspent(auction))


def _steps(running: list[list[int]]) -> list[tuple[Fraction, Fraction]]:
    points, start = [], 0
    for total, cents in running:
        points += [(Fraction(start, 10), Fraction(cents, 100)), (Fraction(total, 10), Fraction(cents, 100))]
        start = total
    return points


def _supply_and_demand(title: str, drawn: Drawn) -> Mapping[str, object]:
    demand = _steps(drawn["demand"])
    if drawn["curve"]:
        curve = Curve(*map(Fraction, drawn["curve"]))
        corners = (Fraction(0), max(curve.takes(curve.max_price), Fraction(0)), curve.requirement * curve.zero_crossing)
        demand = [(mw, curve.price_at(mw)) for mw in corners]
    lines = [charts.Line("Supply", "strong", _steps(drawn["supply"])), charts.Line("Demand", "accent", demand)]
    level = (book.price(drawn["cents"]), f"Price {dollars(book.price(drawn['cents']))}")
    return charts.line_chart(title, lines, unit="$/kW-month", axis="UCAP (MW)", line=level)


def awards_workings(form: str, stored_books: str, more: str = "") -> Iterator[Mapping[str, object]]:
    codes = dict(Participant.objects.values_list("pk", "code"))
    for month, (_, closed) in clearing.outcomes(form, stored_books or "{}").items():
        awards = sorted(closed.cleared.awards, key=lambda each: -each.tenths)
        working = Working(f"Awards for {month:%B %Y}{more}", "for staff only", parameters.in_force(month))
        working.step("Awards", f"the largest {_MOST_INSPECTED} are listed", len(awards))
        rows = (
            [codes[a.participant], a.key, a.side, a.location, book.mw(a.tenths), book.price(a.cents), a.why]
            for a in awards[:_MOST_INSPECTED]
        )
        working.table("Awards", ["Participant", "Order", "Side", "Location", "MW", "Price", "Why"], rows)
        if short := [
            [codes[each.participant], each.location, book.mw(each.tenths), round_half_up(cents / 100, 4)]
            for each, cents in closed.still_short
        ]:
            working.table("LSEs still short", ["LSE", "Location", "MW", "Charge ($/kW-month)"], short)
        yield working.as_json()


@register
class Auctions(Register[Auction]):
    model = Auction
    slug = "auction-results"
    title = "Auction results"
    intro = "Prices, and supply against demand, for each posted auction. No participant is named."
    empty = "No auction has been posted."
    public = True
    columns = ("auction", "month", "status", "posted_at", "traded_mw")
    shown = (*columns, "version")
    filters = ("auction", "month")
    list_template = "auctions/results.html"
    tools = (
        Act(
            "clear",
            "Clear an auction",
            clearing.start,
            AuctionForm,
            "Nothing is final until you post it.",
            permission=rules.RUN,
            moves_money=False,
        ),
        Act(
            "cancel",
            "Cancel an auction",
            clearing.cancel,
            CancelForm,
            "Its orders lose their effect, and its offers stop holding their MW.",
            permission=rules.RUN,
            shows=_reinstating.touched_by_cancelling,
        ),
        Act("rebate", "Pay a month's rebate", aftermath.rebate, MonthForm, permission=rules.RUN),
        Act("rules", "Set a period's rules", rules.set_rules, RulesForm, permission="market.add_parametervalue"),
    )
    acts = (
        Act(
            "post",
            "Post the results",
            posting.post,
            intro="Awards go to positions, money to the ledger and prices to the market. "
            "After that, only a correction changes them.",
            offered=lambda auction: auction.status == Auction.Status.CLEARED,
            permission=rules.RUN,
            shows=_review.of_auction,
        ),
        Act(
            "correct",
            "Correct the auction",
            _correcting.clear_again,
            CorrectionForm,
            "First correct its demand curve, requirement, import limit or price cap. This clears the same orders again "
            "on those, and shows old beside new. Nothing is final until you post it.",
            offered=lambda auction: auction.status == Auction.Status.POSTED,
            permission=rules.RUN,
            moves_money=False,
            leads_on=True,
        ),
        Act(
            "reinstate",
            "Reinstate",
            _reinstating.reinstate,
            ReinstateForm,
            offered=lambda auction: auction.status == Auction.Status.CANCELLED,
            permission=rules.RUN,
            shows=_reinstating.touched_by_reinstating,
        ),
        Act(
            "spend",
            "Buy newly qualified capacity",
            aftermath.spend,
            SpendForm,
            offered=_has_funds,
            permission=rules.RUN,
        ),
        Act(
            "close-out",
            "Credit the rest to Rate Schedule 1",
            aftermath.close_out,
            offered=_has_funds,
            permission=rules.RUN,
        ),
    )

    def queryset(self) -> QuerySet[Auction]:
        return Auction.objects.filter(status=Auction.Status.POSTED)

    def loaded(self, rows: QuerySet[Auction]) -> QuerySet[Auction]:
        return rows.defer("books", "results")

    def waiting(self) -> tuple[str, Mapping[str, object], str]:
        return "Auctions to inspect and post", {"status": "cleared"}, "cleared_at"

    def _by_month(self, auction: Auction) -> list[tuple[str, MonthResult]]:
        return [(f"{date.fromisoformat(month):%B %Y}", each) for month, each in sorted(auction.results.items())]

    def notes(self, auction: Auction) -> Iterator[str]:
        if auction.auction in CLOSING_FORMS and len(auction.results) > 1:
            yield "It also buys for the period's later months. Each stays open until its own deficiency auction."
        if auction.version > 1:
            yield f"These results were corrected, and this is version {auction.version}. Each earlier one is kept."

    def _corrections(self, auction: Auction, status: str) -> QuerySet[Correction]:
        return auction.corrections.filter(status=status).only("auction", "version", "reason", "posted_at")

    def staff_sections(self, auction: Auction) -> Iterator[Section]:
        rows = [
            (Link(f"Version {each.version}", admin_url(Correction, "change", each.pk)), each.reason)
            for each in self._corrections(auction, Correction.Status.CLEARED)
        ]
        yield Section("A correction that is cleared, and not posted", ("Correction", "Reason"), rows)

    def sections(self, auction: Auction) -> Iterator[Section]:
        rows = [
            (Link(f"Version {each.version}", page_url("auction-corrections", None, each)), each.posted_at, each.reason)
            for each in self._corrections(auction, Correction.Status.POSTED)
        ]
        yield Section("Corrections", ("Old beside new", "Posted", "Reason"), rows)
        months = self._by_month(auction)
        prices = [
            (month, phase or "", node, book.price(int(cents)))
            for month, each in months
            for phase, node, cents in each["prices"]
        ]
        yield Section("Prices", ("Delivery from", "Phase", "Location or interface", "Price ($/kW-month)"), prices)
        sold = [(month, location, book.mw(int(tenths))) for month, each in months for location, tenths in each["sold"]]
        yield Section("Sold", ("Delivery from", "Location", "UCAP (MW)"), sold)

    def charts(self, auction: Auction) -> Iterator[Mapping[str, object]]:
        for month, each in self._by_month(auction):
            for area in (area for area in AREA_TITLES if area in each["curves"]):
                yield _supply_and_demand(f"{AREA_TITLES[area]}, {month}", each["curves"][area])

    def workings(self, auction: Auction) -> list[Mapping[str, object]]:
        return [each["working"] for _, each in self._by_month(auction)[:1]]

    def staff_notes(self, auction: Auction) -> Iterator[str]:
        if auction.auction in CLOSING_FORMS and auction.status == Auction.Status.CLEARED:
            standing = statements.standing(auction.month)
            if silent := [row["participant"] for row in standing if row["lse_certification"] == "missing"]:
                yield f"No LSE certification from {some(silent)}. What the portal has on record for them is counted."
        if auction.closed_again:
            yield "Another auction had already closed this month. Check its bills, and adjust what was charged twice."
        if funds := aftermath.unspent(auction):
            yield (
                f"{dollars(funds)} of the charges on short LSEs is neither spent nor credited."
                if funds > 0
                else f"Since its correction, {dollars(-funds)} more is spent than charged. Rate Schedule 1 bears it."
            )

    def staff_workings(self, auction: Auction) -> Iterator[Mapping[str, object]]:
        return awards_workings(auction.auction, auction.books)

    def price_history(self) -> Mapping[str, object] | None:
        months = sorted(set(SpotPrice.objects.values_list("month", flat=True)))[-_HISTORY_MONTHS:]
        rows = list(
            SpotPrice.objects.filter(month__in=months)
            .order_by("month")
            .values_list("area", "month", "price_per_kw_month")
        )
        lines = [
            charts.Line(title, style, [(months.index(month), usd) for own, month, usd in rows if own == area])
            for (area, title), style in zip(AREA_TITLES.items(), ("strong", "muted", "accent", "fourth"), strict=True)
        ]
        labels = [f"{month:%b %y}" for month in months]
        return (
            charts.line_chart("Spot prices", lines, unit="$/kW-month", axis="Delivery month", labels=labels)
            if len(months) > 1
            else None
        )


@register
class UnpostedAuctions(Register[Auction]):
    model = Auction
    slug = "unposted-auctions"
    title = "Unposted auctions"
    intro = "Cleared or cancelled. Post or reinstate one by its id, under auction-results. For staff only."
    staff_only = True
    in_admin = False
    columns = shown = ("auction", "month", "status", "cleared_at", "traded_mw")
    filters = ("auction", "month", "status")

    def staff_queryset(self) -> QuerySet[Auction]:
        return Auction.objects.exclude(status=Auction.Status.POSTED)

    def sections(self, auction: Auction) -> Iterator[Section]:
        return _review.of_auction(auction)


@register
class DemandCurves(Register[DemandCurve]):
    model = DemandCurve
    slug = "demand-curves"
    title = "Demand curves"
    intro = "In ICAP terms. Each holds from its month until a later one replaces it."
    public = True
    in_admin = in_menu = False
    columns = shown = (
        *("area", "from_month", "reference_price", "max_price", "zero_crossing"),
        *("translation_ratio", "reference_class", "derating_factor"),
    )
    never_null = {"translation_ratio": "first_ratio"}
    filters = ("area",)
    tools = (
        Act(
            "enter",
            "Enter a demand curve",
            _curves.enter,
            model_form(DemandCurve, shown),
            "It corrects the curve with the same area and month. A posted auction keeps its prices.",
            permission=_curves.PERMISSION,
            moves_money=False,
        ),
    )

    def queryset(self) -> QuerySet[DemandCurve]:
        return _curves.with_first_factors()

    def notes(self, row: DemandCurve) -> Iterator[str]:
        return _curves.told(row, market_day(timezone.now()))
