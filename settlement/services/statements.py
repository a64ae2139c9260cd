"""What a statement says, on its page and in its PDF."""

from decimal import Decimal

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse

from core.display import Link, Section
from core.models import Participant
from core.pdf import Pdf
from settlement import charge_types
from settlement.models import Entry
from settlement.services import _resettled, totals
from tariff.exact import dollars

SIGNS = "A positive amount is owed to the ISO, and a negative one is paid or credited by it."
# Beyond this a PDF would run to hundreds of pages. Its lines still link to their workings.
_MOST_WORKINGS = 50
_MOST_ON_A_PAGE = 200


def balance_text(participant: Participant, net_usd: Decimal) -> str:
    if not net_usd:
        return "Nothing is owed either way."
    return f"{participant.name} {'owes' if net_usd > 0 else 'is owed'} {dollars(abs(net_usd))}."


def summary(entries: QuerySet[Entry]) -> Section:
    rows = [
        (f"{month:%B %Y}", charge_types.title(slug), f"{total.entry_count:,}", dollars(total.net_usd))
        for (month, slug), total in totals.by(entries, "month", "charge_type").items()
    ]
    return Section("By service month", ("Service month", "Charge type", "Lines", "Amount"), rows)


def lines(participant: Participant, entries: QuerySet[Entry], most: int | None = _MOST_ON_A_PAGE) -> Section:
    ledger_url = reverse("ledger", args=[participant.code])
    values = entries.order_by("id").values_list("id", "month", "section", "description", "amount_usd")
    rows = [
        (Link(f"Entry {pk}", f"{ledger_url}{pk}/"), f"{month:%B %Y}", section, description, dollars(usd))
        for pk, month, section, description, usd in (values if most is None else values[: most + 1])
    ]
    title = "Lines" if rows[:most] == rows else f"The first {most} lines. The PDF and Ledger entries have them all"
    return Section(title, ("Working", "Service month", "Section", "Description", "Amount"), rows[:most])


def _sections(participant: Participant, entries: QuerySet[Entry], most: int | None = _MOST_ON_A_PAGE) -> list[Section]:
    resettled = _resettled.section(participant, entries, most)
    return [summary(entries), *([resettled] if resettled.rows else []), lines(participant, entries, most)]


def document(title: str, participant: Participant, entries: QuerySet[Entry], *facts: tuple[str, object]) -> Pdf:
    pdf, total = Pdf(title), totals.of(entries)
    sums = {"Charges": total.charges_usd, "Payments and credits": total.credits_usd, "Net owed": total.net_usd}
    named = ("Participant", f"{participant.name} ({participant.code})")
    pdf.facts([named, *facts, *((label, dollars(usd)) for label, usd in sums.items())])
    pdf.paragraph(f"{balance_text(participant, total.net_usd)} {SIGNS}")
    for section in _sections(participant, entries, most=None):
        if section.rows:
            pdf.heading(section.title)
            pdf.table(section.columns, section.rows)
    if total.entry_count > _MOST_WORKINGS:
        where = settings.ICAP_BASE_URL + reverse("ledger", args=[participant.code])
        pdf.paragraph(f"Each entry's number opens its working in the portal, at {where}")
    else:
        for pk, working in entries.order_by("id").values_list("id", "working"):
            pdf.working({**working, "title": f"entry {pk}, {working['title']}"})
    return pdf
