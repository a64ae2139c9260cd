"""What changes or verifies an ACL after enrollment."""

from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Scoped, Submission, User
from core.models.submissions import document
from market.models import zone_field
from tariff._date_limits import BUILT, NEAR, PLANNED


class _OfScr(models.Model):
    scr_id = models.CharField("SCR ID", max_length=40, help_text="As in your enrollment file.")
    account_key = models.CharField(max_length=120)
    zone = zone_field()
    working = models.JSONField(null=True)

    class Meta:
        abstract = True


class _Fall(_OfScr, Submission):
    first_day = within(NEAR, models.DateField(help_text="The first day of the lower load."))
    reduction_kw = amount("fall in load (kW)", 1, help_text="Against the enrolled ACL.")
    cause = models.TextField(help_text="What changed at the site.")
    evidence = document("evidence", required=False)
    acl_kw = amount("enrolled ACL (kW)", 1)

    class Meta(Submission.Meta):
        abstract = True

    def __str__(self) -> str:
        return f"{self.scr_id} from {self.first_day}"


class ChangeOfLoad(_Fall):
    last_day = within(PLANNED, models.DateField(help_text="The last day of the lower load, as now expected."))

    class Meta(_Fall.Meta):
        verbose_name = "Change of Load"
        verbose_name_plural = "Changes of Load"


class ChangeOfStatus(_Fall):
    still_mutable = (*Submission.still_mutable, "was_approved")

    last_day = within(
        PLANNED, models.DateField(null=True, blank=True, help_text="Leave it blank if no end is in sight.")
    )
    # A version still governs the months that began before the next was filed.
    was_approved = models.BooleanField(default=False)
    corrects = models.CharField(
        "corrects receipt",
        max_length=24,
        blank=True,
        help_text="Only to mend a mistake: the receipt number of the report that this replaces from its start.",
    )
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    class Meta(_Fall.Meta):
        verbose_name = "Change of Status"
        verbose_name_plural = "Changes of Status"


class AclVerification(_OfScr, Submission):
    """An SCR's loads in one list of peak hours: a month's for an Incremental ACL, the period's for a Provisional."""

    class Basis(models.TextChoices):
        PROVISIONAL = "provisional", "Provisional ACL"
        INCREMENTAL = "incremental", "Incremental ACL"

    month = MonthField(help_text="For a Provisional ACL, the first month of the Capability Period.")
    loads = models.TextField(
        "hourly loads",
        help_text="A line for each peak hour, such as '2027-07-06 16:00, 912.5'. After the metered kW may follow the "
        "TO reduction, the DADRP reduction and the DSASP baseline. Use no thousands separators.",
    )
    basis = models.CharField("verifies", max_length=12, choices=Basis)
    acl_kw = amount("ACL from these loads (kW)", 1)
    hours_reported = models.PositiveSmallIntegerField()

    class Meta(Submission.Meta):
        verbose_name = "ACL verification"

    def __str__(self) -> str:
        return f"{self.scr_id}, {self.month:%B %Y}"


class MeterDate(Scoped):
    """A corrected installation date that staff accepted. The last for an SCR and period counts."""

    frozen = True

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    scr_id = models.CharField("SCR ID", max_length=40)
    account_key = models.CharField(max_length=120)
    period_start = MonthField("period beginning")
    installed = within(BUILT, models.DateField("interval meter installed"))
    reason = models.TextField(help_text="The RIP reads this.")
    accepted_at = models.DateTimeField("accepted")
    accepted_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "corrected meter date"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.scr_id}, installed {self.installed}"


class _LowMonth(_OfScr, Scoped):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    month = MonthField()
    acl_kw = amount("enrolled ACL (kW)", 1)
    highest_load_kw = amount("highest hourly load (kW)", 3)

    class Meta:
        abstract = True
        ordering = ["-month", "participant_id", "scr_id", "-id"]

    def __str__(self) -> str:
        return f"{self.scr_id}, {self.month:%B %Y}"


class SuspectedChange(_LowMonth):
    """A month in which all of an SCR's reported loads lie far under its ACL. Each search replaces its period's."""

    hours_seen = models.PositiveSmallIntegerField()
    is_determined = models.BooleanField("determined since", default=False)

    class Meta(_LowMonth.Meta):
        verbose_name = "possible unreported change"


class UnreportedChange(_LowMonth):
    """Staff's determination that an SCR had a Change of Status in a month, and that its RIP did not report it."""

    frozen = True
    still_mutable = ("in_force", "why_ended")

    grounds = models.TextField(help_text="The RIP reads this.")
    determined_at = models.DateTimeField("determined")
    determined_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    in_force = models.BooleanField(default=True)
    why_ended = models.TextField("why it no longer stands", blank=True)

    class Meta(_LowMonth.Meta):
        verbose_name = "unreported Change of Status"
        verbose_name_plural = "unreported Changes of Status"
        constraints = [
            models.UniqueConstraint(
                fields=["month", "account_key"], condition=models.Q(in_force=True), name="one_unreported_change"
            )
        ]
