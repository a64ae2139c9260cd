from functools import partial

from django import forms
from django.contrib import admin, messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from core.accounts import user_of
from core.admin.base import AuditedAdmin, RecordAdmin
from core.admin.reference import ReferenceAdmin
from core.forms import InviteForm, ReasonForm
from core.models import Invitation, Level, Membership, Participant, Role, User
from core.services import _codes, _credentials, _go_live, members
from readers.records import Field

_ROLE_FIELDS = tuple(f"is_{role}" for role in Role)


class _CodeForm(ReasonForm):
    code = forms.CharField(label="Right code", max_length=20)
    field_order = ["code"]


class _ParticipantForm(forms.ModelForm):
    suspend = forms.BooleanField(
        label="Suspend it, whatever is unfinished",
        required=False,
        help_text="With Active unticked. Its sales, obligations and bills stand, and what is overdue grows later.",
    )

    def clean(self) -> None:
        super().clean()
        self.instance.is_suspended = self.cleaned_data.get("suspend", False)


@admin.register(Participant)
class ParticipantAdmin(ReferenceAdmin):
    form = _ParticipantForm
    list_display = ("code", "name", *_ROLE_FIELDS, "is_active")
    list_filter = (*_ROLE_FIELDS, "is_active")
    search_fields = ("code", "name")
    file_fields = (
        Field("code", "text"),
        Field("name", "text"),
        *(Field(name, "boolean", required=False) for name in (*_ROLE_FIELDS, "is_active")),
    )
    file_key = ("code",)
    actions = ("correct_code",)

    @admin.action(description="Correct the code", permissions=["change"])
    def correct_code(self, request: HttpRequest, queryset: QuerySet[Participant]) -> HttpResponseBase | None:
        if len(chosen := list(queryset[:2])) != 1:
            messages.error(request, "Select one participant.")
            return None

        def correct(code: str, reason: str) -> str:
            return f"{chosen[0]} now has the code {_codes.correct(user_of(request), chosen[0], code, reason).code}."

        intro = "A code can be corrected until the first filing, sale, resource or charge names it."
        return self.ask(request, f"Correct the code {chosen[0].code}", _CodeForm, correct, intro=intro)

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        return ("code",) if obj else ()


@admin.register(User)
class UserAdmin(AuditedAdmin):
    """A new staff member has no password, and sets one through 'Forgot your password?'."""

    list_display = ("email", "name", "is_staff", "is_active", "last_login")
    list_filter = ("is_staff", "is_active", "groups")
    search_fields = ("email", "name")
    fields = ("email", "name", "is_active", "is_staff", "groups", "is_superuser")
    actions = ("reset_second_factor",)

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        return ("email",) if obj else ()

    def prepare(self, request: HttpRequest, obj: User) -> None:
        if obj.pk is None:
            obj.set_unusable_password()

    @admin.action(description="Remove the second factor (lost device)", permissions=["change"])
    def reset_second_factor(self, request: HttpRequest, queryset: QuerySet) -> HttpResponseBase:
        reset = partial(_credentials.reset_second_factor, user_of(request), list(queryset))
        return self.ask(request, "Remove the second factor", ReasonForm, reset)


class _ManagesMembers:
    def has_manage_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("core.add_invitation")


@admin.register(Membership)
class MembershipAdmin(_ManagesMembers, AuditedAdmin):
    list_display = ("user", "participant", "level")
    list_select_related = ("user", "participant")
    search_fields = ("user__email", "participant__code", "participant__name")
    readonly_fields = ("user", "participant")
    actions = ("remove",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return request.user.has_perm("core.delete_membership")

    @admin.action(description="Remove from the participant", permissions=["manage"])
    def remove(self, request: HttpRequest, queryset: QuerySet[Membership]) -> HttpResponseBase:
        chosen = list(queryset.select_related("user", "participant"))
        remove = partial(members._remove_as_staff, user_of(request), chosen)
        intro = "\n".join(
            [*map(str, chosen), "Their open invitations are revoked too. The participant reads the reason."]
        )
        return self.ask(request, "Remove members", ReasonForm, remove, intro=intro, button="Remove")


class _StaffInviteForm(InviteForm):
    participant = forms.ModelChoiceField(Participant.objects.all())
    field_order = ["participant"]


@admin.register(Invitation)
class InvitationAdmin(_ManagesMembers, RecordAdmin):
    list_display = ("email", "participant", "level", "invited_by", "mailed_at", "expires_at", "closed_at")
    list_select_related = ("participant", "invited_by")
    search_fields = ("email", "participant__code")
    tools = {"invite": ("Invite someone", "core.add_invitation")}
    actions = ("revoke",)

    @admin.action(description="Revoke", permissions=["manage"])
    def revoke(self, request: HttpRequest, queryset: QuerySet[Invitation]) -> HttpResponseBase:
        chosen = list(queryset.select_related("participant"))
        revoke = partial(members._revoke_as_staff, user_of(request), chosen, now=timezone.now())
        intro = "\n".join([*map(str, chosen), "The participant reads the reason."])
        return self.ask(request, "Revoke invitations", ReasonForm, revoke, intro=intro, button="Revoke")

    def invite(self, request: HttpRequest) -> HttpResponseBase:
        def send(participant: Participant, email: str, level: Level) -> str:
            invitation = members.invite(user_of(request), participant, email, level, timezone.now())
            if _go_live.is_parallel_run():
                return f"The invitation to {invitation.email} is held until you go live, or let {participant} in."
            return f"An invitation is on its way to {invitation.email}."

        return self.ask(request, "Invite someone", _StaffInviteForm, send, button="Send the invitation")
