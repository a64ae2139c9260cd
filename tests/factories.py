"""Small builders for made-up participants, users and market data."""

from datetime import date, timedelta
from functools import cache

from django.contrib.auth.hashers import get_hasher, make_password
from django.contrib.auth.models import Group
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from rest_framework.test import APIClient

from core.models import Participant, User
from core.services import tokens
from market.models import CalendarEvent, PeakHour, PeakHourList
from tariff.clock import eastern
from tariff.zones import ZONES

PASSWORD = "a long test password"


@cache
def _hashed(algorithm):
    return make_password(PASSWORD, hasher=algorithm)


def participant(code, *roles):
    return Participant.objects.create(code=code, name=f"{code} Example", **{f"is_{role}": True for role in roles})


def user(name, **fields):
    return User.objects.create(email=f"{name}@example.com", password=_hashed(get_hasher().algorithm), **fields)


def member(of, level="filer", name=None):
    account = user(name or f"{level}.{of.code}")
    account.memberships.create(participant=of, level=level)
    return account


def staff(group, name=None):
    account = user(name or group, is_staff=True)
    account.groups.add(Group.objects.get(name=group))
    return account


def browser_of(account):
    client = Client()
    client.force_login(account)
    return client


def api_of(account):
    client = APIClient()
    client.default_format = "json"
    client.credentials(HTTP_AUTHORIZATION=f"Token {tokens.issue(account, 365)}")
    return client


def file(content, name="file.csv"):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


def body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def open_window(event, month, days=5):
    """A window that opened yesterday."""
    now = timezone.now()
    times = {"opens_at": now - timedelta(days=1), "due_at": now + timedelta(days=days), "set_by_staff": True}
    return CalendarEvent.objects.update_or_create(event=event, month=month, defaults=times)[0]


def peak_hours_of(year, zone="J"):
    """Forty made-up summer hours: 12:00 to 19:00 on five July days. Zone K's days come a week later."""
    first = 13 if zone == "K" else 6
    return [eastern(date(year, 7, first + day), hour) for day in range(5) for hour in range(12, 20)]


def posted_peak_hours(year):
    PeakHourList.objects.filter(period_start=date(year, 5, 1)).update(status="superseded")
    peak_list = PeakHourList.objects.create(period_start=date(year, 5, 1), status="posted", posted_at=timezone.now())
    PeakHour.objects.bulk_create(
        PeakHour(peak_list=peak_list, zone=zone, rank=rank, hour=hour)
        for zone in ZONES
        for rank, hour in enumerate(peak_hours_of(year, zone), 1)
    )
    return peak_list
