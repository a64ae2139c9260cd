"""The search box's page, and its route in the API."""

from collections.abc import Iterator

from django.contrib import admin
from django.urls import reverse
from django.views.generic import TemplateView
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core.api.base import Inputs
from core.views.base import Page
from icap_portal import menu, search


class SearchPage(Page, TemplateView):
    title = "Search"

    def get_template_names(self) -> list[str]:
        return [f"icap_portal/{'admin_search' if self.user.is_staff else 'search'}.html"]

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        text = self.request.GET.get("q", "").strip()
        context = {
            "sought": text,
            "shortest": search.SHORTEST,
            "longest": search.LONGEST,
            "most": search.MOST_OF_A_KIND,
        }
        if search.SHORTEST <= len(text) <= search.LONGEST:
            pages = [(title, url) for title, url in self._pages() if text.casefold() in title.casefold()]
            context |= {"results": search.find(self.user, text), "pages": pages}
        if self.user.is_staff:
            context |= admin.site.each_context(self.request) | {"title": self.title}
        return super().get_context_data(**context)

    def _pages(self) -> Iterator[tuple[str, str]]:
        if self.user.is_staff:
            models = (model for app in admin.site.get_app_list(self.request) for model in app["models"])
            yield from ((str(model["name"]), model["admin_url"]) for model in models if model["admin_url"])
        memberships = list(self.user.memberships.select_related("participant"))
        for participant in (membership.participant for membership in memberships):
            whose = f" ({participant.code})" * (len(memberships) > 1)
            for link in menu.pages_of(participant):
                yield link.title + whose, reverse(link.url_name, args=[participant.code])


class SearchQuery(serializers.Serializer):
    q = serializers.CharField(
        min_length=search.SHORTEST, max_length=search.LONGEST, help_text="Any part of a name or number, in any case."
    )


class SearchHit(serializers.Serializer):
    kind = serializers.CharField()
    title = serializers.CharField()
    detail = serializers.CharField(allow_blank=True)
    participant = serializers.CharField(allow_blank=True)
    url = serializers.CharField(help_text="The path of its page.")


class SearchResults(serializers.Serializer):
    hits = SearchHit(many=True)
    truncated = serializers.ListField(child=serializers.CharField(), help_text="The kinds that have further matches.")


class _OneObject(AutoSchema):
    def _is_list_view(self, serializer: object = None) -> bool:
        return False


class SearchViewSet(Inputs, viewsets.ViewSet):
    schema = _OneObject()

    @extend_schema(parameters=[SearchQuery], responses=SearchResults)
    def list(self, request: Request) -> Response:
        """Resources, SCRs, receipts, cases, statements and confirmation numbers that the caller may see."""
        text = self.validated(SearchQuery, request.query_params)["q"]
        return Response(SearchResults(search.find(self.user, text)).data)


router = SimpleRouter()
router.register("search", SearchViewSet, basename="search")
