from django.core.paginator import Paginator
from django.utils import timezone
from django.views.generic import TemplateView

from core.models import Role
from core.views.base import ParticipantPage
from sanctions.services import exposure

_GAPS_PER_PAGE = 25


class DataOwedPage(ParticipantPage, TemplateView):
    roles = (Role.RIP,)
    title = "SCR data owed"
    template_name = "sanctions/data_owed.html"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        gaps = exposure.owed(self.participant, timezone.now())
        page = Paginator(gaps, _GAPS_PER_PAGE).get_page(self.request.GET.get("page"))
        return super().get_context_data(gaps=page, at_risk=exposure.total(gaps), **kwargs)
