"""What the opening records lack once the go-live month has moved earlier than it was when they were loaded."""

from collections.abc import Iterator, Mapping
from datetime import date

from adoption.models import AdoptedRow, Adoption
from adoption.sheets.requirements import SpotPrices
from market.models import SpotPrice
from readers.findings import some


def faults(month: date, loading: Mapping[str, str] | None = None) -> Iterator[str]:
    """If ``month`` were the go-live month. ``loading`` is the ``left_out`` of a load that is under way."""
    loads = Adoption.objects.filter(state=Adoption.State.LOADED).order_by("pk").values_list("left_out", flat=True)
    latest = {name: last for each in (*loads, loading or {}) for name, last in each.items()}
    if names := sorted(name for name, last in latest.items() if last >= month.isoformat()):
        yield (
            f"These sheets were loaded for a later go-live month than {month:%B %Y}, and must be loaded again: "
            f"{', '.join(names)}."
        )
    ids = AdoptedRow.objects.filter(sheet=SpotPrices.name).values_list("object_id", flat=True)
    prices = SpotPrice.objects.filter(pk__in=list(ids), month__gte=month, origin=SpotPrice.Origin.UPLOADED)
    if priced := [f"{each:%B %Y}" for each in sorted(set(prices.values_list("month", flat=True)))]:
        yield (
            f"The opening records give spot prices for {some(priced, 12)}, which the portal's own auctions would set. "
            f"Load {SpotPrices.name} without them, and remove its dropped rows."
        )
