from django.db import models
from django.utils import timezone

from core.models.accounts import Participant
from core.models.scoping import Scoped


class Notification(Scoped):
    """Something that a participant is told, in the portal and by mail."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="notifications")
    subject = models.TextField()
    body = models.TextField()
    link = models.CharField(max_length=200, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    mailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.subject
