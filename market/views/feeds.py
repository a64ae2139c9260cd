from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.views.generic import TemplateView

from core.models import Level
from core.views.base import Action, Page, ParticipantPage, public
from market.services import feeds

_CALENDAR = "text/calendar; charset=utf-8"


@public
class PublicFeed(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        return HttpResponse(feeds.public(timezone.now()), _CALENDAR)


@public
class PrivateFeed(Page):
    def get(self, request: HttpRequest, secret: str) -> HttpResponse:
        if (participant := feeds.participant_at(secret)) is None:
            raise Http404
        response = HttpResponse(feeds.private(participant, timezone.now()), _CALENDAR)
        add_never_cache_headers(response)
        return response


class Subscription(ParticipantPage, TemplateView):
    level = Level.VIEWER
    title = "Calendar feed"
    intro = "Your calendar program can follow what you have not yet filed, and the market's dates for your roles."
    template_name = "market/feed.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        feed, everyone = feeds.feed_of(self.user, self.participant).first(), reverse("calendar-ics")
        return super().get_context_data(feed=feed, public_address=settings.ICAP_BASE_URL + everyone, **kwargs)

    def post(self, request: HttpRequest, **kwargs: object) -> HttpResponse:
        address = feeds.issue(self.user, self.participant, timezone.now())
        response = self.render_to_response(self.get_context_data(address=address))
        add_never_cache_headers(response)
        return response


class Revoke(ParticipantPage, Action):
    level = Level.VIEWER

    def perform(self) -> str:
        feeds.revoke(self.user, self.participant)
        messages.success(self.request, "The address no longer works.")
        return self.back()

    def back(self) -> str:
        return self.url("calendar-feed")
