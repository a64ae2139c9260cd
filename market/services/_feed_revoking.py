"""Apart from ``feeds``, so that every process can connect it without loading iCalendar."""

from django.dispatch import receiver

from core.models import User
from core.services import _credentials
from market.models import CalendarFeed


@receiver(_credentials.ended)
def _revoke_all(user: User, **_: object) -> None:
    CalendarFeed.objects.filter(membership__user=user).delete()
