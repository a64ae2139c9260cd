"""What staff must enter before a market can use a new instance. Each step is read from the data."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from adoption.models import Adoption
from auctions.models import CreditStanding, DemandCurve
from core.models import GoLive, Level, Participant, SecondPersonSum, User
from core.registry import REVIEWER, SETTLEMENT, SetupStep
from core.services import members
from imports.models import Interface, Limit
from market.models import AccreditationFactor, CalendarEvent, LossFactor, PeakHourList, SpotPrice, ZoneLoad
from obligations.models import AreaFactors, Margin


def steps() -> Iterator[SetupStep]:
    now, staff = timezone.now(), User.objects.filter(is_staff=True, is_active=True)
    yield _step("Add a reviewer", "Staff in the Reviewer group decide filings.", staff.filter(groups__name=REVIEWER))
    yield _step("Add settlement staff", "The Settlement group closes batches.", staff.filter(groups__name=SETTLEMENT))
    why = "Above it, a posting, adjustment or correction needs a second staff member. You may answer that none does."
    yield _step("Set the second-person sum", why, SecondPersonSum.objects.all())
    why = "Only for a running market that moves in. Nothing before it is due, late or billed."
    yield _step("Set the go-live month", why, GoLive.objects.all(), optional=True)
    why = "After setting a go-live month. One workbook can fill in most of the steps below."
    loaded = Adoption.objects.filter(state=Adoption.State.LOADED)
    yield _step("Bring in the opening records", why, loaded, optional=True)
    yield _step("Generate the calendar", "Every window opens by it.", CalendarEvent.objects.filter(due_at__gt=now))
    yield from _participants()
    yield from _market_data()
    yield _going_live()


def _participants() -> Iterator[SetupStep]:
    active = Participant.objects.filter(is_active=True)
    owners, others = active.filter(is_transmission_owner=True), active.filter(is_transmission_owner=False)
    yield _step("Add the Transmission Owners", "SCRs and load name one.", owners)
    yield _step("Add the other participants", "Suppliers, RIPs, LSEs, marketers.", others)
    invited = members.open_invitations(timezone.now()).filter(level=Level.ADMINISTRATOR).values("participant")
    reached = active.filter(memberships__level=Level.ADMINISTRATOR).values("pk")
    done = active.exists() and not active.exclude(pk__in=reached).exclude(pk__in=invited).exists()
    url = reverse("admin:core_invitation_changelist")
    yield SetupStep("Invite each participant's administrator", "They invite their own colleagues.", url, done)
    creditworthy = CreditStanding.objects.filter(creditworthy=True)
    yield _step("Enter credit standings", "Nobody can bid or offer without one.", creditworthy)


def _market_data() -> Iterator[SetupStep]:
    why = "An SCR's capacity includes its Transmission Owner's losses, which are zero until entered."
    yield _step("Enter loss factors", why, LossFactor.objects.all(), optional=True)
    posted = PeakHourList.objects.filter(status="posted")
    why = "The SCR peak hours are chosen from it, unless you upload NYISO's list."
    load = _step("Upload hourly zone load", why, ZoneLoad.objects.all())
    yield replace(load, optional=not load.done and posted.exists())
    yield _step("Post the peak hours", "No SCR can enroll without them.", posted)
    yield _step("Enter the IRM and LCRs", "They size the requirements.", Margin.objects.all())
    why = "Until then every factor is 1, and SCRs and storage get too much UCAP."
    yield _step(
        "Load accreditation factors", why, AccreditationFactor.objects.exclude(effective_from=None), optional=True
    )
    why = "Without them, the UCAP-to-ICAP ratios come from the portal's resources, and no Locality has a floor."
    yield _step("Enter requirement factors", why, AreaFactors.objects.all(), optional=True)
    yield _step("Add the import interfaces", "An import request names one.", Interface.objects.all())
    yield _step("Set import limits", "Import rights are awarded up to them.", Limit.objects.all())
    yield _step("Enter demand curves", "The spot auction clears against them.", DemandCurve.objects.all())
    why = "For months that closed elsewhere. Sanctions and load shifts are priced at them."
    yield _step("Enter past spot prices", why, SpotPrice.objects.all(), optional=True)


def _going_live() -> SetupStep:
    """A market that has set a go-live month must."""
    why = "It ends a parallel run: notices and mail go out, and batches can be closed."
    if row := GoLive.objects.first():
        return SetupStep("Go live", why, reverse("admin:core_golive_change", args=[row.pk]), bool(row.went_live_at))
    return _step("Go live", f"After setting a go-live month. {why}", GoLive.objects.none(), optional=True)


def _step(title: str, why: str, rows: QuerySet, *, optional: bool = False) -> SetupStep:
    url = reverse(f"admin:{rows.model._meta.app_label}_{rows.model._meta.model_name}_changelist")
    return SetupStep(title, why, url, rows.exists(), optional)
