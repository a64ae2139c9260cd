"""The ledger and the statements, as participants and staff see them."""

from collections.abc import Iterator

from django import forms
from django.http import HttpResponseBase
from django.urls import reverse

from core import inputs
from core.display import Link
from core.models import Participant
from core.registers import Act, ActForm, Download, Register, Section, register
from core.registers.spec import Shortcut
from settlement.models import Account, Entry, Resettlement, Statement
from settlement.services import _upkeep, adjustments, batches, statements


def _reason() -> forms.Field:
    return forms.CharField(max_length=1000, widget=forms.Textarea({"rows": 3}), help_text="The participant sees this.")


class _AdjustmentForm(ActForm):
    participant = inputs.RowChoiceField()
    month = inputs.form_field(Entry._meta.get_field("month"))
    amount_usd = inputs.form_field(Entry._meta.get_field("amount_usd"))
    account = forms.ChoiceField(choices=Account.choices, label="The ISO's account")
    section = inputs.form_field(Entry._meta.get_field("section"))
    reason = _reason()

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        self.fields["participant"] = inputs.RowChoiceField(Participant.objects.all())


class _ReversalForm(ActForm[Entry]):
    template_name = "settlement/reverse.html"

    reason = _reason()

    def get_context(self) -> dict[str, object]:
        return {**super().get_context(), "calculation": self.subject and _upkeep.calculation_behind(self.subject)}


@register
class Entries(Register[Entry]):
    model = Entry
    slug = "ledger"
    title = "Ledger entries"
    intro = f"Every charge and payment. Open an entry for its working. {statements.SIGNS}"
    empty = "Nothing has been charged or paid yet."
    columns = ("id", "posted_on", "month", "charge_type", "description", "amount_usd")
    shown = (
        *("id", "participant", "month", "charge_type", "amount_usd", "description", "section", "posted_on"),
        *("debit_account", "credit_account", "calculation", "key", "source_type", "source_id", "reverses"),
    )
    search = ("description", "calculation", "key")
    filters = ("month", "charge_type", "credit_account")
    admin_lookups = ("id__gte", "id__lte")
    tools = (
        Act(
            "adjust",
            "Post an adjustment",
            adjustments.adjust,
            _AdjustmentForm,
            intro="For what no calculation covers. It goes in the next batch, and can be reversed but never edited.",
            permission=adjustments.MAY_ADJUST,
        ),
    )
    acts = (
        Act(
            "reverse",
            "Reverse",
            adjustments.reverse_entry,
            _ReversalForm,
            intro="This posts the opposite amount. It does not change the source record.",
            offered=lambda entry: (
                not entry.reverses_id and not hasattr(entry, "reversal") and not adjustments._not_by_hand(entry)
            ),
            permission=adjustments.MAY_ADJUST,
        ),
    )

    def notes(self, row: Entry) -> Iterator[str]:
        if hasattr(row, "reversal"):
            yield f"This was reversed by entry {row.reversal.pk} on {row.reversal.posted_on}."
        yield batches._where_billed(row)

    def sections(self, row: Entry) -> Iterator[Section]:
        related = [("Source record", Link("Open", row.link))] if row.link else []
        for label, other in (("Reverses", row.reverses), ("Reversed by", getattr(row, "reversal", None))):
            if other:
                url = self.url(row.participant, other) if row.participant else self.admin_url("change", other.pk)
                related.append((label, Link(str(other), url)))
        together = Resettlement.objects.filter(entry__posting=row.posting_id, participant=row.participant_id)
        if resettled := together.filter(month=row.month, charge_type=row.charge_type).first():
            url = reverse("resettlements-detail", args=[resettled.participant.code, resettled.pk])
            related.append(("Why it was resettled", Link(str(resettled), url)))
        statement = Statement.objects.filter(batch=batches.batch_of(row), participant=row.participant).first()
        if statement:
            url = reverse("statements-detail", args=[statement.participant.code, statement.pk])
            related.append(("Billed on", Link(str(statement), url)))
        yield Section("Related records", ("What", "Record"), related)


def _pdf(row: Statement) -> HttpResponseBase:
    pdf = statements.document(str(row), row.participant, row.entries, ("Issued on", row.issued_on))
    return pdf.response(f"statement-{row.batch}-{row.participant.code}")


@register
class Statements(Register[Statement]):
    model = Statement
    slug = "statements"
    title = "Statements"
    intro = "One for each settlement batch that has a charge or payment of yours."
    empty = "No statement yet. Anything posted so far is under Not yet billed."
    columns = ("batch", "issued_on", "entry_count", "charges_usd", "credits_usd", "net_usd")
    shown = ("participant", *columns)
    search = ("batch__number",)
    downloads = (Download("pdf", "Download PDF", _pdf),)

    def notes(self, row: Statement) -> Iterator[str]:
        yield f"{statements.balance_text(row.participant, row.net_usd)} {statements.SIGNS}"

    def shortcuts(self, row: Statement) -> Iterator[Shortcut]:
        yield Shortcut("Compare your figures", reverse("comparisons-compare", args=[row.participant.code]))

    def sections(self, row: Statement) -> Iterator[Section]:
        yield from statements._sections(row.participant, row.entries)
