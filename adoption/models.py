from datetime import date
from decimal import Decimal

from django.db import models
from django.utils import timezone

from auctions.models import Form
from core.fields import MonthField, amount, choices
from core.models import Job, Submission, Upload, User
from tariff.auctions.book import PURCHASE, SALE
from tariff.clock import months_from
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES
from tariff.positions import Product


class Adoption(models.Model):
    """One set of opening records: its check, and its load if that finds no error."""

    class State(models.TextChoices):
        WORKING = "checking", "In progress"
        REFUSED = "rejected", "Has errors: nothing loaded"
        CHECKED = "ready", "Checked: not loaded"
        LOADED = "done", "Loaded"

    class Dropped(models.TextChoices):
        REFUSE = "refuse", "List them as errors"
        KEEP = "keep", "Keep their records"
        REMOVE = "remove", "Remove their records"

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="+", verbose_name="file")
    source = models.CharField(
        max_length=200,
        default="The market's opening records",
        help_text="Where the records come from. Participants read this on each one.",
    )
    dropped = models.CharField(
        "rows dropped from a sheet",
        max_length=10,
        choices=Dropped,
        default=Dropped.REFUSE,
        help_text="Those that an earlier load brought in. A sheet that you leave out altogether drops nothing.",
    )
    check_only = models.BooleanField(
        "only check", default=False, help_text="See the findings and totals, and load nothing."
    )
    started_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    started_at = models.DateTimeField("started", default=timezone.now)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.WORKING)
    # What follows from the records has been worked out.
    followed = models.BooleanField(default=False)
    errors = models.PositiveIntegerField(default=0)
    warnings = models.PositiveIntegerField(default=0)
    # For each sheet: its title, then how many records are new, changed, unchanged, kept and removed.
    counts = models.JSONField(default=list)
    # Each is [subject, what, figure, unit].
    totals = models.JSONField(default=list)
    notes = models.JSONField(default=list)
    # By the name of each sheet that was given: the last month that it left to the old system, or "".
    left_out = models.JSONField(default=dict)

    class Meta:
        verbose_name = "load of opening records"
        verbose_name_plural = "loads of opening records"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Opening records, run {self.pk}"


class AdoptedRow(models.Model):
    """Which record a sheet's row became, so that a later run knows what is new, changed and dropped."""

    adoption = models.ForeignKey(Adoption, models.PROTECT, related_name="+")
    sheet = models.CharField(max_length=40)
    key = models.TextField("record")
    digest = models.CharField(max_length=32)
    object_type = models.CharField(max_length=60)
    # For import rights, which are a record a month: ranges of ids.
    object_id = models.TextField()

    class Meta:
        verbose_name = "record brought in"
        verbose_name_plural = "records brought in"
        ordering = ["id"]
        indexes = [models.Index(fields=["sheet"]), models.Index(fields=["object_type", "object_id"])]

    def __str__(self) -> str:
        return self.key


class OpeningAward(Submission):
    """One side of what an auction awarded before go-live, for the months from then on."""

    reference = models.CharField(max_length=60, help_text="The award's number, unique for its participant.")
    auction = models.CharField(
        max_length=10, choices=[each for each in Form.choices if each[0] in ("strip", "monthly")]
    )
    side = models.CharField(max_length=10, choices=choices((SALE, PURCHASE)))
    location = models.CharField(max_length=10, choices=list(LOCATION_TITLES.items()))
    product = models.CharField("capacity from", max_length=10, choices=choices(Product), default=Product.GENERAL.value)
    first_month = MonthField()
    last_month = MonthField(help_text="In the same Capability Period as the first.")
    mw = amount("awarded (MW)", 1, least=Decimal("0.1"), most=100_000)
    price = amount("price ($/kW-month)", 2, most=10_000)
    confirmation = models.CharField(
        "import confirmation number",
        max_length=24,
        blank=True,
        help_text="For external capacity: the seller's own rights, or those that the buyer received with it.",
    )

    class Meta(Submission.Meta):
        verbose_name = "award from before go-live"
        verbose_name_plural = "awards from before go-live"

    def __str__(self) -> str:
        return f"{self.get_side_display()} of {plain(self.mw, 1)} MW in {self.location}, award {self.reference}"

    @property
    def months(self) -> list[date]:
        return months_from(self.first_month, self.last_month)

    @property
    def origin(self) -> str:
        return f"{self._meta.model_name}:{self.pk}"
