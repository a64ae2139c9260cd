"""One MW does one job: what leaves the NYCA is not also supplied to it (MST 5.11.5, 5.12.4). All in MW."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from tariff.errors import Refused
from tariff.exact import plain, round_down
from tariff.positions import NONE, Position, Product, Source


def noticed_ucap(source: Source, icap_mw: Decimal) -> Decimal:
    """A notice is in ICAP. Rounding goes against what stays, and no notice takes more than the unit has."""
    return min(-round_down(-Fraction(icap_mw) * source.derating, 1), source.ucap_mw)


def require_free(before: Position, after: Position, source: Source, when: str) -> None:
    """Refuse unless the further MW that ``after`` sends abroad from this source are its own, and free."""
    was, promised = (each._promised_abroad().get(source.key, NONE) for each in (before, after))
    if promised <= was:
        return
    if source.product == Product.MITIGATED:
        raise Refused(f"{source.name} is a mitigated In-City unit, so it must be offered at auction.")
    more, where = promised - was, f"{source.location} for {when}"
    if more > (left := before._kept_home()[source.key]):
        raise Refused(
            f"{source.name} has {plain(left, 1)} MW that are not exported in {when}, by a filing or a notice."
        )
    for most, what in (
        (before.unsold(source.location), f"unsold UCAP in {where}"),
        (before.exportable(source.location), f"UCAP in {where} that was not bought at auction"),
    ):
        if more > most:
            raise Refused(f"You have {plain(most, 1)} MW of {what}, not {plain(more, 1)} MW.")


def with_notice(position: Position, source: Source, control_area: str, icap_mw: Decimal) -> Position:
    """A unit has one notice in a month, so this replaces any other."""
    others = {route: mw for route, mw in position.notices.items() if route[0] != source.key}
    return replace(position, notices={**others, (source.key, control_area): noticed_ucap(source, icap_mw)})
