"""The home page, and each participant's overview."""

from datetime import datetime
from decimal import Decimal

from django.conf import settings
from django.db.models import Count, Q
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.generic import TemplateView

from certifications.registers.trades import TRADERS
from core.models import Filing, Notification, Participant
from core.services import access
from core.views.base import Button, Page, ParticipantPage, public
from icap_portal.demo import cast, samples
from icap_portal.overview import standing, waiting
from market.models import Due
from market.services import _deadlines, feeds
from tariff.exact import dollars

_SHOWN, _LATEST = 6, 4


def not_offered(request: HttpRequest) -> HttpResponse:
    raise Http404


@public
class Home(Page, TemplateView):
    title = "New York's Installed Capacity rules, with the working shown"
    template_name = "icap_portal/home.html"

    def get(self, request: HttpRequest, *args: object, **kwargs: object) -> HttpResponse:
        participants = list(Participant.objects.visible_to(request.user))
        if request.user.is_authenticated and not self.user.is_staff and len(participants) == 1:
            return redirect(participants[0])
        context = self.get_context_data(participants=participants)
        if settings.ICAP_DEMO:
            context |= {"sign_ins": cast.SIGN_INS, "password": cast.PASSWORD}
        return self.render_to_response(context)


class Overview(ParticipantPage, TemplateView):
    template_name = "icap_portal/overview.html"

    def buttons(self) -> list[Button]:
        is_member = access.membership_of(self.user, self.participant) is not None
        return [Button("Add deadlines to your calendar", self.url("calendar-feed"))] * is_member

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        participant, now = self.participant, timezone.now()
        self.title = participant.name
        self.intro = ", ".join(role.label for role in participant.roles)
        owed = self.rows(Due).filter(status=Due.Status.OPEN).order_by("due_at", "pk")
        pages, waits = feeds.event_pages(participant), waiting.of(participant, now)
        return super().get_context_data(
            now=now,
            owed=owed[:_SHOWN],
            owed_counts=owed.aggregate(all=Count("pk"), late=Count("pk", filter=Q(due_at__lte=now))),
            events=[
                (event, event.is_open(now), pages[event.event])
                for event in _deadlines.upcoming(participant.pk, now, *pages)[:_SHOWN]
            ],
            yours=[item for item in waits if not item.on],
            theirs=[item for item in waits if item.on],
            yours_count=sum(item.count for item in waits if not item.on),
            theirs_count=sum(item.count for item in waits if item.on),
            notifications=self.rows(Notification)[:_LATEST],
            receipts=self.rows(Filing).select_related("participant")[:_LATEST],
            samples=samples.offered_to(participant) if settings.ICAP_DEMO else (),
            **self._standing(now),
        )

    def _standing(self, now: datetime) -> dict[str, object]:
        participant = self.participant
        positions = standing.positions_of(participant, now) if participant.has_role(*TRADERS) else {}
        # Pricing a RIP's missing data reads its whole season, so the page asks for that once it is shown.
        lacks_scr_data = participant.is_rip and "scr-data" not in self.request.GET
        risks = [*standing.cases(participant), *(() if lacks_scr_data else standing.data_owed(participant, now))]
        if positions:
            risks += standing.shortfalls(participant, max(positions), positions[max(positions)])
        risks.sort(key=lambda risk: (risk.usd is not None, -(risk.usd or 0)))
        return {
            "months": [standing.in_brief(*each) for each in positions.items()],
            "forecasts": standing.district(participant) if participant.is_transmission_owner else (),
            "lacks_scr_data": lacks_scr_data,
            "risks": risks[:_SHOWN],
            "smaller_risks": risks[_SHOWN:],
            "at_risk": dollars(sum((risk.usd for risk in risks if risk.usd), Decimal(0))),
            "is_partly_priced": any(risk.usd is None for risk in risks),
        }


@public
class DemoSample(Page):
    def get(self, request: HttpRequest, name: str) -> FileResponse:
        if not (settings.ICAP_DEMO and samples.path(name).is_file()):
            raise Http404
        return FileResponse(samples.path(name).open("rb"), as_attachment=True)
