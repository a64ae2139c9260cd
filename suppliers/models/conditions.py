"""What some kinds of resource must show besides their registration, and who bids for a resource."""

from django.db import models

from core.fields import amount, within
from core.models import Participant, Submission
from core.models.submissions import document
from suppliers.models.resources import ResourceFiling
from suppliers.models.versions import Statement
from tariff._date_limits import BUILT
from tariff._operating_limits import SCHEDULE_FORM, Stated


def limit_schedule(when: str) -> "models.CharField[str, str]":
    about = f"{when} The normal limit by one or more variables, each with readings and their MW, as in {SCHEDULE_FORM}"
    return models.CharField(max_length=1000, blank=True, help_text=about)


class Limitation(Statement, ResourceFiling):
    characteristics = models.TextField(
        "limiting characteristics", help_text="What limits its energy or capacity, and why that is not economic."
    )
    normal_limit_mw = amount("Normal Upper Operating Limit (MW)", 1)
    emergency_limit_mw = amount("Emergency Upper Operating Limit (MW)", 1)
    sustained_mw = amount(
        "sustained output (MW)",
        1,
        null=True,
        blank=True,
        help_text="Energy Limited Resources: the output that it can hold every day.",
    )
    sustained_hours = amount(
        "consecutive hours", 2, most=24, null=True, blank=True, help_text="For how long it can hold that output."
    )
    evidence = document("evidence", required=False)
    limit_schedule = limit_schedule("For daily bids that give readings.")

    class Meta(Submission.Meta):
        verbose_name = "operating limitation"

    @property
    def limits(self) -> Stated:
        return Stated(f"{self.normal_limit_mw:.1f}", f"{self.emergency_limit_mw:.1f}", self.limit_schedule)


class MunicipalTerms(Statement, ResourceFiling):
    built_from = within(BUILT, models.DateField("in service or under construction from"))
    operating_parameters = models.TextField(help_text="Its typical physical parameters, such as start-up times.")
    own_need_mw = amount(
        "own requirement (MW)", 1, help_text="The part of your requirement, net of NYPA capacity, that this unit meets."
    )
    will_operate = models.BooleanField("we will run it when the ISO asks, and its energy is deliverable")

    class Meta(Submission.Meta):
        verbose_name = "municipal statement"


class ReserveExemption(ResourceFiling):
    class Ground(models.TextChoices):
        CONTRACT = "contract", "An older contract whose buyer does not control the unit (5.12.1.11.1)"
        STEAM = "steam", "A topping or extraction turbine of the city's steam system (5.12.1.11.2)"
        STEAM_REPLACEMENT = "steam-replacement", "It replaces or repowers such a turbine (5.12.1.11.2)"
        PRECLUDED = "precluded", "An environmental, legal or physical requirement (5.12.1.11.3)"

    ground = models.CharField(max_length=20, choices=Ground)
    since = within(
        BUILT,
        models.DateField(
            "contract effective, or turbine in operation, from",
            null=True,
            blank=True,
            help_text="For the first two grounds.",
        ),
    )
    exempt_mw = amount("exempt capacity (MW)", 1)
    explanation = models.TextField()
    evidence = document("evidence", required=False)

    class Meta(Submission.Meta):
        verbose_name = "reserve bidding exemption"


class BiddingDesignation(ResourceFiling):
    owners = ("participant", "entity")
    still_mutable = (*Submission.still_mutable, "answer")

    class Answer(models.TextChoices):
        AWAITED = "awaited", "Awaiting the entity's answer"
        ACCEPTED = "accepted"
        DECLINED = "declined"

    entity = models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="+",
        verbose_name="bidding entity",
        help_text="Choose your own organization to take the responsibility back.",
    )
    answer = models.CharField(max_length=10, choices=Answer, default=Answer.AWAITED)

    class Meta(Submission.Meta):
        verbose_name = "bidding designation"
