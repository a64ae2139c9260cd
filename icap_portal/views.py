"""The home page, and each participant's overview."""

from typing import Any

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.generic import TemplateView

from core.models import Filing, Notification, Participant
from core.registry import portal_apps
from core.views.base import Page, ParticipantPage, public
from icap_portal.demo import cast, samples
from market.models import Due
from market.services import calendar

_SHOWN = 6


def not_offered(request: HttpRequest) -> HttpResponse:
    raise Http404


@public
class Home(Page, TemplateView):
    title = "New York's Installed Capacity rules, with the working shown"
    template_name = "icap_portal/home.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        participants = list(Participant.objects.visible_to(request.user))
        if request.user.is_authenticated and not self.user.is_staff and len(participants) == 1:
            return redirect(participants[0])
        context = self.get_context_data(participants=participants)
        if settings.ICAP_DEMO:
            context |= {"sign_ins": cast.SIGN_INS, "password": cast.PASSWORD}
        return self.render_to_response(context)


class Overview(ParticipantPage, TemplateView):
    template_name = "icap_portal/overview.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        participant, now = self.participant, timezone.now()
        self.title = participant.name
        self.intro = ", ".join(role.label for role in participant.roles)
        links = {
            event: link
            for app in portal_apps()
            for event, link in app.calendar_links.items()
            if participant.has_role(*link.roles)
        }
        return super().get_context_data(
            owed=self.rows(Due).filter(status=Due.Status.OPEN).order_by("due_at")[:_SHOWN],
            now=now,
            due=[
                (event, event.is_open(now), self.url(links[event.event].url_name))
                for event in calendar.upcoming(now, *links)[:_SHOWN]
            ],
            notifications=self.rows(Notification)[:_SHOWN],
            receipts=self.rows(Filing).select_related("participant")[:_SHOWN],
            samples=samples.offered_to(participant) if settings.ICAP_DEMO else (),
        )


@public
class DemoSample(Page):
    def get(self, request: HttpRequest, name: str) -> FileResponse:
        if not (settings.ICAP_DEMO and samples.path(name).is_file()):
            raise Http404
        return FileResponse(samples.path(name).open("rb"), as_attachment=True)
