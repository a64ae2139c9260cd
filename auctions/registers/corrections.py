from collections.abc import Iterator, Mapping

from django import forms
from django.db.models import QuerySet

from auctions.models import Award, CorrectedAwards, Correction
from auctions.registers.results import awards_workings
from auctions.services import _correcting, _review, rules
from certifications.services._sales import TRADERS
from core.display import Link
from core.registers import Act, ActForm, Register, Section, register
from core.services._rules import page_url
from settlement.models import Entry
from settlement.services import statements
from tariff.exact import dollars

_LARGE = ("books", "results", "earlier_books", "earlier_results")


class PostForm(ActForm):
    void_sales = forms.CharField(
        label="Bilateral sales to void with it",
        required=False,
        max_length=2000,
        help_text="If posting is refused over sales that rest on its MW, give their numbers here, as in 12, 15.",
    )


def _is_unposted(row: Correction) -> bool:
    return row.status == Correction.Status.CLEARED


@register
class Corrections(Register[Correction]):
    model = Correction
    slug = "auction-corrections"
    title = "Auction corrections"
    intro = "Posted auctions whose orders were cleared again on corrected inputs, old beside new."
    empty = "No auction has been corrected."
    public = True
    columns = ("auction__auction", "auction__month", "version", "status", "posted_at", "reason")
    shown = (*columns, "earlier_traded_mw", "traded_mw", "limit_mw", "interface", "first_month", "last_month")
    not_facts = ("limit_mw", "interface", "first_month", "last_month")
    acts = (
        Act(
            "post",
            "Post the correction",
            _correcting.post,
            PostForm,
            "Everything that the auction priced is settled again, and its participants are told. "
            "The dollars below are the auction's own. The second button adds rebates, load shifts and later auctions.",
            offered=_is_unposted,
            permission=rules.RUN,
            shows=_review.of_correction,
        ),
        Act("discard", "Discard", _correcting.discard, offered=_is_unposted, permission=rules.RUN, moves_money=False),
    )

    def queryset(self) -> QuerySet[Correction]:
        return Correction.objects.filter(status=Correction.Status.POSTED)

    def loaded(self, rows: QuerySet[Correction]) -> QuerySet[Correction]:
        return super().loaded(rows).defer(*_LARGE, "auction__books", "auction__results")

    def waiting(self) -> tuple[str, Mapping[str, object], str]:
        return "Auction corrections to inspect and post", {"status": "cleared"}, "cleared_at"

    def further_facts(self, row: Correction) -> Iterator[tuple[str, str]]:
        return _review.limit_of(row)

    def sections(self, row: Correction) -> Iterator[Section]:
        return _review.old_beside_new(row)

    def workings(self, row: Correction) -> Iterator[Mapping[str, object]]:
        for version, results in ((row.version - 1, row.earlier_results), (row.version, row.results)):
            working = results[min(results)]["working"]
            yield {**working, "title": f"Version {version}: {working['title']}"}

    def staff_workings(self, row: Correction) -> Iterator[Mapping[str, object]]:
        for version, books in ((row.version - 1, row.earlier_books), (row.version, row.books)):
            yield from awards_workings(row.auction.auction, books, f", version {version}")


@register
class OwnCorrections(Register[CorrectedAwards]):
    model = CorrectedAwards
    slug = "corrected-awards"
    title = "Corrected awards"
    intro = f"Your awards before and after each correction of a posted auction. {statements.SIGNS}"
    empty = "No auction of yours has been corrected."
    roles = TRADERS
    columns = (
        *("correction__auction__auction", "correction__auction__month", "correction__version"),
        *("old_usd", "new_usd", "difference_usd"),
    )
    shown = ("participant", *columns, "correction__posted_at", "correction__reason")

    def loaded(self, rows: QuerySet[CorrectedAwards]) -> QuerySet[CorrectedAwards]:
        large = (*_LARGE, "auction__books", "auction__results")
        return super().loaded(rows).defer(*(f"correction__{name}" for name in large))

    def sections(self, row: CorrectedAwards) -> Iterator[Section]:
        correction = row.correction
        own = Award.of_every_version.filter(auction=correction.auction_id, participant=row.participant_id)
        columns = ("Side", "Delivery from", "Location", "Awarded (MW)", "Price ($/kW-month)", "Why")
        for title, version in (("Before", correction.version - 1), ("After", correction.version)):
            rows = [
                (
                    each.get_side_display(),
                    f"{each.month:%B %Y}",
                    each.get_location_display(),
                    each.mw,
                    each.price,
                    each.why,
                )
                for each in own.filter(version=version).order_by("pk")
            ]
            yield Section(f"{title}: version {version}", columns, rows or [("None", *[""] * 5)])
        entries = Entry.objects.filter(calculation=correction.auction.calculation, participant=row.participant_id)
        lines = [
            (Link(str(each), page_url("ledger", row.participant, each)), each.description, dollars(each.amount_usd))
            for each in entries.defer("working").order_by("pk")
        ]
        yield Section("Your ledger entries for this auction", ("Working", "Description", "Amount"), lines)
        public = Link("Inputs and prices, old beside new", page_url("auction-corrections", None, correction))
        yield Section("Related records", ("Record",), [(public,)])
