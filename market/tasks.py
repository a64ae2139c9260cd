from celery import shared_task
from django.utils import timezone

from market.services import _extensions, calendar, dues, load  # noqa: F401  (load registers its job handler)


@shared_task(name="market.extend_calendar")
def extend_calendar() -> None:
    calendar.keep_current(None, timezone.now())


@shared_task(name="market.track_dues")
def track_dues() -> None:
    dues.refresh(timezone.now())
    _extensions.follow(timezone.now())
    dues.remind(timezone.now())
