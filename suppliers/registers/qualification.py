"""What a supplier files to register a resource and qualify it (MST 5.12.1, Manual 4.9.1)."""

from collections.abc import Iterator

from core.registers import Kind, register
from core.services._rules import M
from suppliers.models import ExternalHistory, ExternalQualification, Registration
from suppliers.registers.lives import Foreseen
from suppliers.services import _qualification
from suppliers.services._corrections import months_told
from suppliers.services._resource_rules import RESOURCE_OWNERS


class _Item(Kind[M]):
    roles = RESOURCE_OWNERS
    in_menu = False
    shown: tuple[str, ...] = ("provided_at",)


@register
class Registrations(Foreseen[Registration], _Item[Registration]):
    rules = _qualification.REGISTRATIONS
    intro = "A resource's name, location and units (MST 5.12.1.1, Manual 4.9.1). Its page then lists what else to file."
    empty = "You have not registered a resource."
    tabular = True
    columns = ("code", "name", "kind", "zone", "control_area")
    shown = ("provided_at", "first_month")
    search = ("code", "name")

    def notes(self, row: Registration) -> Iterator[str]:
        return months_told(row, "code")


class _ExternalItem(_Item[M]):
    search = ("resource__code", "resource__name")


@register
class ExternalQualifications(_ExternalItem[ExternalQualification]):
    rules = _qualification.QUALIFICATIONS
    intro = "Items 2, 3, 5 and 6 of Manual 4.9.1. File them two business days or more before requesting import rights."
    empty = "Nothing filed yet. Register the resource first, under Resources."
    columns = ("resource", "provided_at")

    def staff_notes(self, row: ExternalQualification) -> Iterator[str]:
        if row.assurance == row.Assurance.SAME_PRIORITY:
            if not row.resource.is_external_system:
                yield "It is no System Resource, so the same priority does not qualify it (MST 5.12.2.1)."
            yield "Its energy can be curtailed. To derate it for that, set a curtailment factor under UCAP factors."


@register
class ExternalHistories(_ExternalItem[ExternalHistory]):
    rules = _qualification.HISTORIES
    intro = "Twelve months of operating data (Manual 4.9.1, item 4), due by the tenth of the month before you supply."
    empty = ExternalQualifications.empty
    columns = ("resource", "last_month", "provided_at")
