from collections.abc import Iterator

from core.registry import REVIEWER, PortalApp, Verified


class AdoptionConfig(PortalApp):
    name = "adoption"
    default = True
    verbose_name = "Opening records"
    staff_permissions = {REVIEWER: ("add_adoption",)}

    def sections(self, row: object) -> Iterator[object]:
        from adoption.services import _marks

        return _marks.sections(row)

    def verify(self) -> Iterator[Verified]:
        from adoption.services import _verifying

        yield _verifying.verify()
