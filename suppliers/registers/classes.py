"""Fuel elections, and the accreditation classes that staff assign."""

from django import forms

from core.inputs import model_form
from core.registers import Act, Register, register
from suppliers.models import ClassAssignment, FuelElection
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import _classes
from suppliers.services._resource_rules import RESOURCE_OWNERS

_TERMS = ("first_month", "resource_class", "reason")


@register
class FuelElections(AboutResource[FuelElection]):
    rules = _classes.FUEL_ELECTIONS
    intro = (
        "A generator elects firm or non-firm fuel for each Capability Year. Once approved, that is its class, whose "
        "accreditation factor enters its UCAP. File the year again to correct it."
    )
    empty = "No election is filed. A generator without one has no class, unless ISO staff assign it one."
    tabular = True
    columns = ("resource", "capability_year", "fuel")
    filters = ("capability_year", "fuel")


@register
class ClassAssignments(Register[ClassAssignment]):
    model = ClassAssignment
    slug = "accreditation-classes"
    title = "Accreditation classes"
    intro = "Classes that ISO staff assigned. Each holds until a later one, or until the year of a later fuel election."
    empty = "Staff have assigned no class. Storage, wind, solar and run-of-river take theirs from their registration."
    roles = RESOURCE_OWNERS
    in_menu = False
    columns = ("resource", *_TERMS[:2], "set_at")
    shown = ("participant", "resource", *_TERMS, "set_at")
    search = ("resource__code", "resource__name")
    filters = ("resource_class",)
    tools = (
        Act(
            "assign",
            "Assign a resource's class",
            _classes.assign,
            model_form(ClassAssignment, _TERMS, resource=forms.CharField(label="Resource's code", max_length=20)),
            intro="UCAP follows from that month, sold or not. To correct an assignment, give the same month again.",
            permission=_classes.PERMISSION,
        ),
    )
