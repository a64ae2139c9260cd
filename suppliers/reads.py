"""The records behind a month's ratings and qualified UCAP, for the calculations that use them."""

from datetime import date, datetime

from core.models import Participant
from settlement.resettling import APPROVED, Reads, Span, between, onward
from suppliers import models
from suppliers.models.versions import Statement
from tariff.clock import add_months


def _once_approved(first_month: date | None) -> Span | None:
    return onward(first_month) if first_month else None


def _while_barred(closed_at: datetime | None) -> Span:
    return onward(closed_at)


def _period(start: date) -> Span | None:
    return between(start, add_months(start, 5))


def _statements(model: type[Statement]) -> Reads:
    return Reads(model, "first_month", span=onward, only=APPROVED, ignoring=["has_stood"])


# Behind what a resource is in a month.
RESOURCES = (
    Reads(models.Resource, ignoring=["name", "location", "transmission_owner", "bidding_entity"]),
    _statements(models.Registration),
    Reads(models.MitigationChange, "first_month", span=onward),
    Reads(models.OwnerChange, "first_month", span=onward, only=APPROVED),
)

# Behind ``ratings.ratings`` and ``ratings.udr_mw_left_out``.
RATINGS = (
    *RESOURCES,
    Reads(models.StatusChange, "first_month", span=onward, only=APPROVED),
    Reads(models.ExternalQualification, "provided_at", span=onward, only=APPROVED),
    Reads(models.ExternalHistory, "provided_at", span=onward, only=APPROVED),
    _statements(models.Limitation),
    _statements(models.MunicipalTerms),
    Reads(models.CrisGrant, "first_month", span=onward, only=APPROVED),
    Reads(models.CrisTransfer, "first_month", span=onward, only=APPROVED),
    Reads(models.DmncTest, "first_month", span=_once_approved, only=APPROVED),
    Reads(models.UdrHolding, "first_month", span=onward, only=APPROVED),
    Reads(models.UdrElection, "month", only=APPROVED),
    Reads(models.UdrLine, ignoring=["name", "participant", "udr_mw", "dissimilar_year"]),
)

# Behind ``ucap.qualified``.
QUALIFIED = (
    *RATINGS,
    Reads(models.SeasonalUcap, "period_start", span=_period, ignoring=["basis", "working"], many=True, derived=True),
    Reads(models.Rescheduling, "closed_at", span=_while_barred, only={"status": ["refused"]}),
    Reads(models.Outage, "first_day", "return_day", only={"status": models.Outage.LIVE}),
)

# Joined only to name a resource's owner.
CONSULTED = (Participant,)
