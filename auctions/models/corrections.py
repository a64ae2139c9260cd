from datetime import date
from decimal import Decimal

from django.db import models

from auctions.models.auctions import CLOSING_FORMS, Auction
from core.fields import MonthField, amount
from core.models import Participant, Scoped, User
from imports.models import Interface
from tariff.clock import months_from


class Correction(models.Model):
    """A posted auction's orders cleared again. It keeps the version that it makes and the one that it replaces."""

    frozen_when = "old.status = 'posted'"

    class Status(models.TextChoices):
        CLEARED = "cleared", "Cleared, not posted"
        POSTED = "posted"

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="corrections")
    version = models.PositiveSmallIntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.CLEARED)
    reason = models.TextField(help_text="Everyone can read this.")
    cleared_at = models.DateTimeField("cleared")
    posted_at = models.DateTimeField("posted", null=True)
    posted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    # As on the auction.
    books = models.TextField()
    results = models.JSONField()
    traded_mw = amount("traded (MW)", 1)
    earlier_books = models.TextField()
    earlier_results = models.JSONField()
    earlier_traded_mw = amount("traded before (MW)", 1)
    # By an offer's key, the tenths to which staff have cut it, in this correction or an earlier one.
    cuts = models.JSONField(default=dict)
    # An import limit that is posted with it, since the limit cannot go under what the auction holds before then.
    limit_mw = amount("corrected import limit (MW)", 1, most=100_000, null=True, blank=True)
    interface = models.ForeignKey(
        Interface,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="its interface",
        help_text="Empty for all interfaces together.",
    )
    first_month = MonthField("its first month", null=True, blank=True)
    last_month = MonthField("its last month", null=True, blank=True)

    class Meta:
        verbose_name = "auction correction"
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["auction", "version"], name="one_correction_per_version")]

    def __str__(self) -> str:
        return f"{self.auction}, version {self.version}"

    @property
    def revokes(self) -> bool:
        """A limit reaches a closed month through the rights that were awarded over it."""
        return self.limit_mw is not None and self.auction.auction in CLOSING_FORMS

    @property
    def limits(self) -> dict[tuple[int | None, date], Decimal]:
        if self.limit_mw is None or self.first_month is None or self.last_month is None:
            return {}
        return {(self.interface_id, month): self.limit_mw for month in months_from(self.first_month, self.last_month)}


class CorrectedAwards(Scoped):
    """What a correction did to one participant."""

    frozen = True

    correction = models.ForeignKey(Correction, models.PROTECT, related_name="notices")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    old_usd = amount("was ($)", 2, least=None)
    new_usd = amount("now ($)", 2, least=None)
    difference_usd = amount("difference ($)", 2, least=None)

    class Meta:
        verbose_name = verbose_name_plural = "corrected awards"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.participant.code}'s awards in the {self.correction}"
