from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.db.models import Model

from core.registry import PortalApp, Verified

if TYPE_CHECKING:
    from core.display import Section


class MetersConfig(PortalApp):
    name = "meters"
    default = True
    verbose_name = "Interval data"

    def sections(self, row: Model) -> Iterator["Section"]:
        from meters.services import tracing

        return tracing.of_record(row)

    def verify(self) -> Iterator[Verified]:
        from meters.services import _checksums

        yield _checksums.verify()
