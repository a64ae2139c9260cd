"""What burdens a resource's next owner, and must be known before a sale is accepted, approved or annulled."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from core.models import Submission, User
from core.services import audit, notifications
from core.services._rules import page_url
from suppliers.models import CrisTransfer, OwnerChange, Resource, StatusChange
from suppliers.services import _history, _lives, outages

SALES = "owner-changes"
_IN_FORCE = "In force"


def burdens(resource: Resource, month: date, filers: Collection[int]) -> Iterator[tuple[str, str]]:
    """From this month on, each with its standing. Only what these owners brought about."""
    theirs = {"resource": resource, "participant__in": filers, "status__in": Submission.LIVE}
    changes = list(StatusChange.objects.filter(**theirs).order_by("first_month", "pk"))
    approved = [each for each in changes if each.status == each.Status.APPROVED]
    for change in (*_lives.from_on(approved, month), *(each for each in changes if each not in approved)):
        yield f"It is {change.told}.", _standing(change)
    for each in CrisTransfer.objects.filter(**theirs).order_by("first_month", "pk"):
        if each.first_month >= month or each.status == each.Status.PENDING:
            told = f"{each.transferred_mw} MW of its CRIS go to {each.to_code} from {each.first_month:%B %Y}."
            yield told, _standing(each)
    if barred := outages._barred_months(resource, month, filers):
        yield f"It is {outages._bar_told(barred)}.", _IN_FORCE
    if _history.as_of([resource], month)[0].mitigated:
        yield "It is a mitigated In-City unit.", _IN_FORCE


def _standing(row: Submission) -> str:
    return _IN_FORCE if row.status == row.Status.APPROVED else "Awaits review"


def ask_again(user: User, rows: Sequence[StatusChange | CrisTransfer]) -> None:
    """A buyer accepted the resource as it stood before these were filed."""
    accepted = OwnerChange.objects.filter(status=OwnerChange.Status.PENDING, answer=OwnerChange.Answer.ACCEPTED)
    for sale in accepted.filter(resource__in={row.resource_id for row in rows}, participant=rows[0].participant_id):
        sale.answer = sale.Answer.AWAITED
        sale.save(update_fields=["answer"])
        audit.record(user, "asked again", sale, f"To be answered again: {sale}", participant=sale.participant)
        body = f"{sale.participant} has filed more that would pass with it. See what, and answer again."
        notifications.notify(sale.buyer, f"Please answer: {sale}", body, page_url(SALES, sale.buyer, sale))
