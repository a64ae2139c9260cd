from django.db import models

from core.fields import MonthField, amount
from core.models import Participant, Scoped
from suppliers.models.resources import Resource


class Commitment(Scoped):
    """The UCAP that a resource supplies to the NYCA in a month. Its supplier's position writes it."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    month = MonthField()
    location = models.CharField(max_length=10)
    ucap_mw = amount("UCAP supplied (MW)", 1)
    icap_equivalent_mw = amount("ICAP Equivalent (MW)", 3)

    class Meta:
        ordering = ["-month", "resource_id"]
        constraints = [models.UniqueConstraint(fields=["month", "resource"], name="one_commitment_per_month")]

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.month:%B %Y}"
