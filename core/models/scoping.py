"""The one place that decides whose rows a user may see."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar

from django.db import models

if TYPE_CHECKING:
    from core.models.accounts import Participant, Visitor

M = TypeVar("M", bound="Scoped")


class ScopedQuerySet(models.QuerySet[M]):
    def visible_to(self, user: "Visitor") -> Self:
        """Everything for staff who may view the model; for anyone else, the rows of their own participants."""
        if not user.is_authenticated:
            return self.none()
        options = self.model._meta.concrete_model._meta  # type: ignore[union-attr]
        if user.is_staff and user.has_perm(f"{options.app_label}.view_{options.model_name}"):
            return self.all()
        return self.filter(self.model.owned_by(user.memberships.values("participant_id")))

    def of(self, participant: "Participant") -> Self:
        return self.filter(self.model.owned_by([participant.pk]))


class Scoped(models.Model):
    """A record that belongs to a participant."""

    # The lookups that lead to the participants who may see a row.
    owners: ClassVar[tuple[str, ...]] = ("participant",)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        abstract = True

    @classmethod
    def owned_by(cls, participant_ids: Iterable[object]) -> models.Q:
        return models.Q(*((f"{path}__in", participant_ids) for path in cls.owners), _connector=models.Q.OR)
