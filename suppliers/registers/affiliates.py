"""Affiliates, and the statement on them before each spot auction (MST 5.12.1)."""

from django.db.models import QuerySet

from core.registers import Act, Kind, Register, register
from suppliers.models import Affiliate, AffiliateStatement
from suppliers.services import _affiliates, affiliates


@register
class Affiliates(Kind[Affiliate]):
    rules = _affiliates.AFFILIATES
    intro = "Your Affiliated Entities (MST 5.12.1). A relationship is public unless you mark it confidential."
    empty = "You have filed no affiliates. If you have none, say so under Affiliate statements."
    columns = rules.fields
    search = ("name", "category")
    filters = ("confidential", "ended")
    unlisted = ("affiliate",)
    tabular = True
    acts = (
        Act(
            "end",
            "End the relationship",
            _affiliates.end,
            intro="It stays on record as ended.",
            offered=_affiliates.is_current,
        ),
    )


@register
class AffiliateStatements(Kind[AffiliateStatement]):
    rules = _affiliates.STATEMENTS
    intro = (
        "If you may offer in a spot auction, bring your Affiliates up to date and confirm them here 30 days before it "
        "(MST 5.12.1). A late statement is accepted and marked late."
    )
    empty = "You have made no statement yet."
    shown = ("due_at", "late")
    columns = (*rules.fields, *shown)
    filters = ("month", "late")


@register
class PublicAffiliates(Register[Affiliate]):
    model = Affiliate
    slug = "affiliations"
    title = "Affiliations"
    intro = "The affiliates that participants have filed (MST 5.12.1). Confidential relationships are left out."
    empty = "No public relationship is on file."
    public = True
    in_admin = False
    columns = shown = ("participant", "name", "affiliate", "category")
    search = ("name", "participant__name", "participant__code")

    def queryset(self) -> QuerySet[Affiliate]:
        return affiliates.current().filter(confidential=False)
