"""What staff do about books that are behind the records: catch up, try again, and decide an upgrade's differences."""

import logging

from django.db.models import QuerySet

from core.models import User
from core.services import _go_live, access
from readers.findings import some
from settlement.models import Entry, Reckoning, UpgradeDifference
from settlement.resettling import CALCULATIONS, marking, runner, upgrades

logger = logging.getLogger(__name__)

MAY_RETRY = "settlement.change_reckoning"


def catch_up() -> None:
    """A calculation that fails is listed among those that wait, and must not stop the rest from being billed."""
    try:
        runner.catch_up()
    except Exception:
        logger.exception("The books could not wholly catch up with the records")


def waiting() -> QuerySet[Reckoning]:
    """A month that is never billed needs no input."""
    posters = [each.name for each in CALCULATIONS.values() if each.posts_as and not each.by_period]
    return Reckoning.objects.filter(waiting__gt="").exclude(calculation__in=posters, month__lt=_go_live.earliest())


def warnings() -> list[str]:
    prompt = [each.name for each in CALCULATIONS.values() if not each.swept]
    months = [
        f"{row.get_calculation_display()} for {row.month:%B %Y}" for row in waiting().filter(calculation__in=prompt)
    ]
    return [f"Some months cannot be worked out yet, and are not up to date here: {some(months, 3)}."] * bool(months)


def try_again(user: User, chosen: QuerySet[Reckoning]) -> str:
    access.require_staff(user, MAY_RETRY)
    rows = list(chosen)
    marking.mark((row.calculation, row.month) for row in rows)
    catch_up()
    still = Reckoning.objects.filter(pk__in=[row.pk for row in rows], stale=False).exclude(waiting="").count()
    return f"Tried again: {len(rows):,}. Still waiting: {still:,}."


def post_differences(user: User, chosen: QuerySet[UpgradeDifference], reason: str = "") -> str:
    return upgrades.post(user, chosen, reason)


def let_differences_stand(user: User, chosen: QuerySet[UpgradeDifference], reason: str) -> str:
    return upgrades.let_stand(user, chosen, reason)


def undecided_notice() -> list[str]:
    """For whoever runs the upgrade."""
    count = UpgradeDifference.objects.filter(status=UpgradeDifference.Status.LISTED).count()
    notice = f"Differences from what was billed, listed and not posted: {count:,}."
    return [f"{notice} Staff decide them under Upgrade differences."] * bool(count)


def calculation_behind(entry: Entry) -> str | None:
    """The title of the calculation that gives this line, if one does."""
    posters = (each for each in CALCULATIONS.values() if each.posts_as and entry.calculation.startswith(each.posts_as))
    return next((each.title for each in posters), None)
