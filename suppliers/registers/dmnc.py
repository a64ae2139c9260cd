"""DMNC tests and out-of-period claims (MST 5.12.1.2 and 5.12.8)."""

from collections.abc import Iterator

from core.registers import Section, register
from market.services import parameters
from suppliers.models import DmncTest
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import _dmnc
from tariff import dmnc
from tariff._system_resources import read_results


@register
class DmncTests(AboutResource[DmncTest]):
    rules = _dmnc.RULES
    intro = (
        "Each resource proves its Dependable Maximum Net Capability in every Summer and Winter test period "
        "(MST 5.12.1.2). A higher rating applies from the month after its approval. To correct a result, file it "
        "again with the same test day: it then replaces the mistaken one from that one's start."
    )
    tabular = True
    shown = ("period_start", "first_month")
    columns = ("resource", "tested_on", "dmnc_mw", "first_month")
    filters = ("basis",)

    def notes(self, row: DmncTest) -> Iterator[str]:
        if row.is_claim and row.status in row.LIVE:
            window = dmnc.testing_window(row.period, parameters.in_force(row.period_start))
            yield (
                f"This claim holds for {row.period} only, and needs a further test from {window}. "
                "What you supply beyond that test's result is charged as a shortfall (MST 5.12.8)."
            )

    def sections(self, row: DmncTest) -> Iterator[Section]:
        if lines := [(unit, mw, day or row.tested_on) for unit, mw, day in read_results(row.by_unit)]:
            yield Section("By unit", ("Unit", "DMNC (MW)", "Tested on"), lines)
