"""The kinds of admin page that the apps share."""

from collections.abc import Callable, Mapping
from functools import partial
from operator import attrgetter
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin import helpers
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse

from core import exports, trials
from core.accounts import user_of
from core.admin import _edits
from core.forms import add_errors
from core.registry import added_sections
from core.services import _second_person, access, audit
from core.services._saving import Change
from tariff.errors import Refused
from tariff.exact import plain
from tariff.periods import parse_month

# In a request's META once its form is to be shown again unsaved: the refusal, or "" after a trial.
_UNSAVED = "icap.unsaved"
# Those that Django's own list filters add to a field's name.
_FILTER_ENDINGS = ("", "__exact", "__id__exact", "__isnull", "__gte", "__lt")


def working_html(working: Mapping[str, object] | None) -> str:
    return render_to_string("core/working.html", {"working": working, "open": True}) if working else "—"


def figure_column(lookup: str, heading: str, places: int = 0) -> Callable[[Model], str]:
    @admin.display(description=heading, ordering=lookup)
    def figure(row: Model) -> str:
        value = attrgetter(lookup.replace("__", "."))(row)
        return "—" if value is None else plain(value, places, grouped=True)

    return figure


def month_filter(lookup: str) -> type[admin.SimpleListFilter]:
    class MonthFilter(admin.SimpleListFilter):
        title = lookup.rpartition("__")[2].replace("_", " ")
        parameter_name = lookup.replace("__", "_")

        def lookups(self, request: HttpRequest, model_admin: admin.ModelAdmin) -> list[tuple[str, str]]:
            months = model_admin.model._default_manager.order_by(f"-{lookup}").values_list(lookup, flat=True).distinct()
            return [(f"{month:%Y-%m}", f"{month:%B %Y}") for month in months if month]

        def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
            try:
                return queryset.filter(**{lookup: parse_month(chosen)}) if (chosen := self.value()) else queryset
            except Refused:
                return queryset.none()

    return MonthFilter


class StaffAdmin(admin.ModelAdmin):
    """Adds tool pages, actions that ask a question first, and exports."""

    change_list_template = "core/admin/change_list.html"
    list_per_page = 50
    # Method name -> (button label, permission). Each is served at <changelist>/<name>/.
    tools: dict[str, tuple[str, str]] = {}
    export_columns: dict[str, str] = {}

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        """Django allows any lookup on a model's own fields, by which a secret can be tested letter by letter."""
        filters = (each[0] if isinstance(each, tuple | list) else each for each in self.list_filter)
        named = {getattr(each, "parameter_name", each) for each in filters}
        declared = {f"{name}{ending}" for name in named for ending in _FILTER_ENDINGS}
        declared |= {f"{self.date_hierarchy}__{part}" for part in ("year", "month", "day") if self.date_hierarchy}
        return lookup in declared

    def get_urls(self) -> list[URLPattern]:
        def guarded(name: str, permission: str) -> Callable[..., HttpResponseBase]:
            def view(request: HttpRequest) -> HttpResponseBase:
                access.require_staff(request.user, permission)
                return self.run_tool(request, name)

            return self.admin_site.admin_view(view)

        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        tools = [
            path(f"{name.replace('_', '-')}/", guarded(name, permission), name=f"{prefix}_{name}")
            for name, (_, permission) in self.get_tools().items()
        ]
        return tools + super().get_urls()

    def get_tools(self) -> dict[str, tuple[str, str]]:
        return self.tools

    def run_tool(self, request: HttpRequest, name: str) -> HttpResponseBase:
        return getattr(self, name)(request)

    def admin_url(self, name: str = "changelist", *args: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{name}", args=args)

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, object] | None = None) -> HttpResponse:
        allowed = [(name, label) for name, (label, needs) in self.get_tools().items() if request.user.has_perm(needs)]
        tools = [(label, self.admin_url(name)) for name, label in allowed]
        return super().changelist_view(request, {"tools": tools, **(extra_context or {})})

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actions: dict[str, Any] = super().get_actions(request)
        actions.pop("delete_selected", None)
        if self.export_columns and "_popup" not in request.GET:
            actions.update({name: self.get_action(name) for name in ("export_csv", "export_xlsx")})
        return actions

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    @admin.action(description="Export as CSV")
    def export_csv(self, request: HttpRequest, queryset: QuerySet) -> HttpResponseBase:
        return exports.download(self._export(queryset), "csv")

    @admin.action(description="Export as XLSX")
    def export_xlsx(self, request: HttpRequest, queryset: QuerySet) -> HttpResponseBase:
        return exports.download(self._export(queryset), "xlsx")

    @property
    def _export_name(self) -> str:
        return str(self.opts.verbose_name_plural).lower().replace(" ", "-")

    def _export(self, queryset: QuerySet) -> exports.Export:
        return exports.of_queryset(self._export_name, queryset, self.export_columns)

    def _list_url(self, request: HttpRequest) -> str:
        """The list, filtered as it was when the user left it."""
        filters = request.GET.get("_changelist_filters")
        return f"{self.admin_url()}?{filters}" if filters else self.admin_url()

    def page(self, request: HttpRequest, template: str, title: str, **context: object) -> TemplateResponse:
        context = {**self.admin_site.each_context(request), "opts": self.opts, "title": title, **context}
        return TemplateResponse(request, template, context)

    def ask(
        self,
        request: HttpRequest,
        title: str,
        form_class: Callable[..., forms.Form],
        perform: Callable[..., HttpResponseBase | str] | None,
        *,
        intro: str = "",
        button: str = "Confirm",
        template: str = "core/admin/ask.html",
        may_try: bool = False,
        **context: object,
    ) -> HttpResponseBase:
        """Show a form, then call ``perform`` with its values. Serves tool pages and actions on selected rows.

        ``perform`` returns a response, or a message to show on the list. With ``may_try``, a second button shows
        the form again with what ``perform`` would move. With no ``perform``, the form is only checked.
        """
        answered = "answered" in request.POST
        form = form_class(request.POST, request.FILES) if answered else form_class()
        if answered and form.is_valid() and perform:
            try:
                if trials.BUTTON in request.POST:
                    context["trial"] = _tried(partial(perform, **form.cleaned_data), allowed=may_try)
                else:
                    return self._done(request, perform(**form.cleaned_data))
            except _second_person.Waiting as waiting:
                return to_approval(request, waiting)
            except Refused as refusal:
                form.add_error(None, str(refusal))
            except ValidationError as error:
                add_errors(form, error)
        selection = ("action", "select_across", "index", helpers.ACTION_CHECKBOX_NAME)
        carried = [(name, value) for name in selection for value in request.POST.getlist(name)]
        context |= {"intro": intro, "button": button, "may_try": may_try}
        return self.page(request, template, title, form=form, carried=carried, **context)

    def _done(self, request: HttpRequest, outcome: HttpResponseBase | str) -> HttpResponseBase:
        if isinstance(outcome, HttpResponseBase):
            return outcome
        messages.success(request, outcome)
        return redirect(request.get_full_path() if "action" in request.POST else self._list_url(request))


def to_approval(request: HttpRequest, waiting: _second_person.Waiting) -> HttpResponse:
    messages.warning(request, str(waiting))
    return redirect("admin:core_approval_change", waiting.approval.pk)


def _tried(action: Callable[[], object], *, allowed: bool) -> trials.Trial:
    if not allowed:
        raise Refused("This moves no money, so there is nothing to try.")
    return trials.run(action)


class RecordAdmin(StaffAdmin):
    """Rows that only services write."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def row_for(self, request: HttpRequest, object_id: str) -> Any:
        """For a custom detail page: looking needs the view permission, and posting the change permission."""
        if not (self.has_act_permission(request) if request.method == "POST" else self.has_view_permission(request)):
            raise PermissionDenied("Your staff group does not allow this.")
        if (row := self.get_object(request, object_id)) is None:
            raise Http404
        return row

    def has_act_permission(self, request: HttpRequest) -> bool:
        """For actions: ``permissions=["act"]`` asks for the model's change permission without opening its form."""
        return request.user.has_perm(f"{self.opts.app_label}.change_{self.opts.model_name}")


class AuditedAdmin(StaffAdmin):
    """Rows that staff edit. Each change goes to the audit trail with its old and new values."""

    change_form_template = "core/admin/change_form.html"

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, object] | None = None,
    ) -> HttpResponse:
        may_try = trials.can_move_money(self.model)
        context = {**(extra_context or {}), "may_try": may_try}
        view = partial(super().changeform_view, request, object_id, form_url, context)
        try:
            if trials.BUTTON not in request.POST:
                return view()
            context["trial"], request.META[_UNSAVED] = _tried(view, allowed=may_try), ""
        except _second_person.Waiting as waiting:
            # Django's own transaction took the request with it.
            return to_approval(request, _second_person.ask(waiting.approval))
        except Refused as refusal:
            request.META[_UNSAVED] = str(refusal)
        return view()

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: dict[str, object] | None = None
    ) -> HttpResponse:
        try:
            return super().delete_view(request, object_id, extra_context)
        except _second_person.Waiting as waiting:
            return to_approval(request, _second_person.ask(waiting.approval))

    def render_change_form(
        self,
        request: HttpRequest,
        context: dict[str, object],
        add: bool = False,
        change: bool = False,
        form_url: str = "",
        obj: Model | None = None,
    ) -> HttpResponse:
        context["sections"] = added_sections(obj) if obj else []
        return super().render_change_form(request, context, add, change, form_url, obj)

    def get_form(
        self, request: HttpRequest, obj: Model | None = None, change: bool = False, **kwargs: object
    ) -> type[forms.ModelForm]:
        form_class = super().get_form(request, obj, change, **kwargs)
        if _UNSAVED not in request.META:
            return form_class

        # Django shows a form again, as it was typed, only if it is not valid.
        def is_valid(form: forms.ModelForm) -> bool:
            if not form.errors and (refusal := request.META[_UNSAVED]):
                form.add_error(None, refusal)
            return False

        return type(form_class.__name__, (form_class,), {"is_valid": is_valid})

    def response_add(self, request: HttpRequest, obj: Model, post_url_continue: str | None = None) -> HttpResponse:
        """A trial must queue no message that the row was saved."""
        return (
            HttpResponse() if trials.BUTTON in request.POST else super().response_add(request, obj, post_url_continue)
        )

    def response_change(self, request: HttpRequest, obj: Model) -> HttpResponse:
        return HttpResponse() if trials.BUTTON in request.POST else super().response_change(request, obj)

    def save_model(self, request: HttpRequest, obj: Model, form: forms.ModelForm, change: bool) -> None:
        before = audit.snapshot(type(obj)._base_manager.get(pk=obj.pk)) if change else None
        self.prepare(request, obj)
        with _edits.allowing(user_of(request), self.model, [Change(obj, before)]):
            obj.save()
            audit.record_save(user_of(request), obj, before)
            self.after_change(request)

    def save_related(
        self, request: HttpRequest, form: forms.ModelForm, formsets: list[forms.BaseModelFormSet], change: bool
    ) -> None:
        def related() -> dict[str, list[str]]:
            return {f.name: sorted(map(str, getattr(form.instance, f.name).all())) for f in self.opts.many_to_many}

        before = related()
        super().save_related(request, form, formsets, change)
        if changes := {name: [before[name], now] for name, now in related().items() if now != before[name]}:
            summary = f"Changed the {' and '.join(changes)} of {form.instance}"
            audit.record(user_of(request), "changed", form.instance, summary, changes=changes)

    def delete_model(self, request: HttpRequest, obj: Model) -> None:
        summary = f"Deleted {self.opts.verbose_name}: {obj}"
        with _edits.allowing(user_of(request), self.model, [], deleted=[obj]):
            audit.record(user_of(request), "deleted", obj, summary, was=audit.snapshot(obj))
            obj.delete()
            self.after_change(request)

    def prepare(self, request: HttpRequest, obj: Any) -> None:
        """Fill in what the form or file does not ask for."""

    def after_change(self, request: HttpRequest) -> None:
        """Bring up to date whatever follows from these rows."""
