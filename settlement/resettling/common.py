"""The market's records that many calculations read."""

from datetime import date

from core.models import GoLive
from market.models import AccreditationFactor, CalendarEvent, Extension, Lbmp, ParameterValue, SpotPrice
from settlement.resettling.reads import Reads, Span, between, onward
from tariff.clock import add_months

SPOT_PRICES = Reads(SpotPrice, "month", ignoring=["source"])
GO_LIVE = Reads(GoLive, ignoring=["went_live_at", "last_unmailed"])
LBMPS = Reads(Lbmp, "hour", many=True)


def accreditation(*classes: str) -> Reads:
    """The factors of these classes, or of all."""

    def span(year: int, effective_from: date | None) -> Span | None:
        return between(effective_from, date(year + 1, 4, 1)) if effective_from else None

    only = {"resource_class": classes} if classes else None
    return Reads(AccreditationFactor, "capability_year", "effective_from", span=span, only=only, ignoring=["source"])


def parameters(*prefixes: str, months_before: int = 0) -> Reads:
    """Those whose keys begin so. ``months_before`` is for a rule that reads them on a day after its own month."""

    def span(key: str, effective_from: date) -> Span | None:
        first = add_months(effective_from, -months_before) if effective_from.year > 1 else None
        return onward(first) if key.startswith(prefixes) else None

    return Reads(ParameterValue, "key", "effective_from", span=span)


def calendar_events(*events: str, months_before: int = 0, months_after: int = 0) -> Reads:
    """Each touches its own month, and these many on either side."""

    def span(event: str, month: date) -> Span | None:
        return between(add_months(month, -months_before), add_months(month, months_after)) if event in events else None

    return Reads(CalendarEvent, "event", "month", span=span)


def extensions(event: str) -> Reads:
    return Reads(Extension, "month", only={"event": [event]}, ignoring=["moved"])
