from django.http import HttpRequest, HttpResponseBase

from core import exports
from core.views.base import Page
from icap_portal.services import _their_figures


class Template(Page):
    """The same for staff and participants."""

    def get(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        blank, *guides = _their_figures.template()
        if file_format != "xlsx":
            return exports.download(blank, file_format)
        workbook = exports.Workbook()
        workbook.add(blank, ("participant", "month", "subject"))
        for guide in guides:
            workbook.add(guide, width=45)
        return workbook.response(blank.name)
