import uuid
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import AnonymousUser, PermissionsMixin
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.models.scoping import Scoped
from core.registry import portal_apps


class Role(models.TextChoices):
    RIP = "rip", "Responsible Interface Party"
    SUPPLIER = "supplier", "Supplier"
    LSE = "lse", "Load Serving Entity"
    TRANSMISSION_OWNER = "transmission_owner", "Transmission Owner"
    MARKETER = "marketer", "Marketer"


class Level(models.TextChoices):
    """In rising order: each level may do all that those before it may."""

    VIEWER = "viewer"
    FILER = "filer"
    ADMINISTRATOR = "administrator"


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())

    def create_user(self, email: str, password: str | None = None, **fields: object) -> "User":
        user = self.model(email=email, **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: object) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    email = models.EmailField(unique=True)
    name = models.CharField(max_length=200, blank=True)
    is_active = models.BooleanField("active", default=True)
    is_staff = models.BooleanField("ISO staff", default=False)
    is_demo = models.BooleanField("demo account", default=False, editable=False)
    # How often all of its sessions have been ended at once.
    sign_outs = models.PositiveIntegerField(default=0, editable=False)
    date_joined = models.DateTimeField(default=timezone.now, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        ordering = ["email"]

    def __str__(self) -> str:
        return self.email

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.email = self.email.lower()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        self.email = self.email.lower()

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        """Django ends each session that was begun under another."""
        usual: str = super()._get_session_auth_hash(secret)  # type: ignore[misc]
        return f"{usual}:{self.sign_outs}" if self.sign_outs else usual


# Whoever sent a request.
Visitor = User | AnonymousUser


class Participant(Scoped):
    owners = ("pk",)
    # Not stored: staff mean to make it inactive whatever it leaves unfinished.
    is_suspended = False

    code = models.CharField(
        max_length=20,
        unique=True,
        validators=[RegexValidator(r"^[A-Z0-9][A-Z0-9-]*\Z", "Use capital letters, digits and hyphens.")],
        help_text="Short and permanent: it appears in addresses, files and exports.",
    )
    name = models.CharField(max_length=200)
    is_rip = models.BooleanField("RIP", default=False)
    is_supplier = models.BooleanField("supplier", default=False)
    is_lse = models.BooleanField("LSE", default=False)
    is_transmission_owner = models.BooleanField("Transmission Owner", default=False)
    is_marketer = models.BooleanField("marketer", default=False)
    is_active = models.BooleanField("active", default=True, help_text="An inactive participant can read but not file.")

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview", args=[self.code])

    def clean(self) -> None:
        if not self.roles:
            raise ValidationError("A participant needs at least one market role.")
        if self.is_active or self.is_suspended or not Participant.objects.filter(pk=self.pk, is_active=True).exists():
            return
        if left := [line for app in portal_apps() for line in app.unfinished(self)]:
            mend = f"{self} could no longer file to finish these. See to them, or on its own form suspend it."
            raise ValidationError({"is_active": [mend, *left]})

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if getattr(self, f"is_{role}")]

    def has_role(self, *roles: str) -> bool:
        """Whether it holds one of these roles. With none named, every participant does."""
        return not roles or any(role in self.roles for role in roles)


class Membership(Scoped):
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="memberships")
    level = models.CharField(max_length=20, choices=Level)
    notifications_read_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["participant_id", "id"]
        constraints = [models.UniqueConstraint(fields=["user", "participant"], name="one_membership")]

    def __str__(self) -> str:
        return f"{self.user}, {self.level} at {self.participant.code}"

    def allows(self, level: str) -> bool:
        return Level.values.index(self.level) >= Level.values.index(level)


class Invitation(Scoped):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="invitations")
    email = models.EmailField()
    level = models.CharField(max_length=20, choices=Level, default=Level.FILER)
    invited_by = models.ForeignKey(User, models.PROTECT, editable=False, related_name="+")
    expires_at = models.DateTimeField(editable=False)
    closed_at = models.DateTimeField("accepted or revoked", null=True, editable=False)
    mailed_at = models.DateTimeField("mailed", null=True, editable=False)

    class Meta:
        ordering = ["-expires_at"]

    def __str__(self) -> str:
        return f"{self.email} to {self.participant.code}"


def transmission_owner_field() -> "models.ForeignKey[Participant, Participant]":
    return models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="+",
        limit_choices_to={"is_transmission_owner": True},
        verbose_name="Transmission Owner",
    )
