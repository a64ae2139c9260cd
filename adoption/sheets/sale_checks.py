"""Checks on all sales together, those of earlier loads and of the parallel run included."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain

from adoption.models import OpeningAward
from adoption.sheets.base import Row, Run, Sheet
from adoption.sheets.rights import BROUGHT_IN
from auctions.models import CLOSING_FORMS, Auction
from certifications.models import Transfer
from certifications.services import _verifying, selling
from certifications.services._stock import Stock
from core.models import Participant
from imports.models import Hold
from readers.findings import ERROR, WARNING, some
from tariff.auctions.book import SALE
from tariff.exact import dollars, plain
from tariff.positions import NONE


def balance(sheet: Sheet, standing: Iterable[OpeningAward], fresh: Mapping[Row, OpeningAward]) -> None:
    """What an auction took from its sellers in a location, it gave to its buyers there."""
    months: dict[tuple[date, str], list[OpeningAward]] = defaultdict(list)
    for each in chain(standing, fresh.values()):
        for month in each.months:
            months[month, each.auction].append(each)
    rows = {id(award): row for row, award in fresh.items()}

    def say(awards: Sequence[OpeningAward], name: str, message: str, mend: str, severity: str = WARNING) -> None:
        if row := next((rows[id(each)] for each in awards if id(each) in rows), None):
            sheet.report(row, name, "unbalanced", message, mend, severity)
        else:
            sheet.run.say(sheet.where, "unbalanced", message, mend, severity)

    for (month, auction), awards in sorted(months.items()):
        what, is_even = f"{auction.capitalize()} awards for {month:%B %Y}", True
        for location in sorted({each.location for each in awards}):
            here = [each for each in awards if each.location == location]
            if sides := _uneven(here):
                is_even, mend = False, "Give both sides of every auction, each where the capacity is."
                say(here, "mw", f"{what} {sides} in {location}.", mend, ERROR)
                continue
            for product in sorted({each.product for each in here} - {"general"}):
                if sides := _uneven(alike := [each for each in here if each.product == product]):
                    message = f"{what} {sides} of {alike[0].get_product_display()} capacity in {location}."
                    say(alike, "product", message, "Mark both sides alike: the limits on a resale follow that mark.")
        paid, charged = _sides((each, each.mw * 1000 * each.price) for each in awards)
        if is_even and paid != charged:
            message = f"{what} pay sellers {dollars(paid)} and charge buyers {dollars(charged)}."
            say((), "price", message, "The difference stays in the capacity account.")


def _sides(figures: Iterable[tuple[OpeningAward, Decimal]]) -> tuple[Decimal, Decimal]:
    """The sellers' sum and the buyers'."""
    sums = {True: NONE, False: NONE}
    for award, figure in figures:
        sums[award.side == SALE] += figure
    return sums[True], sums[False]


def _uneven(awards: Iterable[OpeningAward]) -> str:
    sold, bought = (plain(mw, 1, grouped=True) for mw in _sides((each, each.mw) for each in awards))
    return f"sell {sold} MW and buy {bought} MW" * (sold != bought)


def report_rights(run: Run, months: Sequence[date]) -> None:
    """A right's MW, holder or interface may be corrected under sales that are not."""
    found = [(month, line) for month in months for line in _verifying._within_rights(month, None)]
    rights, codes = selling.rights_in(months), dict(Participant.objects.values_list("pk", "code"))
    brought_in = Hold.objects.filter(source__startswith=BROUGHT_IN).values("confirmation")
    imports = Transfer.objects.filter(month__in=months, confirmation__in=brought_in, imported_mw__gt=0)
    for each in imports.exclude(status=Transfer.Status.VOID).order_by("month", "pk"):
        held = rights.get((each.confirmation, each.month))
        if held and (held.control_area != each.location or held.holder not in (each.seller_id, each.buyer_id)):
            line = (
                f"{each.reference} imports from {each.location} under {each.confirmation}, "
                f"which {codes[held.holder]} would hold from {held.control_area}."
            )
            found.append((each.month, line))
    for month, line in found:
        run.say("Import rights", "rights-in-use", f"{month:%B %Y}: {line}", "Correct the rights, or those sales.")


def report_what_is_short(run: Run, taken_from: Mapping[tuple[int | None, date, str], Sheet], market: Stock) -> None:
    """After a correction, what the parallel run sold may have lost what it rested on."""
    codes, short = dict(Participant.objects.values_list("pk", "code")), defaultdict(list)
    for month in market.months:
        for holder, position in sorted(market.everyone[month].items()):
            for here in position.holdings().values() if position.moves else ():
                lacking = here.shortfall or max(here.on_hold - here.balance - here.covering, NONE)
                if lacking and (sheet := taken_from.get((holder, month, here.location))):
                    sold = f"{plain(lacking, 1)} MW in {here.location} for {month:%B %Y}"
                    message = f"{codes[holder]} has sold on {sold} that it would no longer have."
                    run.say(sheet.where, "sold-on", message, "Void or correct those sales first.")
                elif here.shortfall:
                    short[codes[holder], here.location].append(f"{plain(here.shortfall, 1)} MW in {month:%B %Y}")
    for (seller, location), lacks in short.items():
        run.say("Positions", "short", f"{seller} is short in {location}: {some(lacks, 12)}.", severity=WARNING)


def report_closed_months(run: Run, months: set[date]) -> None:
    for auction in (
        Auction.objects.filter(auction__in=CLOSING_FORMS, status=Auction.Status.POSTED, month__in=months)
        .only("auction", "month")
        .order_by("month")
    ):
        message = f"The {auction} is posted, on positions that these sales change."
        run.say("Positions", "posted", message, "Its bills stand until you correct it.", WARNING)
