"""Single sign-on stands in for a staff member's password. It makes no account, and gives no rights."""

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import redirect

from core.models import User
from core.services import audit

_REFUSAL = "Single sign-on is for ISO staff whose account has the address that the provider has verified."


class StaffOnly(DefaultSocialAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest, sociallogin: SocialLogin) -> bool:
        return False

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        """The first time, the address finds the account. After that only the provider's own ID does."""
        staff = User.objects.filter(is_staff=True, is_active=True)
        if sociallogin.is_existing:
            user = staff.filter(pk=sociallogin.user.pk).first()
        else:
            verified = [each.email.lower() for each in sociallogin.email_addresses if each.verified]
            user = staff.filter(email__in=verified).exclude(pk__in=SocialAccount.objects.values("user")).first()
        if user is None or (request.user.is_authenticated and request.user != user):
            messages.error(request, _REFUSAL)
            raise ImmediateHttpResponse(redirect("account_login"))
        if not sociallogin.is_existing:
            sociallogin.connect(request, user)
            audit.record(user, "linked single sign-on", user, f"{user} signed on for the first time")
