from django.http import HttpRequest, HttpResponseBase

from core.views.base import Page
from icap_portal.services import _their_figures


class Template(Page):
    """The same for staff and participants."""

    def get(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        return _their_figures.download_template(file_format)
