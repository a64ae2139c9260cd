"""What was resettled and why, what an upgrade would bill differently, and what cannot yet be worked out."""

from collections.abc import Iterator, Mapping

from django import forms
from django.apps import apps
from django.contrib import admin
from django.db.models import QuerySet
from django.utils.text import capfirst

from core.display import Link
from core.registers import Act, ActForm, Register, Section, register
from core.services._rules import admin_url, page_url
from settlement.models import Entry, Reckoning, Resettlement, UpgradeDifference
from settlement.services import _resettled, _upkeep, adjustments, batches, statements
from tariff.exact import dollars

_WHOLE = "A month of a calculation is decided whole, so its other differences go with these."
_Status = UpgradeDifference.Status


def _for_staff(label: str, pk: str) -> tuple[str, Link | str]:
    model = apps.get_model(label)
    row = model._base_manager.filter(pk=pk).first() if pk else None
    text = str(row or ("Deleted" if pk else "Many at once"))
    where = admin_url(model, "change", pk) if row and admin.site.is_registered(model) else ""
    return str(capfirst(model._meta.verbose_name)), Link(text, where) if where else text


@register
class Resettlements(Register[Resettlement]):
    model = Resettlement
    slug = "resettlements"
    title = "Resettlements"
    intro = f"Each time that a charge moved after it was first posted, and why. {statements.SIGNS}"
    empty = "Nothing has been resettled."
    columns = ("charge_type", "month", "old_usd", "new_usd", "difference_usd", "entry__posted_on", "cause")
    shown = ("participant", *columns, "what_changed", "entry")
    # The record's page has these as tables.
    not_facts = ("cause", "what_changed", "entry")
    search = ("cause",)
    filters = ("month", "charge_type")

    def notes(self, row: Resettlement) -> Iterator[str]:
        batch = batches.batch_of(row.entry)
        moved = f"{'charged' if row.difference_usd > 0 else 'credited'} {dollars(abs(row.difference_usd))}"
        yield f"{row.participant.name} is {moved} on {f'statement {batch}' if batch else 'its next statement'}."

    def sections(self, row: Resettlement) -> Iterator[Section]:
        (causes,) = _resettled.causes_of(row.participant, [row])
        yield Section("Cause", ("Record",), [(cause,) for cause in causes])
        yield Section(
            "What changed", ("Figure", "Was", "Now"), [[cell or "—" for cell in each] for each in row.changed]
        )
        same = {"participant": row.participant, "month": row.month, "charge_type": row.charge_type}
        entries = Entry.objects.filter(posting=row.entry.posting_id, **same).defer("working").order_by("id")
        lines = [
            (Link(str(each), page_url("ledger", row.participant, each)), each.description, dollars(each.amount_usd))
            for each in entries
        ]
        yield Section("Ledger entries", ("Working", "Description", "Amount"), lines)

    def staff_sections(self, row: Resettlement) -> Iterator[Section]:
        records = [_for_staff(cause["model"], cause["record_id"]) for cause in row.causes]
        yield Section("The records behind it, for staff only", ("Kind", "Record"), records)


class _RemarkForm(ActForm):
    reason = forms.CharField(label="Remark", max_length=2000, required=False, widget=forms.Textarea({"rows": 3}))


class _ReasonForm(ActForm):
    reason = forms.CharField(max_length=2000, widget=forms.Textarea({"rows": 3}), help_text="For the audit trail.")


@register
class UpgradeDifferences(Register[UpgradeDifference]):
    model = UpgradeDifference
    slug = "upgrade-differences"
    title = "Upgrade differences"
    intro = "What a new release would bill differently. None of it is posted until staff decide. For staff only."
    staff_only = True
    columns = ("charge_type", "month", "billed_usd", "would_be_usd", "difference_usd", "status")
    shown = (
        *("participant", *columns, "calculation", "debit_account", "credit_account"),
        *("found_at", "reason", "decided_by", "decided_at"),
    )
    filters = ("status", "month", "charge_type")
    acts = (
        Act(
            "post",
            "Post the difference",
            _upkeep.post_differences,
            _RemarkForm,
            intro=f"The participants are told, and the next batch carries it. {_WHOLE}",
            offered=lambda row: row.status in row.HELD,
            permission=adjustments.MAY_ADJUST,
            bulk=True,
        ),
        Act(
            "let-stand",
            "Leave as billed",
            _upkeep.let_differences_stand,
            _ReasonForm,
            intro=f"Nothing is posted. You can still post it later. {_WHOLE}",
            offered=lambda row: row.status == _Status.LISTED,
            permission=adjustments.MAY_ADJUST,
            bulk=True,
            moves_money=False,
        ),
    )

    def waiting(self) -> tuple[str, Mapping[str, object], str]:
        return "Upgrade differences to decide", {"status": _Status.LISTED.value}, "found_at"

    def notes(self, row: UpgradeDifference) -> Iterator[str]:
        figures = f"{dollars(row.billed_usd)} was billed, and the newer release gives {dollars(row.would_be_usd)}."
        yield f"{figures} {statements.SIGNS if row.participant else 'It is between two accounts of the ISO.'}"


@register
class Reckonings(Register[Reckoning]):
    model = Reckoning
    slug = "waiting-calculations"
    title = "Waiting calculations"
    intro = "Months that cannot be worked out, for want of an input or through a fault. For staff only."
    staff_only = True
    columns = ("calculation", "month", "waiting", "worked_out_at")
    shown = (*columns, "again_at")
    filters = ("month",)
    acts = (Act("try-again", "Try again", _upkeep.try_again, permission=_upkeep.MAY_RETRY, bulk=True),)

    def staff_queryset(self) -> QuerySet[Reckoning]:
        return _upkeep.waiting()

    def waiting(self) -> tuple[str, Mapping[str, object], str]:
        return "Calculations that wait for an input or failed", {"waiting__gt": ""}, "worked_out_at"

    def notes(self, row: Reckoning) -> Iterator[str]:
        yield "What was posted for this month stands meanwhile. It is worked out by itself once the input is there."
