from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.dispatch import Signal
from django.utils import timezone

from core.fields import ExactField, MonthField, choices, within
from core.models import transmission_owner_field
from tariff._date_limits import IN_FORCE
from tariff.errors import Refused
from tariff.exact import plain
from tariff.parameters import ALWAYS, CATALOGUE, DatedValue, Mark
from tariff.periods import CapabilityPeriod

# Sent with the ``instance`` that a form or file would add. A floor that relies on the present value may refuse.
validating = Signal()


def parameter_choices() -> list[tuple[str, str]]:
    return [(key, f"{key}: {parameter.title}") for key, parameter in sorted(CATALOGUE.items())]


class ParameterValue(models.Model):
    """A value that staff add to a parameter's history. To correct one, add another with the same date."""

    frozen = True

    key = models.CharField("parameter", max_length=80, choices=parameter_choices)
    effective_from = within(IN_FORCE, models.DateField(help_text="The first delivery day to which it applies."))
    value = ExactField(max_digits=18, decimal_places=6)
    mark = models.CharField(max_length=10, choices=choices(Mark), default=Mark.ASSUMED.value)
    reason = models.TextField(help_text="Where the value comes from. Everyone can read this.")
    added_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        title = CATALOGUE[self.key].title if self.key in CATALOGUE else self.key
        return f"{title} = {plain(self.value)} from {self.effective_from}"

    def clean(self) -> None:
        by_period = self.key.startswith(("auctions.", "deficiency."))
        if (
            by_period
            and self.effective_from
            and CapabilityPeriod.containing(self.effective_from).first_day != self.effective_from
        ):
            raise ValidationError(
                {"effective_from": "An auction rule holds for whole periods: give 1 May or 1 November."}
            )
        if self.key in CATALOGUE and self.value is not None:
            try:
                CATALOGUE[self.key].check(self.value)
                if self.effective_from:
                    validating.send(ParameterValue, instance=self)
            except Refused as refusal:
                raise ValidationError({"value": str(refusal)}) from None

    def dated(self) -> DatedValue:
        return DatedValue(self.key, self.effective_from, Decimal(plain(self.value)), Mark(self.mark), True)


class RuleStart(models.Model):
    """The day from which this instance applies a rule that a later release brought."""

    frozen = True

    rule = models.CharField(max_length=100, unique=True)
    title = models.TextField()
    starts_on = models.DateField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.title

    @property
    def is_throughout(self) -> bool:
        return self.starts_on == ALWAYS


class VoltageLevel(models.TextChoices):
    TRANSMISSION = "transmission"
    SUBTRANSMISSION = "subtransmission"
    PRIMARY = "primary"
    SECONDARY = "secondary"


class LossFactor(models.Model):
    transmission_owner = transmission_owner_field()
    voltage_level = models.CharField(max_length=20, choices=VoltageLevel)
    from_month = within(IN_FORCE, MonthField("from delivery month"))
    factor = ExactField(
        decimal_places=4,
        validators=[MinValueValidator(0), MaxValueValidator(Decimal("0.5"))],
        help_text="A fraction: 0.0350 is 3.5%.",
    )

    class Meta:
        ordering = ["from_month", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["transmission_owner", "voltage_level", "from_month"], name="one_loss_factor"
            )
        ]

    def __str__(self) -> str:
        return f"{self.transmission_owner.code} {self.voltage_level} from {self.from_month:%Y-%m}"
