"""The preview of an uploaded table of submissions."""

from functools import cached_property

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase

from core.filters import FindingFilter
from core.marked import marked_download
from core.models import Intake, Level
from core.services import intakes
from core.tables import FINDING_EXPORT, FindingTable
from core.views.base import Action, Button, ListPage, ParticipantPage


def marked_file(intake: Intake) -> HttpResponseBase:
    if intake.checked_at is None:
        raise Http404
    return marked_download(intake.upload)


class _IntakePage(ParticipantPage):
    @cached_property
    def intake(self) -> Intake:
        return self.find(Intake)


class Preview(_IntakePage, ListPage):
    template_name = "core/registers/intake.html"
    table_class = FindingTable
    filter_class = FindingFilter
    empty = "The check found nothing to report."
    export_name = "findings"
    export_columns = FINDING_EXPORT

    def get_queryset(self) -> QuerySet:
        self.title = f"Preview: {intakes.kind_of(self.intake).title}"
        return self.intake.upload.findings.all()

    def buttons(self) -> list[Button]:
        return [Button("Upload another file", self.url(f"{self.intake.kind}-upload"), files=True)]


class Marked(_IntakePage):
    def get(self, request: HttpRequest, **kwargs: object) -> HttpResponseBase:
        return marked_file(self.intake)


class Submit(_IntakePage, Action):
    level = Level.FILER

    def perform(self) -> str:
        valid_rows_only = "valid_rows_only" in self.request.POST
        return intakes.submit(self.user, self.intake, valid_rows_only=valid_rows_only).get_absolute_url()

    def back(self) -> str:
        return self.intake.get_absolute_url()
