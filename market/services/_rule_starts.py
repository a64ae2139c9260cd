"""When this instance takes up a later rule: a new instance throughout, one in use only for the future."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cached_property

from django.utils import timezone

from core.migrating import is_migrated
from core.models import Filing
from core.registry import NewRule, portal_apps
from market.models import RuleStart
from tariff import _editions
from tariff.clock import add_months, market_day
from tariff.periods import CapabilityPeriod


def later_editions() -> Iterator[NewRule]:
    for formula in _editions.formulas():
        for edition in formula.all[1:]:
            title = f"{formula.title}, edition {edition.number} ({edition.change})"
            yield NewRule(formula.rule(edition), title, edition.starts, by_period=True)


def recorded() -> dict[str, date]:
    """A rule that is not here does not apply yet: the instance has not been migrated."""
    return dict(RuleStart.objects.values_list("rule", "starts_on"))


class _WhenAsked(Mapping[str, date]):
    """Most readers of a book want only a parameter, so these cost a query only once an edition is looked up."""

    @cached_property
    def _starts(self) -> dict[str, date]:
        return recorded()

    def __getitem__(self, rule: str) -> date:
        return self._starts[rule]

    def __iter__(self) -> Iterator[str]:
        return iter(self._starts)

    def __len__(self) -> int:
        return len(self._starts)


def of_editions() -> Mapping[str, date]:
    return _WhenAsked()


def take_up(now: datetime) -> None:
    known = recorded()
    new = [rule for app in portal_apps() for rule in app.new_rules() if rule.name not in known]
    in_use = bool(new) and Filing.objects.exists()
    for rule in new:
        starts_on = max(rule.starts, _first_untouched(now, rule.by_period)) if in_use else rule.starts
        RuleStart.objects.get_or_create(rule=rule.name, defaults={"title": rule.title, "starts_on": starts_on})


def after_migration(**_: object) -> None:
    if is_migrated():
        take_up(timezone.now())


def _first_untouched(now: datetime, by_period: bool) -> date:
    """The next month, or the first Capability Period after all that have begun or have sales."""
    today = market_day(now)
    if not by_period:
        return add_months(today.replace(day=1), 1)
    last = max([today, *filter(None, (app.last_month_sold() for app in portal_apps()))])
    return CapabilityPeriod.containing(last).shifted(1).first_day
