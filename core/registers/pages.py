"""A register's pages."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, URLResolver, include, path, reverse
from django.views.generic import TemplateView

from core import exports, inputs
from core.models import Level, Submission
from core.registers import listing
from core.registers.kinds import Kind
from core.registers.spec import REGISTERS, Act, Download, Register, register_for
from core.services import access, intakes, submissions
from core.tables import Table
from core.views.base import Button, FormPage, ListPage, Page, ParticipantPage, public


class _RegisterPage(Page):
    register: Register
    participant: Any = None

    def records(self) -> QuerySet:
        if self.register.public:
            return self.register.visible_to(self.user)
        return self.register.rows_of([self.participant.pk])

    @cached_property
    def row(self) -> models.Model:
        return get_object_or_404(self.records(), pk=self.kwargs["pk"])

    def address(self, page: str, *args: object) -> str:
        owner = [] if self.register.public else [self.participant.code]
        return reverse(f"{self.register.slug}-{page}", args=[*owner, *args])

    @property
    def kind_filed_here(self) -> Kind | None:
        kind = self.register
        return kind if isinstance(kind, Kind) and self.participant.has_role(*kind.who_files) else None


class _List(_RegisterPage, ListPage):
    def get_queryset(self) -> QuerySet:
        rows = self.register.listed(self.records())
        hides_old = isinstance(self.register, Kind) and not self.request.GET.get("status")
        return rows.exclude(status=Submission.Status.SUPERSEDED) if hides_old else rows

    def export(self, rows: QuerySet) -> exports.Export:
        return listing.export(self.register, self.export_name, rows)

    def table_class(self, rows: QuerySet) -> Table:
        table = listing.table_class(self.register)(rows)
        table.url_of = lambda row: self.register.url(self.participant, row)
        table.reader = self.participant
        return table

    def buttons(self) -> list[Button]:
        register, buttons = self.register, []
        if kind := self.kind_filed_here:
            buttons.append(Button(f"New {kind.noun}", self.address("new"), primary=True, files=True))
            if kind.tabular:
                buttons.append(Button("Upload a file", self.address("upload"), files=True))
        tools = [tool for tool in register.tools if not tool.permission and tool.offered(self.participant)]
        return buttons + [Button(tool.label, self.address(tool.slug), not buttons, files=True) for tool in tools]


class _Detail(_RegisterPage, TemplateView):
    @property
    def is_own(self) -> bool:
        return self.participant is not None and getattr(self.row, "participant_id", None) == self.participant.pk

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        self.title = str(self.row)
        return super().get_context_data(**listing.record_context(self.register, self.row, is_own=self.is_own))

    def buttons(self) -> list[Button]:
        register, row = self.register, self.row
        buttons = [
            Button(each.label, self.address(each.slug, row.pk)) for each in register.downloads if each.offered(row)
        ]
        buttons += [Button(label, url, primary=True, files=True) for label, url in register.shortcuts(row)]
        if (kind := self.kind_filed_here) and self.is_own and kind.key:
            buttons.append(Button("Correct", self.address("correct", row.pk), files=True))
        for act in register.all_acts():
            if not act.permission and act.party_of(row) == self.participant and act.offered(row):
                at_once = not act.form.base_fields and not act.intro and act.slug != "withdraw"
                buttons.append(Button(act.label, self.address(act.slug, row.pk), at_once, post=at_once, files=True))
        return [
            *buttons,
            Button(f"All {_in_sentence(register.title)}", register.url(self.participant)),
        ]


class _Download(_RegisterPage):
    download: Download

    def get(self, request: HttpRequest, **kwargs: object) -> HttpResponseBase:
        if not self.download.offered(self.row):
            raise Http404
        return self.download.respond(self.row)


class _Form(_RegisterPage, FormPage):
    level = Level.FILER


class _Act(_Form):
    act: Act

    def records(self) -> QuerySet:
        return self.act.among(super().records())

    @cached_property
    def subject(self) -> models.Model:
        if "pk" not in self.kwargs:
            return self.participant
        if self.act.party_of(self.row) != self.participant:
            raise PermissionDenied("This step is for another party.")
        return self.row

    def get_form_kwargs(self) -> dict[str, object]:
        self.title = f"{self.act.label}: {self.subject}" if "pk" in self.kwargs else self.act.label
        return {**super().get_form_kwargs(), "subject": self.subject}

    def perform(self, form: forms.Form) -> str:
        outcome = self.act.run(self.user, self.subject, form.cleaned_data)
        home = self.register if isinstance(outcome, self.register.model) else register_for(outcome)
        if home and isinstance(outcome, models.Model):
            return home.url(self.participant, outcome)
        if hasattr(outcome, "get_absolute_url"):
            return str(outcome.get_absolute_url())
        messages.success(self.request, str(outcome or "Done."))
        still_there = "pk" in self.kwargs and self.records().filter(pk=self.kwargs["pk"]).exists()
        return str(self.register.url(self.participant, self.row if still_there else None))


class _File(_Form):
    """A new submission, or under a row's address its correction."""

    register: Kind
    row: Submission
    submit_label = "Submit"

    def get_form(self, form_class: type[forms.BaseForm] | None = None) -> forms.Form:
        form = self._plain_form()
        self.workings = list(self.register.prepare_form(form, self.participant, self.user))
        return form

    def _plain_form(self) -> forms.Form:
        kind = self.register
        access.require_role(self.participant, *kind.who_files)
        form = inputs.kind_form(kind, kind.unlisted)(**self.get_form_kwargs(), subject=self.participant)
        self.title = f"Correct {self.row}" if "pk" in self.kwargs else f"New {kind.noun}"
        if "pk" not in self.kwargs:
            form.initial = {name: self.request.GET[name] for name in kind.fields if name in self.request.GET}
            return form
        if self.row.participant != self.participant:
            raise PermissionDenied("Only its filer can correct this.")
        for name, field in form.fields.items():
            if name in kind.key:
                # It was filed under the limits of its day.
                field.disabled, field.validators = True, []
            if name not in kind.documents:
                form.initial[name] = getattr(self.row, name)
            elif earlier := getattr(self.row, name):
                field.required, field.help_text = False, f"Leave it empty to keep {earlier}."
        return form

    def perform(self, form: forms.Form) -> str:
        kind, values = self.register, form.cleaned_data
        kept = {name: getattr(self.row, name) for name in kind.documents if "pk" in self.kwargs and not values[name]}
        return str(
            submissions.file_one(kind, self.user, self.participant, {**values, **kept}).filing.get_absolute_url()
        )


class _UploadForm(forms.Form):
    file = forms.FileField(help_text="XLSX, XLS, CSV or TSV, plain or zipped.")


class _Upload(_Form):
    register: Kind
    form_class = _UploadForm
    template_name = "core/registers/upload.html"
    submit_label = "Upload and check"

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        access.require_role(self.participant, *self.register.who_files)
        self.title = f"{self.register.title}: upload a file"
        self.intro = "You see a preview first. Nothing is filed until you submit it."
        return super().get_context_data(guide=listing.guide(self.register), **kwargs)

    def buttons(self) -> list[Button]:
        return [Button(f"{name.upper()} template", self.address("template", name)) for name in ("xlsx", "csv")]

    def perform(self, form: forms.Form) -> str:
        return intakes.start(self.register, self.user, self.participant, form.cleaned_data["file"]).get_absolute_url()


class _Template(_RegisterPage):
    register: Kind

    def get(self, request: HttpRequest, file_format: str, **kwargs: object) -> HttpResponseBase:
        return listing.template(self.register, file_format, self.participant)


def routes() -> list[URLResolver]:
    """Nested by prefix, so that a request tries one pattern for each register and not all of its pages."""

    def section(*, is_public: bool) -> list[URLResolver]:
        shown = (each for each in REGISTERS.values() if not each.staff_only and each.public == is_public)
        return [path(f"{each.slug}/", include(list(_routes_of(each)))) for each in shown]

    return [path("p/<slug:code>/", include(section(is_public=False))), *section(is_public=True)]


def _routes_of(register: Register) -> Iterator[URLPattern]:
    slug = register.slug

    def page(where: str, name: str, base: type, **attributes: object) -> URLPattern:
        attributes = {"register": register, "roles": register.roles, **attributes}
        view: Any = type(base.__name__, (base,) if register.public else (base, ParticipantPage), attributes)
        return path(where, (public(view) if register.public else view).as_view(), name=name)

    def act_page(where: str, act: Act) -> URLPattern:
        texts = {"intro": act.intro, "submit_label": act.label}
        return page(f"{where}{act.slug}/", f"{slug}-{act.slug}", _Act, act=act, form_class=act.form, **texts)

    yield page(
        "",
        slug,
        _List,
        title=register.title,
        intro=register.intro,
        empty=register.empty,
        template_name=register.list_template,
        filter_class=listing.filter_class(register) if register.search or register.all_filters() else None,
        export_name=slug,
        export_columns=listing.export_columns(register),
    )
    yield page("<int:pk>/", f"{slug}-detail", _Detail, template_name=register.detail_template)
    for download in register.downloads:
        yield page(f"<int:pk>/{download.slug}/", f"{slug}-{download.slug}", _Download, download=download)
    yield from (act_page("<int:pk>/", act) for act in register.all_acts() if not act.permission)
    yield from (act_page("", tool) for tool in register.tools if not tool.permission)
    if isinstance(register, Kind):
        yield page("new/", f"{slug}-new", _File, intro=register.intro)
        if register.key:
            yield page("<int:pk>/correct/", f"{slug}-correct", _File, intro="A correction is filed as a new version.")
        if register.tabular:
            yield page("upload/", f"{slug}-upload", _Upload)
            yield page("template.<slug:file_format>", f"{slug}-template", _Template)


def _in_sentence(title: str) -> str:
    """An abbreviation keeps its capitals."""
    return title if title[:2].isupper() else title[0].lower() + title[1:]
