"""A supplier's resources, each with what it still lacks."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from core.registers import Register, Section, register
from core.registers.display import Link
from suppliers.models import ExternalHistory, Registration, Resource
from suppliers.registers.qualification import ExternalHistories, ExternalQualifications, Registrations
from suppliers.services import qualification

_KINDS = {kind.model: kind for kind in (Registrations, ExternalQualifications, ExternalHistories)}


@register
class Resources(Register):
    model = Resource
    slug = "resources"
    title = "Resources"
    intro = "Open a resource to see what it still needs before it can be named in a request for import rights."
    empty = "You have no resource yet. Register one to begin."
    roles = Registrations.roles
    columns = ("code", "name", "kind", "control_area")
    shown = ("participant", "code", "name", "kind", "location", "control_area")
    search = ("code", "name")
    filters = ("kind", "control_area")
    list_template = "suppliers/resources.html"

    def notes(self, row: Resource) -> Iterator[str]:
        items = qualification.checklist(row)
        yield "\n".join(qualification.lead_gaps(items, timezone.now())) or "It can be named in an import request."
        for item in items:
            if item.model is ExternalHistory and item.provided_at is None:
                yield f"The {item.title} {item.standing}. It is due by the tenth of the month before you first supply."

    def sections(self, row: Resource) -> Iterator[Section]:
        lines = []
        for item in qualification.checklist(row):
            slug, owner = _KINDS[item.model].slug, [row.participant.code]
            if item.latest is None:
                field = "code" if item.model is Registration else "resource"
                step = Link("File it", f"{reverse(f'{slug}-new', args=owner)}?{field}={row.code}")
            else:
                step = Link("See or correct it", f"{reverse(slug, args=owner)}?search={row.code}")
            lines.append((item.title.capitalize(), f"It {item.standing}.", item.provided_at, step))
        yield Section("Checklist (Manual 4.9.1)", ("Item", "Standing", "Counts as provided", "Next step"), lines)
