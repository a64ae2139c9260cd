"""Members, invitations and API tokens."""

from django import forms
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache
from django.views.generic import FormView, TemplateView
from knox.models import AuthToken

from core.forms import InviteForm, LevelForm, NewAccountForm, TokenForm
from core.models import Invitation, Level, Membership, User
from core.services import access, members, tokens
from core.views.base import Action, Button, FormPage, Page, ParticipantPage, public
from tariff.errors import Refused


class Members(ParticipantPage, TemplateView):
    title = "Members"
    template_name = "core/members.html"

    @property
    def administers(self) -> bool:
        membership = access.membership_of(self.user, self.participant)
        return membership is not None and membership.allows(Level.ADMINISTRATOR)

    def buttons(self) -> list[Button]:
        return [Button("Invite someone", self.url("invite"), primary=True)] if self.administers else []

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(
            memberships=self.rows(Membership).select_related("user"),
            invitations=members.open_invitations(timezone.now()).filter(participant=self.participant),
            administers=self.administers,
        )


class Invite(ParticipantPage, FormPage):
    title = "Invite someone"
    level = Level.ADMINISTRATOR
    form_class = InviteForm
    submit_label = "Send the invitation"

    def perform(self, form: InviteForm) -> str:
        invitation = members.invite(self.user, self.participant, now=timezone.now(), **form.cleaned_data)
        messages.success(self.request, f"An invitation is on its way to {invitation.email}.")
        return self.url("members")


class RevokeInvitation(ParticipantPage, Action):
    level = Level.ADMINISTRATOR

    def perform(self) -> str:
        members.revoke(self.user, self.find(Invitation), timezone.now())
        return self.back()

    def back(self) -> str:
        return self.url("members")


class ChangeMember(ParticipantPage, FormPage):
    level = Level.ADMINISTRATOR
    form_class = LevelForm
    submit_label = "Save"

    def get_initial(self) -> dict[str, object]:
        self.membership = self.find(Membership)
        self.title = f"Access for {self.membership.user}"
        return {"level": self.membership.level}

    def perform(self, form: LevelForm) -> str:
        members.set_level(self.user, self.membership, form.cleaned_data["level"] or None)
        return self.url("members") if access.membership_of(self.user, self.participant) else reverse("home")


@public
class AcceptInvitation(Page, FormView):
    template_name = "core/form.html"
    submit_label = "Accept the invitation"

    def dispatch(self, request: HttpRequest, *args: object, **kwargs: object) -> HttpResponseBase:
        invitation = members.find_invitation(self.kwargs["token"], timezone.now())
        if invitation is None:
            message = "This invitation has been used or has expired. Ask for a new one."
            return render(request, "404.html", {"explanation": message}, status=404)
        self.invitation = invitation
        self.title = f"Join {invitation.participant}"
        self.intro = f"{invitation.email} is invited as {invitation.level}."
        self.has_account = User.objects.filter(email=invitation.email).exists()
        if self.has_account and not request.user.is_authenticated:
            return redirect_to_login(request.path)
        if request.user.is_authenticated and self.user.email != invitation.email:
            raise PermissionDenied("This invitation is for another address. Sign out, then open it again.")
        return super().dispatch(request, *args, **kwargs)

    def get_form_class(self) -> type[forms.Form]:
        return forms.Form if self.has_account else NewAccountForm

    def form_valid(self, form: forms.Form) -> HttpResponse:
        given = form.cleaned_data
        try:
            members.accept(self.invitation, timezone.now(), name=given.get("name", ""), password=given.get("password"))
        except Refused as refusal:
            form.add_error(None, str(refusal))
            return self.form_invalid(form)
        messages.success(self.request, f"You have joined {self.invitation.participant}.")
        return redirect(self.invitation.participant)


@method_decorator(never_cache, name="dispatch")
class Tokens(Page, FormView):
    title = "API tokens"
    intro = "A token lets a program do whatever you may do. Send it as the header Authorization: Token <token>."
    template_name = "core/tokens.html"
    form_class = TokenForm

    def buttons(self) -> list[Button]:
        return [Button("API reference", reverse("api-docs"))]

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(tokens=AuthToken.objects.filter(user=self.user).order_by("created"), **kwargs)

    def form_valid(self, form: TokenForm) -> HttpResponse:
        token = tokens.issue(self.user, form.cleaned_data["days"])
        return self.render_to_response(self.get_context_data(new_token=token))


class RevokeToken(Action):
    def perform(self) -> str:
        tokens.revoke(self.user, self.kwargs["key"])
        return self.back()

    def back(self) -> str:
        return reverse("tokens")
