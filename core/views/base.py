"""The kinds of page that the apps share: a list, a form and a one-click action."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.views.generic import FormView, TemplateView, View
from django_filters import FilterSet
from django_tables2 import Table

from core import exports
from core._timeouts import Busy
from core.forms import add_errors
from core.models import Level, Participant, Role, Scoped, ScopedQuerySet, User
from core.services import access, idempotency, uploads
from core.tables import arranged
from tariff.errors import Refused

M = TypeVar("M", bound=Scoped)

public = method_decorator(login_not_required, name="dispatch")


@dataclass(frozen=True)
class Button:
    label: str
    url: str
    primary: bool = False
    post: bool = False
    # Shown only to those who may file.
    files: bool = False


class Page(View):
    title = ""
    intro = ""

    @property
    def user(self) -> User:
        return self.request.user  # type: ignore[return-value]

    def buttons(self) -> list[Button]:
        return []


class ParticipantPage(Page):
    """A page under /p/<code>/. To an outsider the participant does not exist; staff may look but not act."""

    roles: tuple[Role, ...] = ()
    level: Level | None = None
    participant: Participant

    def dispatch(self, request: HttpRequest, *args: object, **kwargs: object) -> HttpResponseBase:
        self.participant = get_object_or_404(Participant.objects.visible_to(request.user), code=kwargs["code"])
        request.participant = self.participant  # type: ignore[attr-defined]
        access.require_role(self.participant, *self.roles)
        if self.level is not None:
            access.require_level(request.user, self.participant, self.level)
        return super().dispatch(request, *args, **kwargs)

    def rows(self, model: type[M]) -> ScopedQuerySet[M]:
        return model.objects.visible_to(self.user).of(self.participant)

    def find(self, model: type[M]) -> M:
        return get_object_or_404(self.rows(model), pk=self.kwargs["pk"])

    def url(self, name: str, *args: object) -> str:
        return reverse(name, args=[self.participant.code, *args])


class ListPage(Page, TemplateView):
    """A table that sorts, filters, pages and exports. An export holds all the filtered rows, in the table's order."""

    template_name = "core/list.html"
    table_class: Callable[[QuerySet], Table]
    filter_class: type[FilterSet] | None = None
    export_name: str
    export_columns: dict[str, str]
    empty = "Nothing here yet."

    def get_queryset(self) -> QuerySet:
        raise NotImplementedError

    def export(self, rows: QuerySet) -> exports.Export:
        return exports.of_queryset(self.export_name, rows, self.export_columns)

    def get(self, request: HttpRequest, *args: object, **kwargs: object) -> Any:
        rows, filters = self.get_queryset(), None
        if self.filter_class:
            filters = self.filter_class(request.GET, rows, request=request)
            rows = filters.qs if filters.is_valid() else rows.none()
        table = arranged(request, self.table_class(rows))
        if file_format := request.GET.get("export"):
            return exports.download(self.export(table.data.data), file_format)
        filtered = filters is not None and filters.form.has_changed()
        return self.render_to_response(self.get_context_data(table=table, filters=filters, filtered=filtered))


def run_once(page: Page, action: Callable[[], str]) -> HttpResponse:
    """Run an action and go to the address that it returns. The same form sent twice goes to the same address."""
    request = page.request
    fields = [*request.POST.lists(), *request.FILES.lists()]
    digest = idempotency.fingerprint(request.path, (field for field in fields if field[0] != "csrfmiddlewaretoken"))
    if "once" not in request.POST:
        return redirect(action())
    with uploads._written_first(list(request.FILES.lists())):
        return redirect(idempotency.once(page.user, f"page:{digest}", digest, action)[0])


class FormPage(Page, FormView):
    template_name = "core/form.html"
    submit_label = "Submit"

    def perform(self, form: Any) -> str:
        """Call one service, and return where to go next."""
        raise NotImplementedError

    def form_valid(self, form: BaseForm) -> HttpResponse:
        try:
            return run_once(self, lambda: self.perform(form))
        except Refused as refusal:
            form.add_error(None, str(refusal))
        except ValidationError as error:
            add_errors(form, error)
        except Busy as busy:
            form.add_error(None, str(busy))
            return self.render_to_response(self.get_context_data(form=form), status=503)
        return self.form_invalid(form)


class Action(Page):
    """A button that posts. A refusal is shown on the page that ``back`` names."""

    def perform(self) -> str:
        raise NotImplementedError

    def back(self) -> str:
        raise NotImplementedError

    def post(self, request: HttpRequest, *args: object, **kwargs: object) -> HttpResponse:
        try:
            return run_once(self, self.perform)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(self.back())
