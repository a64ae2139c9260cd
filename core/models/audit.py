from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from core import signatures
from core.models.accounts import Participant, User
from core.models.scoping import Scoped


class AuditSeal(models.Model):
    """A signature over the seal before it and the events since."""

    frozen = True

    at = models.DateTimeField()
    signature = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"Audit seal {self.pk}: {self.signature}"


class AuditEvent(Scoped):
    """Who did what, and when. A bulk write is one event that lists the rows that it touched."""

    frozen = True
    still_mutable = ("seal",)

    at = models.DateTimeField(default=timezone.now, db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="Empty for the portal.")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=60)
    object_type = models.CharField(max_length=100)
    object_id = models.CharField(max_length=64)
    summary = models.TextField()
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    signature = models.CharField(max_length=64)
    seal = models.ForeignKey(AuditSeal, models.PROTECT, null=True, related_name="events")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["object_type", "object_id"])]

    def __str__(self) -> str:
        return self.summary

    def save(self, **options: Any) -> None:
        self.signature = signatures.sign(self.signed_values())
        super().save(**options)

    def signed_values(self) -> list[object]:
        about = [self.action, self.object_type, self.object_id, self.summary, self.details]
        return [self.at, self.actor_id, self.participant_id, *about]
