from datetime import date
from decimal import Decimal
from typing import ClassVar

from django.db import models

from core.fields import MonthField, amount, choices
from core.models import Participant, Scoped, ScopedQuerySet, Submission, User
from imports.models import Interface
from suppliers.models import Resource
from tariff.auctions.book import PURCHASE, SALE
from tariff.calendar import Event
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES
from tariff.periods import CapabilityPeriod
from tariff.positions import Move, Product

_MOST_PRICE = 10_000


class Form(models.TextChoices):
    STRIP = "strip"
    MONTHLY = "monthly"
    SPOT = "spot"
    DEFICIENCY = "deficiency"


CLOSING_FORMS = (Form.SPOT, Form.DEFICIENCY)
WINDOWS = {
    Form.STRIP.value: Event.STRIP_OFFERS,
    Form.MONTHLY.value: Event.MONTHLY_OFFERS,
    Form.SPOT.value: Event.SPOT_OFFERS,
    Form.DEFICIENCY.value: Event.DEFICIENCY_OFFERS,
}


def months_sold(form: str, month: date) -> list[date]:
    return CapabilityPeriod(month).months if form == Form.STRIP else [month]


def auction_name(form: str, month: date) -> str:
    return f"{Form(form).label} auction for {CapabilityPeriod(month) if form == Form.STRIP else f'{month:%B %Y}'}"


class Order(Submission):
    auction = models.CharField(max_length=10, choices=Form)
    month = MonthField(
        "delivery month",
        help_text="For the strip, the period's first. A monthly auction takes any month left in the period.",
    )
    mw = amount("UCAP (MW)", 1, least=Decimal("0.1"), most=100_000)
    price = amount("price ($/kW-month)", 2, most=_MOST_PRICE)
    # With ``auction``, the calendar's window in which it came.
    auction_month = MonthField("auction's month")

    class Meta(Submission.Meta):
        abstract = True
        indexes = [models.Index(fields=["auction", "auction_month"])]

    def __str__(self) -> str:
        return f"{plain(self.mw, 1)} MW at ${self.price:.2f} for {self.month:%B %Y}, {self.auction}"

    @property
    def months(self) -> list[date]:
        return months_sold(self.auction, self.month)


class Offer(Order):
    # Not stored: its check leaves here the MW that filing it will hold in each month.
    moves: list[tuple[date, Move]]

    location = models.CharField(max_length=10, choices=list(LOCATION_TITLES.items()))
    product = models.CharField(
        "capacity from",
        max_length=10,
        default=Product.GENERAL.value,
        choices=[
            (Product.GENERAL.value, "Generators and other resources"),
            (Product.SCR.value, "Special Case Resources"),
            (Product.MITIGATED.value, "Mitigated In-City units"),
        ],
    )
    confirmation = models.CharField(
        "import confirmation number", max_length=24, blank=True, help_text="For external capacity with its own rights."
    )
    interface = models.ForeignKey(
        Interface,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="For external capacity without rights, in a strip or monthly auction. The buyer receives them.",
    )
    second_phase_price = amount(
        "second-phase price ($/kW-month)",
        2,
        most=_MOST_PRICE,
        null=True,
        blank=True,
        help_text="For an In-City generator, in a period that allows it: its price for what the first phase leaves.",
    )
    paid_at_most = amount("paid at most ($/kW-month)", 2, most=_MOST_PRICE, null=True)
    resale = models.BooleanField("resale of mitigated capacity", default=False)

    class Meta(Order.Meta):
        pass


class Bid(Order):
    accepts = models.CharField(
        "locations accepted",
        max_length=40,
        help_text="One or more of ROS, GHI, NYC and LI. Each takes what is nested in it; ROS takes all, imports too.",
    )

    class Meta(Order.Meta):
        pass


class Auction(models.Model):
    # It holds its latest version, which can be replaced only once a posted correction has kept it.
    frozen_when = (
        "old.status = 'posted' AND NOT EXISTS (SELECT 1 FROM auctions_correction c "
        "WHERE c.auction_id = old.id AND c.version = old.version + 1 AND c.status = 'posted')"
    )
    still_mutable = ("closed_out_at",)

    class Status(models.TextChoices):
        CLEARED = "cleared", "Cleared, not posted"
        POSTED = "posted"
        CANCELLED = "cancelled"

    auction = models.CharField(max_length=10, choices=Form)
    month = MonthField()
    status = models.CharField(max_length=10, choices=Status)
    cleared_at = models.DateTimeField("cleared")
    posted_at = models.DateTimeField("posted", null=True)
    posted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    traded_mw = amount("traded (MW)", 1, default=Decimal(0))
    # All that was cleared, by delivery month, as JSON text. It names participants, so only staff read from it.
    books = models.TextField(blank=True)
    # What is public: by delivery month, its prices, curves and working.
    results = models.JSONField(default=dict)
    closed_out_at = models.DateTimeField("charges closed out", null=True)
    # It was posted for a month that was already closed, which an earlier release allowed.
    closed_again = models.BooleanField(default=False, editable=False)
    version = models.PositiveSmallIntegerField(default=1, db_default=1, editable=False)

    class Meta:
        ordering = ["-month", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["auction", "month"], name="one_auction_per_month"),
            models.UniqueConstraint(
                fields=["month"],
                condition=models.Q(auction__in=["spot", "deficiency"], status="posted", closed_again=False),
                name="a_month_closes_once",
            ),
        ]

    def __str__(self) -> str:
        return auction_name(self.auction, self.month)

    @property
    def calculation(self) -> str:
        return f"auction:{self.pk}"


class _Standing(models.Manager.from_queryset(ScopedQuerySet)):  # type: ignore[misc]
    def get_queryset(self) -> "ScopedQuerySet[Award]":
        return super().get_queryset().filter(version=models.F("auction__version"))


class Award(Scoped):
    """What became of an order, or what the auction did on a participant's behalf."""

    frozen = True

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="awards")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    # "offer:17", "bid:4", or why the auction acted.
    order = models.CharField(max_length=60)
    month = MonthField("delivery month")
    phase = models.PositiveSmallIntegerField(help_text="0 where the auction had only one.")
    side = models.CharField(max_length=10, choices=choices((SALE, PURCHASE)))
    location = models.CharField(max_length=10, choices=list(LOCATION_TITLES.items()))
    product = models.CharField("capacity from", max_length=10, choices=choices(Product))
    mw = amount("awarded (MW)", 1)
    price = amount("price ($/kW-month)", 2, most=_MOST_PRICE)
    why = models.TextField()
    version = models.PositiveSmallIntegerField(default=1, db_default=1, editable=False)

    objects: ClassVar["ScopedQuerySet[Award]"] = _Standing()  # type: ignore[assignment]
    of_every_version = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_side_display()} of {plain(self.mw, 1)} MW in {self.location}, {self.auction}"


class LatePurchase(Scoped):
    """Newly qualified capacity, bought with what short LSEs were charged."""

    frozen = True
    still_mutable = ("cut_to",)

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="late_purchases")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    mw = amount("UCAP (MW)", 1, least=Decimal("0.1"), most=100_000)
    price = amount("price ($/kW-month)", 2, most=_MOST_PRICE)
    # The most that it may be paid, where a correction of its auction has put that under its price.
    cut_to = amount("cut to ($/kW-month)", 2, most=_MOST_PRICE, null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{plain(self.mw, 1)} MW from {self.resource.code}"

    @property
    def paid(self) -> Decimal:
        return self.price if self.cut_to is None else self.cut_to
