"""Capacity Resource Interconnection Service of resources in the NYCA (MST 5.12.1)."""

from decimal import Decimal

from django.db import models

from core.fields import MonthField, amount, within
from core.models import Submission
from core.models.submissions import document
from suppliers.models.resources import Resource, ResourceFiling
from suppliers.models.versions import Correctable
from tariff._date_limits import IN_FORCE


class CrisGrant(Correctable, ResourceFiling):
    cris_mw = amount("CRIS (MW)", 1, most=100_000, help_text="Before any transfers notified in this portal.")
    first_month = within(IN_FORCE, MonthField(help_text="It holds until the first month of a later filing."))
    evidence = document("evidence", required=False)

    class Meta(Submission.Meta):
        verbose_name = "CRIS record"


class CrisTransfer(Correctable, ResourceFiling):
    to_code = models.CharField("receiving resource's code", max_length=20, help_text="It may be another supplier's.")
    to_resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    transferred_mw = amount("CRIS transferred (MW)", 1, least=Decimal("0.1"))
    first_month = MonthField()
    due_at = models.DateTimeField("notice due")

    class Meta(Submission.Meta):
        verbose_name = "CRIS transfer notice"

    def __str__(self) -> str:
        return f"{self.resource.code} to {self.to_code} from {self.first_month:%B %Y}"
