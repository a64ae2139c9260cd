"""A register's pages in the admin, and its queue on the staff home."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django import forms
from django.apps import AppConfig
from django.contrib import admin
from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied
from django.db import models
from django.db.models import Count, Max, Min, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.http import urlencode

from core import display, exports
from core.accounts import user_of
from core.admin.base import RecordAdmin, month_filter
from core.fields import MonthField
from core.models import Job
from core.registers import listing
from core.registers.spec import REGISTERS, Act, Blank, Download, Register, job_of, registers_of
from core.registry import Queue
from core.services import access
from core.services._rules import admin_url
from tariff.errors import Refused

# In place of a digest, on a form whose tables are yet to be shown.
_UNSEEN = "nothing"


class RegisterAdmin(RecordAdmin):
    register: Register

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return self.register.loaded(self.register.staff_queryset())

    def _export(self, queryset: QuerySet) -> exports.Export:
        return listing.export(self.register, self._export_name, queryset)

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        queue = self.register.waiting()
        allowed = (*self.register.admin_lookups, *(queue[1] if queue else ()))
        return lookup in allowed or super().lookup_allowed(lookup, value, request)

    def get_tools(self) -> dict[str, tuple[str, str]]:
        tools: list[Act | Blank] = [*self.register.tools, *self.register.blanks]
        return {_name(tool): (tool.label, tool.permission) for tool in tools if tool.permission}

    def run_tool(self, request: HttpRequest, name: str) -> HttpResponseBase:
        if blank := next((each for each in self.register.blanks if _name(each) == name), None):
            return self.ask(request, blank.label, blank.form, blank.respond, button="Download")
        return self._act(request, next(tool for tool in self.register.tools if _name(tool) == name), None)

    def get_urls(self) -> list[URLPattern]:
        def route(each: Act | Download, view: Callable[..., HttpResponseBase]) -> URLPattern:
            name = f"{self.opts.app_label}_{self.opts.model_name}_{_name(each)}"
            return path(f"<int:pk>/{each.slug}/", self.admin_site.admin_view(partial(view, each=each)), name=name)

        acts = [route(act, self._act_on_row) for act in self._staff_acts()]
        return acts + [route(download, self._download) for download in self.register.downloads] + super().get_urls()

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        allowed = [act for act in self._staff_acts() if act.bulk and request.user.has_perm(act.permission)]
        bulk = {act.slug: (partial(RegisterAdmin._act_on_many, act=act), act.slug, act.label) for act in allowed}
        return bulk | super().get_actions(request)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: object = None
    ) -> HttpResponse:
        if request.method == "POST":
            raise PermissionDenied
        row = self.row_for(request, object_id)
        acts = [act for act in self._staff_acts() if request.user.has_perm(act.permission)]
        kept = urlencode({name: request.GET[name] for name in ("_changelist_filters",) if name in request.GET})
        offered: list[Act | Download] = [*acts, *self.register.downloads]
        buttons = [
            (each.label, f"{self.admin_url(_name(each), row.pk)}?{kept}") for each in offered if each.offered(row)
        ]
        context = listing.record_context(self.register, row, for_staff=True)
        return self.page(request, "core/registers/admin_record.html", str(row), buttons=buttons, **context)

    def _staff_acts(self) -> list[Act]:
        return [act for act in self.register.all_acts() if act.permission]

    def _act_on_row(self, request: HttpRequest, pk: int, each: Act) -> HttpResponseBase:
        access.require_staff(request.user, each.permission)
        if (row := self.get_object(request, str(pk))) is None:
            raise Http404
        return self._act(request, each, row)

    def _download(self, request: HttpRequest, pk: int, each: Download) -> HttpResponseBase:
        if not each.offered(row := self.row_for(request, str(pk))):
            raise Http404
        return each.respond(row)

    def _act(self, request: HttpRequest, act: Act, row: models.Model | None) -> HttpResponseBase:
        def perform(**values: object) -> HttpResponseBase | str:
            seen = request.POST.get("seen", "") if act.shows else ""
            outcome = act.run(user_of(request), row, values, seen)
            if isinstance(outcome, self.model):
                return redirect(job_of(outcome) or self.admin_url("change", outcome.pk))
            if isinstance(outcome, models.Model) and act.leads_on:
                return redirect(admin_url(type(outcome), "change", outcome.pk))
            return redirect(outcome) if isinstance(outcome, Job) else str(outcome or "Done.")

        title = act.label if row is None else f"{act.label}: {row}"
        rows = self.model._default_manager.filter(pk=row.pk if row else None)
        form = partial(act.form, subject=row)
        if not act.shows:
            return self._ask_about(request, act, title, form, perform, rows)
        takes = None if request.POST.get("seen") == _UNSEEN else perform
        page = self.ask(request, title, form, takes, intro=act.intro, button=act.label, may_try=act.moves_money)
        if isinstance(page, TemplateResponse) and page.context_data:
            page.context_data |= _shown_first(act, row, page.context_data["form"])
        return page

    def _act_on_many(self, request: HttpRequest, rows: QuerySet, act: Act) -> HttpResponseBase:
        def perform(newest: int, **values: object) -> str:
            return str(act.run(user_of(request), rows.filter(pk__lte=newest), values) or "Done.")

        # "Select all" is a filter, so without this it would also take rows that arrive while the form is open.
        newest = forms.IntegerField(widget=forms.HiddenInput, initial=rows.aggregate(pk=Max("pk"))["pk"] or 0)
        form = type(act.form.__name__, (act.form,), {"newest": newest})
        title = f"{act.label}: {rows.count():,} selected"
        return self._ask_about(request, act, title, form, perform, rows)

    def _ask_about(
        self,
        request: HttpRequest,
        act: Act,
        title: str,
        form: Callable[..., forms.Form],
        perform: Callable[..., HttpResponseBase | str],
        rows: QuerySet,
    ) -> HttpResponseBase:
        sections = listing.as_html([act.preview(rows)] if act.preview else [])
        seen = hashlib.sha256(repr(sections).encode()).hexdigest() if sections else ""

        def as_seen(**values: object) -> HttpResponseBase | str:
            if request.POST.get("seen", seen) != seen:
                raise Refused("This has changed since you opened the page. Here it is as it stands now.")
            return perform(**values)

        return self.ask(
            request,
            title,
            form,
            as_seen,
            intro=act.intro,
            button=act.label,
            may_try=act.moves_money,
            previews=sections,
            seen=seen,
        )


def _shown_first(act: Act, row: models.Model | None, form: forms.Form) -> dict[str, object]:
    """A tool's tables depend on its values, so its form is sent twice: to see them, and to act."""
    if row is None and (not form.is_bound or form.errors.keys() - {NON_FIELD_ERRORS}):
        return {"seen": _UNSEEN, "button": "Show what it touches", "may_try": False}
    try:
        sections, seen = act.shown(row, getattr(form, "cleaned_data", {}))
    except Refused as refusal:
        return {"seen": _UNSEEN, "obstacle": "" if str(refusal) in form.non_field_errors() else str(refusal)}
    return {"seen": seen, "previews": listing.as_html(sections)}


def _name(each: Act | Blank | Download) -> str:
    return each.slug.replace("-", "_")


def _column(register: Register, lookup: str, *, is_first: bool) -> Callable[[models.Model], str]:
    model = register.model
    field = display.field_at(model, lookup)

    @admin.display(description=display.label(model, lookup), ordering=display.stored_lookup(model, lookup))
    def column(row: models.Model) -> str:
        cell = (display.text if is_first else display.html)(display.value_at(row, lookup), field) or "—"
        return display.marked(cell, register.mark(row)) if is_first else cell

    column.__name__ = display.public_name(lookup)
    return column


def _filters(register: Register) -> Iterator[str | type[admin.SimpleListFilter]]:
    for lookup in register.all_filters():
        field = display.field_at(register.model, lookup)
        if isinstance(field, MonthField):
            yield month_filter(lookup)
        elif field.choices or isinstance(field, models.BooleanField | models.DateField):
            yield lookup


def register_all() -> None:
    for register in (each for each in REGISTERS.values() if each.in_admin):
        model, (first, *rest) = register.model, register.all_columns()
        owner = ["participant"] * ("participant" in register.all_shown() and "participant" not in (first, *rest))
        members = {
            "register": register,
            "list_display": [_column(register, lookup, is_first=lookup == first) for lookup in (first, *owner, *rest)],
            "list_filter": list(_filters(register)),
            "search_fields": [*register.search, *(["participant__code", "participant__name"] * bool(owner))],
            "export_columns": listing.export_columns(register),
        }
        admin.site.register(model, type(f"{model.__name__}Admin", (RegisterAdmin,), members))


def queues_of(app: AppConfig) -> Iterator[Queue]:
    for register in registers_of(app):
        if register.in_admin and (queue := register.waiting()):
            title, conditions, dated_by = queue
            waiting = register.staff_queryset().filter(**conditions).aggregate(count=Count("pk"), oldest=Min(dated_by))
            query = {
                name: ",".join(value) if isinstance(value, list | tuple) else str(value)
                for name, value in conditions.items()
            }
            yield Queue(title, url=f"{register.admin_url()}?{urlencode(query)}", **waiting)
