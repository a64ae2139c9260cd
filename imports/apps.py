from collections.abc import Iterator

from django.utils import timezone

from core.registry import REVIEWER, Link, PortalApp, Queue, Verified, editing
from tariff.calendar import Event

_DRAFTS = Link("Request drafts", "import-drafts", ("supplier", "lse", "marketer"))


class ImportsConfig(PortalApp):
    name = "imports"
    default = True
    verbose_name = "Import rights"
    public_links = (Link("Import tally", "import-tally"),)
    calendar_links = {Event.INITIAL_IMPORT_REQUESTS: _DRAFTS, Event.MONTHLY_IMPORT_REQUESTS: _DRAFTS}
    staff_permissions = {
        REVIEWER: (
            *editing("interface", "hold"),
            "add_limit",
            *("change_crisround", "change_crisaward", "add_crisoffercap"),
            "change_importrequest",
        )
    }

    def queues(self) -> Iterator[Queue]:
        from imports.services import _ended_rights

        return _ended_rights.queues(timezone.now())

    def verify(self) -> Iterator[Verified]:
        from imports.services import cris, replay

        yield replay.verify()
        yield cris.verify()
