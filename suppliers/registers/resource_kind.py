"""How the filings about a resource are shown."""

from collections.abc import Iterator

from core.registers import Kind
from core.services._rules import M
from suppliers.services._corrections import months_told
from suppliers.services._history import S
from suppliers.services._resource_rules import RESOURCE_OWNERS


class AboutResource(Kind[M]):
    roles = RESOURCE_OWNERS
    in_menu = False
    empty = "Nothing filed yet. A resource's page, under Resources, says what it needs."
    search: tuple[str, ...] = ("resource__code", "resource__name")


class StatementAboutResource(AboutResource[S]):
    shown = ("first_month",)

    def notes(self, row: S) -> Iterator[str]:
        return months_told(row)
