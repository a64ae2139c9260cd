from collections.abc import Iterator
from typing import Any

from core.registry import PortalApp


class MetersConfig(PortalApp):
    name = "meters"
    default = True
    verbose_name = "Interval data"

    def sections(self, row: Any) -> Iterator[Any]:
        from meters.services import tracing

        return tracing.of_record(row)
