from django.db import models

from core.fields import MonthField


class Rebate(models.Model):
    """That staff paid out some auctions' Excess Amounts for a month, and when. Interest stops on that day."""

    frozen = True

    month = MonthField()
    # As text, the way the ledger names its sources.
    auction_ids = models.JSONField()
    paid_on = models.DateField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}, paid on {self.paid_on}"

    @property
    def calculation(self) -> str:
        return f"rebate:{self.month}:{'+'.join(self.auction_ids)}"
