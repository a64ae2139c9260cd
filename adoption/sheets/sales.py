"""Live trades, exports and auction awards. One may resell another's MW, so the three are checked together."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from typing import TypeVar

from django import forms
from django.db.models import Q

from adoption.models import OpeningAward
from adoption.sheets import sale_checks
from adoption.sheets.base import Earlier, Row, Run
from adoption.sheets.columns import code, column, columns, extra, participants
from adoption.sheets.filed import Filed
from adoption.sheets.resources import owner, resource
from adoption.sheets.rights import FromGoLive
from certifications.models import Export, Trade, Transfer
from certifications.services import _exporting, _sales, positions, selling
from certifications.services._stock import Stock
from core.bulk import update_rows
from core.models import Participant, Submission, User
from core.services._rules import Rules
from readers.findings import WARNING
from readers.sheets import Sheet as Table
from suppliers.services import ratings, ucap
from tariff.auctions.book import SALE
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tariff.positions import NONE, Channel, Move
from tariff.zones import CONTROL_AREAS

Moves = list[tuple[date, Move]]
S = TypeVar("S", bound=Trade | Export | OpeningAward)

_SHORT = extra(
    "seller_is_short",
    forms.BooleanField(
        label="The seller is short",
        required=False,
        help_text="Yes brings in a sale in the NYCA that its seller's UCAP does not cover.",
    ),
)
_REFERENCE = extra(
    "reference", forms.CharField(label="Reference", max_length=60, help_text="The old system's number for it.")
)


class _Market(Stock):
    """Everyone's positions, to which each sale is added as it passes the selling checks."""

    is_lenient = False

    def sell(self, months: Sequence[date], move: Move, *, buyer_is_rip: bool = True) -> Moves:
        assert move.seller is not None
        self.of(move.seller, months)
        moves = super().sell(months, replace(move, firm=True), buyer_is_rip=buyer_is_rip)
        for month, each in moves if move.buyer not in (None, move.seller) else ():
            self.everyone[month][move.buyer or 0].add(each)
        return moves

    def of(self, participant: int, months: Sequence[date]) -> None:
        self.positions = {month: self.everyone[month][participant] for month in months}

    def buy(self, months: Sequence[date], move: Move) -> Moves:
        """From an auction, which gives its buyer the import rights."""
        buyer = move.buyer
        assert buyer is not None
        if move.confirmation and move.location not in CONTROL_AREAS:
            raise Refused("Only external capacity has an import confirmation number.")
        for month in months if move.confirmation else ():
            rights = self._rights.get((move.confirmation, month))
            if rights is None or (rights.holder, rights.control_area) != (move.buyer, move.location):
                raise Refused(
                    f"{move.confirmation} gives the buyer no import rights from {move.location} for {month:%B %Y}."
                )
            left = rights.mw - self._imported[move.confirmation, month]
            selling._within(move.mw, left, f"import rights left under {move.confirmation} in {month:%B %Y}")
        move = replace(move, imported_mw=move.mw if move.location in CONTROL_AREAS else NONE)
        for month in months:
            self.everyone[month][buyer].add(move)
            self._imported[move.confirmation, month] += move.imported_mw
        return [(month, move) for month in months]

    def _checked(self, month: date, move: Move, buyer_is_rip: bool) -> Move:
        is_internal = move.location not in CONTROL_AREAS and not move.confirmation
        return move if self.is_lenient and is_internal else super()._checked(month, move, buyer_is_rip)


class _Sales(FromGoLive, Filed[S]):
    key = ("participant", "reference")

    def __init__(self, run: Run, tables: Sequence[Table]) -> None:
        super().__init__(run, tables)
        self.built: dict[Row, S] = {}
        self.gone: Sequence[Earlier] = ()
        # The firm transfers that corrections and removals made void.
        self.undone: list[Transfer] = []
        self.moves: dict[Row, Moves] = {}

    def moves_of(self, record: S, market: _Market) -> Moves:
        raise NotImplementedError

    def first_on_file(self) -> date | None:
        return (
            self.live().exclude(filing__source="").order_by("first_month").values_list("first_month", flat=True).first()
        )

    def prepare(self, row: Row) -> bool:
        if not super().prepare(row):
            return False
        values = row.values
        values["first_month"], period = values["from_month"], CapabilityPeriod.containing(values["from_month"])
        if values["last_month"] not in period.months:
            self.report(
                row, "last_month", "months", f"A sale lies within {period}.", "Give each period a row of its own."
            )
        values["confirmation"] = values.get("confirmation", "").upper()
        values.setdefault(_SHORT.name, False)
        return True

    def load(self) -> None:
        """Only up to the check, which waits for the other two sheets."""
        fresh, self.gone = self.compare(self.resolved(self.rows), self.index())
        self.built = {row: self.build(row) for row in fresh}
        self.clear_the_way(self.built, self.gone)

    def end(self, records: Sequence[S], status: Submission.Status) -> None:
        super().end(records, status)
        transfers = Transfer.objects.filter(origin__in=[each.origin for each in records]).exclude(
            status=Transfer.Status.VOID
        )
        self.undone += transfers
        transfers.update(status=Transfer.Status.VOID)
        ids = [each.pk for each in records]
        if self.model is not OpeningAward:
            update_rows(self.model, ids, kept_months=[])
        if self.model is Trade:
            update_rows(Trade, ids, state=Trade.State.VOIDED)

    def finish(self) -> None:
        self.write({row: record for row, record in self.built.items() if row in self.moves})
        self.remember(list(self.built), self.gone)
        sold = ((self.built[row], moves) for row, moves in self.moves.items())
        # Their commitments follow by themselves.
        selling._store((each.origin, each.filing.number, month, move) for each, moves in sold for month, move in moves)


class _Trades(_sales.TradeRules):
    def on_brought_in(self, user: User, rows: Sequence[Trade], now: datetime) -> None:
        """Their buyers have confirmed them before, and the sheet records their MW."""


class Trades(_Sales[Trade]):
    name, title, model = "trades", "Bilateral trades", Trade
    about = "Confirmed sales that deliver from go-live on. Their earlier months are left out."
    rules = _Trades()
    columns = (
        code("participant", "Seller", participants(*_sales.TRADERS)),
        _REFERENCE,
        column(
            Trade,
            "buyer",
            "The seller itself, for an LSE that supplies its own load from abroad.",
            among=participants(*_sales.TRADERS),
        ),
        *columns(Trade, "location", "product", "mw", "first_month", "last_month", "confirmation"),
        _SHORT,
    )

    def moves_of(self, record: Trade, market: _Market) -> Moves:
        moves = _sales.TRADES._moves_of(record, market)
        record.state = Trade.State.CONFIRMED
        return moves


class _Exports(_sales.ExportRules):
    def on_brought_in(self, user: User, rows: Sequence[Export], now: datetime) -> None:
        """The sheet records their MW."""


class Exports(_Sales[Export]):
    name, title, model, key = "exports", "Capacity exports", Export, ("resource", "reference")
    about = "Capacity that is sold for use in an External Control Area from go-live on."
    rules = _Exports()
    columns = (
        resource(Q(control_area=""), "a resource in the NYCA"),
        _REFERENCE,
        *columns(Export, "control_area", "mw", "first_month", "last_month"),
    )

    def prepare(self, row: Row) -> bool:
        row.values["participant"] = owner(row)
        return super().prepare(row)

    def moves_of(self, record: Export, market: _Market) -> Moves:
        market.of(record.participant_id, record.months)
        return _exporting.export(record, market.positions)


class AwardRules(Rules[OpeningAward]):
    model, slug, title, series = OpeningAward, "opening-awards", "Awards from before go-live", positions.SERIES
    fields = (
        "reference",
        "auction",
        "side",
        "location",
        "product",
        "mw",
        "price",
        "first_month",
        "last_month",
        "confirmation",
    )
    key, reviewed = ("reference",), False


class Awards(_Sales[OpeningAward]):
    name, title, model = "awards", "Auction awards", OpeningAward
    about = "Both sides of strip and monthly auctions that were held before go-live. They are billed from go-live on."
    rules = AwardRules()
    columns = (
        code("participant", "Participant", participants(*_sales.TRADERS)),
        *columns(OpeningAward, *AwardRules.fields),
        _SHORT,
    )

    def moves_of(self, record: OpeningAward, market: _Market) -> Moves:
        move = move_of(record)
        return market.sell(record.months, move) if record.side == SALE else market.buy(record.months, move)


def move_of(award: OpeningAward) -> Move:
    seller, buyer = (award.participant_id, None) if award.side == SALE else (None, award.participant_id)
    return Move(seller, buyer, award.location, award.mw, award.product, Channel.AUCTION, True, award.confirmation)


def load(run: Run) -> None:
    run.load(Exports, Awards, Trades)
    sheets = [each for each in run.sheets.values() if isinstance(each, _Sales)]
    sheets.sort(key=lambda each: not isinstance(each, Exports))
    if (awards := run.given(Awards)) and awards.is_whole:
        sale_checks.balance(awards, awards.live(), awards.built)
    if run.has_errors:
        run.notes += ["Sales are held against their sellers' UCAP once the errors are mended."] * bool(sheets)
        return
    live = Transfer.objects.filter(month__gte=run.go_live).exclude(status=Transfer.Status.VOID).order_by()
    touched = {month for sheet in sheets for each in sheet.built.values() for month in each.months}
    touched |= {each.month for sheet in sheets for each in sheet.undone}
    months = sorted({*live.values_list("month", flat=True).distinct(), *touched})
    registered = list(ratings.registered().select_related("participant"))
    for period in sorted({CapabilityPeriod.containing(month) for month in (run.go_live, *months)}):
        ucap.store(period, registered, run.now, run.user)
    if not months:
        return
    market = _Market(months, "")
    _sell(sheets, market)
    for sheet in sheets:
        with sheet.guarded():
            sheet.finish()
    if not run.has_errors:
        undone = {(each.buyer_id, each.month, each.location): sheet for sheet in sheets for each in sheet.undone}
        sale_checks.report_rights(run, months)
        sale_checks.report_what_is_short(run, undone, market)
        sale_checks.report_closed_months(run, touched)


def _sell(sheets: Sequence[_Sales], market: _Market) -> None:
    """A sale that fails is tried again once others have passed, since it may sell on what they buy."""
    waiting = [(sheet, row, record) for sheet in sheets for row, record in sheet.built.items()]
    refusals: dict[Row, str] = {}
    while waiting:
        for sheet, row, record in waiting:
            try:
                sheet.moves[row] = sheet.moves_of(record, market)
            except Refused as refusal:
                refusals[row] = _of_the_seller(str(refusal), record.participant)
        count, waiting = len(waiting), [each for each in waiting if each[1] not in each[0].moves]
        if count == len(waiting) and not _accept_shortfalls(waiting, market, refusals):
            break
        waiting = [each for each in waiting if each[1] not in each[0].moves]
    for sheet, row, _ in waiting:
        mend = "Correct the sale, or the records behind its seller's UCAP and rights."
        sheet.report(row, _column_at_fault(refusals[row]), "not-for-sale", refusals[row], mend)


def _accept_shortfalls(waiting: Sequence[tuple[_Sales, Row, S]], market: _Market, refusals: Mapping[Row, str]) -> bool:
    accepted, market.is_lenient = False, True
    for sheet, row, record in waiting:
        if row.values[_SHORT.name]:
            with suppress(Refused):
                sheet.moves[row], accepted = sheet.moves_of(record, market), True
                sheet.report(row, "mw", "short", refusals[row], "It is brought in as a shortfall.", WARNING)
    market.is_lenient = False
    return accepted


def _of_the_seller(refusal: str, seller: Participant) -> str:
    """The selling checks speak to the seller."""
    return refusal.replace("You have", f"{seller.code} has").replace("gives you", f"gives {seller.code}")


def _column_at_fault(refusal: str) -> str:
    if "confirmation number" in refusal or "no import rights" in refusal:
        return "confirmation"
    return "buyer" if "to itself" in refusal or "only to a RIP" in refusal else "mw"
