from django.utils import timezone

from icap_portal.demo import cast
from market.models import CalendarEvent
from market.services import feeds, peak_hours
from tests.role_matrix.core_rules import RECORD, RIP, rip
from tests.role_matrix.roles import *

_PUBLIC = ("calendar", "parameters", "peak-hours", "api:calendarevent-list", "api:peakhour-list", "api:parameter-list")
_REVIEWERS_TOOLS = (
    *("calendarevent_import_file", "calendarevent_generate", "holiday_import_file", "call_import_file"),
    *("zoneload_load_season", "peakhourlist_load_season", "peakhourlist_compute", "peakhourlist_upload_list"),
)
_BOTH = REVIEWERS | SETTLEMENT


def _feed_secret():
    address = feeds.issue(cast.filer(RIP), cast.participant(RIP), timezone.now())
    return [address.rpartition("/")[2].removesuffix(".ics")]


RULES = {
    "calendar-ics": Rule(get=EVERYONE),
    "feed-ics": Rule(_feed_secret, get=EVERYONE),
    "calendar-feed": Rule(rip, get=MEMBERS, post=MEMBERS),
    "calendar-feed-revoke": Rule(rip, post=MEMBERS),
    **dict.fromkeys(_PUBLIC, Rule(get=EVERYONE)),
    "peak-hour-list": Rule(lambda: [peak_hours.posted().first().period.slug], get=EVERYONE),
    "api:calendarevent-detail": Rule(lambda: [CalendarEvent.objects.first().pk], get=EVERYONE),
    "calculators": Rule(get=SIGNED_IN),
    "calculator": Rule(lambda: ["acl"], get=SIGNED_IN, post=SIGNED_IN),
    "api:calculator-list": Rule(get=SIGNED_IN),
    "api:calculate-list": Rule(lambda: ["acl"], post=SIGNED_IN),
    **{f"admin:market_{tool}": Rule(get=REVIEWERS, post=REVIEWERS) for tool in _REVIEWERS_TOOLS},
    "admin:market_parametervalue_import_file": Rule(get=_BOTH, post=_BOTH),
    "admin:market_lossfactor_import_file": Rule(get=_BOTH, post=_BOTH),
}

ADMIN = {
    "market.calendarevent": (REVIEWERS, REVIEWERS, NOBODY),
    "market.holiday": (REVIEWERS, REVIEWERS, NOBODY),
    "market.call": (REVIEWERS, REVIEWERS, REVIEWERS),
    "market.parametervalue": (_BOTH, NOBODY, NOBODY),
    "market.lossfactor": (_BOTH, _BOTH, NOBODY),
    "market.zoneload": RECORD,
    "market.peakhourlist": (NOBODY, REVIEWERS, NOBODY),
}
