"""Limited resources, municipal generation, reserve bidding exemptions and bidding entities."""

from functools import partial

from core.registers import Act, Section, register
from suppliers.models import BiddingDesignation, Limitation, MunicipalTerms, ReserveExemption
from suppliers.registers.resource_kind import AboutResource, StatementAboutResource
from suppliers.services import _conditions, registration


@register
class Limitations(StatementAboutResource[Limitation]):
    rules = _conditions.LIMITATIONS
    intro = "An Energy or Capacity Limited Resource registers and justifies its limits (MST 2.18a, 2.49b, 5.12.11.3)."
    columns = ("resource", "normal_limit_mw", "emergency_limit_mw", "sustained_mw", "sustained_hours", "first_month")


@register
class MunicipalStatements(StatementAboutResource[MunicipalTerms]):
    rules = _conditions.MUNICIPAL_STATEMENTS
    intro = "A municipal utility may sell what its existing generation gives beyond its own need (MST 5.12.11.2)."
    columns = ("resource", "built_from", "own_need_mw", "first_month")


@register
class ReserveExemptions(AboutResource[ReserveExemption]):
    rules = _conditions.RESERVE_EXEMPTIONS
    intro = (
        "East of Central-East, a supplier bids its 10-minute non-synchronized reserve unless exempt (MST 5.12.1.11)."
    )
    columns = ("resource", "ground", "exempt_mw")


def _answer(slug: str, accepted: bool) -> Act[BiddingDesignation]:
    perform = partial(registration.answer_designation, accepted=accepted)
    intro = "The bidding entity schedules, bids and notifies each day, and bears the sanctions for a miss."
    return Act(slug, slug.capitalize(), perform, intro=intro, offered=registration.awaits_answer, party="entity")


@register
class BiddingDesignations(AboutResource[BiddingDesignation]):
    rules = _conditions.DESIGNATIONS
    intro = "Who answers for a resource's daily bids (MST 5.12.8). It changes when the entity named accepts."
    empty = "None. Each supplier answers for its own resources' bids until another entity accepts a designation."
    shown = ("answer",)
    columns = (*rules.fields, *shown)
    acts = (_answer("accept", True), _answer("decline", False))

    def versions(self, row: BiddingDesignation) -> Section:
        # The entity reads this page too, and must not learn of designations to others.
        return super().versions(row)._replace(rows=[])
