"""Which months without data are left out of an EFORd, and so not counted as forced out (MST 5.12.6.2).

Two like periods reach back two years, which is further than a newcomer has to show.
"""

from datetime import date

from django.db.models import Min

from suppliers.models import ExternalHistory, OperatingReport, Registration, Resource
from suppliers.services import ratings
from tariff.clock import add_months, market_day, months_from
from tariff.periods import CapabilityPeriod
from tariff.ucap import Span

# Manual 4.9.1, item 4
_HISTORY_MONTHS = 12


class Owed:
    def __init__(self, period: CapabilityPeriod) -> None:
        self._latest = period.prior_equivalent.first_day
        self._registered = dict(ratings.approved(Registration).values_list("code", "provided_at"))
        filed = ratings.approved(OperatingReport).order_by().values_list("resource").annotate(Min("month"))
        self._first_filed = dict(filed)
        self._histories = dict(ratings.approved(ExternalHistory).order_by("pk").values_list("resource", "last_month"))

    def counted(self, resource: Resource, spans: list[Span]) -> tuple[list[Span], list[str]]:
        """The months that count, and warnings that name the others."""
        last = self._histories.get(resource.pk)
        history = months_from(add_months(last, 1 - _HISTORY_MONTHS), last) if last else []
        registered = self._registered.get(resource.code)
        # Without a history, the latest like period is owed in full, so that nobody can file only its best months.
        begins = min(
            history[0] if history else self._latest,
            market_day(registered) if registered else date.max,
            self._first_filed.get(resource.pk, date.max),
        )
        unfiled = [span.label for span in spans if span.figures is None]
        covered = [label for label in unfiled if date.fromisoformat(f"{label}-01") in history]
        earlier = [label for label in unfiled if label < f"{begins:%Y-%m}"]
        reasons = (
            (earlier, "Left out, since they lie before its registration and its first data"),
            (covered, "Left out until their figures are filed, since its approved operating history covers them"),
        )
        warnings = [f"{why}: {', '.join(labels)}." for labels, why in reasons if labels]
        return [span for span in spans if span.label not in (*covered, *earlier)], warnings
