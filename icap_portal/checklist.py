"""What staff must enter before a market can use a new instance. Each step is read from the data."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from auctions.models import DemandCurve
from core.models import Level, Participant, User
from core.registry import REVIEWER, SETTLEMENT, SetupStep
from core.services import members
from imports.models import Interface, Limit
from market.models import CalendarEvent, LossFactor, PeakHourList, SpotPrice, ZoneLoad
from obligations.models import AreaFactors, Margin


def steps() -> Iterator[SetupStep]:
    now, staff = timezone.now(), User.objects.filter(is_staff=True, is_active=True)
    active = Participant.objects.filter(is_active=True)
    rows: QuerySet
    for title, why, rows in (
        ("Add a reviewer", "Staff in the Reviewer group decide filings.", staff.filter(groups__name=REVIEWER)),
        ("Add settlement staff", "The Settlement group closes batches.", staff.filter(groups__name=SETTLEMENT)),
        ("Generate the calendar", "Every window opens by it.", CalendarEvent.objects.filter(due_at__gt=now)),
        ("Add the Transmission Owners", "SCRs and load name one.", active.filter(is_transmission_owner=True)),
        ("Add the other participants", "Suppliers, RIPs, LSEs, marketers.", active.filter(is_transmission_owner=False)),
    ):
        yield _step(title, why, rows)

    invited = members.open_invitations(now).filter(level=Level.ADMINISTRATOR).values("participant")
    reached = active.filter(memberships__level=Level.ADMINISTRATOR).values("pk")
    done = active.exists() and not active.exclude(pk__in=reached).exclude(pk__in=invited).exists()
    url = reverse("admin:core_invitation_changelist")
    yield SetupStep("Invite each participant's administrator", "They invite their own colleagues.", url, done)

    for title, why, model in (
        ("Enter loss factors", "An SCR's capacity includes its Transmission Owner's losses.", LossFactor),
        ("Upload hourly zone load", "The SCR peak hours are chosen from it.", ZoneLoad),
    ):
        yield _step(title, why, model.objects.all())
    yield _step("Post the peak hours", "No SCR can enroll without them.", PeakHourList.objects.filter(status="posted"))
    for title, why, rows in (
        ("Enter the IRM and LCRs", "They size the requirements.", Margin.objects.all()),
        ("Enter requirement factors", "They turn requirements into UCAP.", AreaFactors.objects.all()),
        ("Add the import interfaces", "An import request names one.", Interface.objects.all()),
        ("Set import limits", "Import rights are awarded up to them.", Limit.objects.all()),
        ("Enter demand curves", "The spot auction clears against them.", DemandCurve.objects.all()),
        ("Enter past spot prices", "Sanctions and load shifts are priced at them.", SpotPrice.objects.all()),
    ):
        yield _step(title, why, rows)


def _step(title: str, why: str, rows: QuerySet) -> SetupStep:
    options = rows.model._meta
    return SetupStep(title, why, reverse(f"admin:{options.app_label}_{options.model_name}_changelist"), rows.exists())
