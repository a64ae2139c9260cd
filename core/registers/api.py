"""A register's routes in /api/v1/."""

from collections.abc import Callable, Iterable
from typing import Any

import django_filters
from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404, HttpResponseBase
from django.urls import URLPattern, URLResolver, include, path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from core import display, inputs
from core.api.base import FILE, ModelSerializer, Month, OwnParticipant, Route, ScopedViewSet, writes
from core.api.intakes import IntakeSerializer
from core.cells import cell_text
from core.fields import MonthFormField
from core.models import Filing, Participant
from core.registers import listing
from core.registers.kinds import Kind
from core.registers.spec import REGISTERS, Act, ActForm, Blank, Download, Register, job_of, register_for
from core.registry import added_sections
from core.services import _second_person, access, intakes, submissions

_SCHEMA_TYPES: tuple[tuple[type, Callable[..., serializers.Field]], ...] = (
    (forms.FileField, serializers.FileField),
    (forms.BooleanField, serializers.BooleanField),
    (MonthFormField, Month),
    (forms.DateTimeField, serializers.DateTimeField),
    (forms.DateField, serializers.DateField),
    (forms.DecimalField, lambda **options: serializers.DecimalField(None, None, **options)),
    (forms.IntegerField, serializers.IntegerField),
    (forms.MultipleChoiceField, lambda **options: serializers.ListField(child=serializers.CharField(), **options)),
)


class Outcome(serializers.Serializer):
    detail = serializers.CharField()
    id = serializers.IntegerField(allow_null=True, help_text="The record that was made or changed.")
    receipt = serializers.CharField(allow_null=True)
    job = serializers.UUIDField(allow_null=True)


class Shown(Outcome):
    sections = serializers.ListField(child=serializers.DictField(), required=False, help_text="With `preview`.")
    seen = serializers.CharField(required=False, help_text="With `preview`. Send it back to act on just these figures.")


class Held(serializers.Serializer):
    detail = serializers.CharField()
    approval = serializers.IntegerField(help_text="Nothing is done until a second person approves this.")


class _Seeing(serializers.Serializer):
    preview = serializers.BooleanField(required=False, help_text="Only show what it touches. Nothing is done.")
    seen = serializers.CharField(required=False, help_text="From a preview. It is refused if that has changed.")


class ActingFor(serializers.Serializer):
    participant = OwnParticipant()


class TableUpload(ActingFor):
    file = serializers.FileField()


class RecordWorking(serializers.Serializer):
    notes = serializers.ListField(child=serializers.CharField())
    workings = serializers.ListField(child=serializers.DictField())
    sections = serializers.ListField(child=serializers.DictField())


class _RegisterViewSet(ScopedViewSet):
    register: Register

    def get_queryset(self) -> QuerySet:
        return self.register.visible_to(self.request.user)

    def acting_for(self) -> Participant:
        data = self.request.data
        return self.validated(ActingFor, {"participant": data.get("participant")} if hasattr(data, "get") else data)[
            "participant"
        ]

    def values(self, form_class: type[ActForm], subject: Model | None, *allowed: str) -> dict[str, object]:
        return inputs.bound_to_api(form_class, self.request.data, self.request.FILES, subject, allowed).cleaned_data

    @extend_schema(responses=RecordWorking)
    @action(detail=True)
    def working(self, request: Request, pk: str) -> Response:
        """The notes, workings and further tables on the record's page."""
        row, register = self.get_object(), self.register
        sections = _tables([*register.sections(row), *added_sections(row)])
        return Response(
            {"notes": list(register.notes(row)), "workings": list(register.workings(row)), "sections": sections}
        )


def _tables(sections: Iterable[display.Section]) -> list[dict[str, object]]:
    return [
        {"title": title, "columns": columns, "rows": [[_plain(cell) for cell in cells] for cells in rows]}
        for title, columns, rows in sections
    ]


def _plain(cell: object) -> str:
    if isinstance(cell, list):
        return display.separator(cell).join(map(_plain, cell))
    return cell.text if isinstance(cell, display.Link) else cell_text(cell)


def routes() -> list[URLResolver]:
    return [path(f"{register.slug}/", include(_routes_of(register))) for register in REGISTERS.values()]


def _routes_of(register: Register) -> list[URLPattern]:
    router = SimpleRouter()
    router.register("", _viewset(register), basename=register.slug)
    return list(router.urls)


def _viewset(register: Register) -> type:
    name = register.slug.title().replace("-", "")
    serializer, filters = _serializer(register, name), {}
    if "participant" in register.all_shown():
        filters["participant"] = django_filters.CharFilter(
            label="Participant's code", method=lambda rows, _, code: register.of_participant(rows, code)
        )
    members: dict[str, object] = {
        "__doc__": register.intro or register.title,
        "register": register,
        "queryset": register.model._default_manager.none(),
        "serializer_class": serializer,
        "filterset_class": type(f"{name}Filter", (listing.filter_class(register),), filters),
    }
    if register.public:
        members["permission_classes"] = ()
    if isinstance(register, Kind):
        members |= _filing_routes(register, name, serializer)
    routed = [
        *(_act_route(act, name, detail=True) for act in register.all_acts()),
        *(_act_route(tool, name, detail=False) for tool in register.tools),
        *(_blank_route(blank, name) for blank in register.blanks),
        *(_download_route(download) for download in register.downloads),
    ]
    return type(name, (_RegisterViewSet,), members | {route.__name__: route for route in routed})


def _serializer(register: Register, name: str) -> type:
    mapper, fields = ModelSerializer(), {"id": serializers.IntegerField()}
    for lookup in register.all_shown():
        stored = display.stored_lookup(register.model, lookup)
        field_class, options = mapper.build_standard_field(lookup, display.field_at(register.model, stored))
        options = {
            key: options[key] for key in ("max_digits", "decimal_places", "choices", "allow_blank") if key in options
        }
        steps = stored.split("__")
        nullable = any(display.field_at(register.model, "__".join(steps[: at + 1])).null for at in range(len(steps)))
        source = {} if stored == display.public_name(lookup) else {"source": ".".join(steps)}
        if lookup in register.never_null:
            nullable, source = False, {"source": register.never_null[lookup]}
        if lookup in register.stand_ins:
            read = {"get_attribute": lambda _, row, lookup=lookup: listing.stored_value(register, row, lookup)}
            field_class = type(field_class.__name__, (field_class,), read)
        fields[display.public_name(lookup)] = field_class(allow_null=nullable, **options, **source)
    return type(f"{name}RecordSerializer", (serializers.Serializer,), fields)


def _described(form_class: type[ActForm], name: str, *, for_participant: bool) -> type | None:
    """A form as a serializer, for the API's documentation. The form itself does the checking."""
    fields: dict[str, serializers.Field] = {"participant": serializers.CharField()} if for_participant else {}
    for key, field in form_class.base_fields.items():
        required = field.required or isinstance(field, inputs.StatedFlag)
        options = {"required": required, "help_text": f"{field.label or key}. {field.help_text}".strip()}
        make = next((make for of, make in _SCHEMA_TYPES if isinstance(field, of)), None)
        if make is None and type(field) in (forms.ChoiceField, forms.TypedChoiceField):
            fields[key] = serializers.ChoiceField(
                [value for value, _ in inputs.options_of(field) if value != ""], **options
            )
        else:
            fields[key] = (make or serializers.CharField)(**options)
    return type(f"{name}Serializer", (serializers.Serializer,), fields) if fields else None


def _named(function: Any, slug: str, about: str, methods: list[str], *, detail: bool) -> Route:
    function.__name__, function.__doc__ = f"do_{slug.replace('-', '_')}", about
    # ``action`` replaces ``kwargs``, in which ``extend_schema`` keeps the route's description.
    return action(methods, detail=detail, url_path=slug, url_name=slug, **function.kwargs)(function)


def _act_route(act: Act, name: str, *, detail: bool) -> Route:
    for_participant = not detail and not act.permission
    request_name = name + act.slug.title().replace("-", "")
    body = _described(act.form, request_name, for_participant=for_participant)
    may_try, further = bool(act.permission) and act.moves_money, ["participant"] * for_participant
    if act.shows:
        body, further = type(f"{request_name}Serializer", (_Seeing, *filter(None, [body])), {}), ["preview", "seen"]

    @writes(body, {200: Shown if act.shows else Outcome} | ({202: Held} if may_try else {}), may_try=may_try)
    def perform(view: _RegisterViewSet, request: Request, pk: str | None = None) -> Response:
        if detail:
            # A public register's own rows leave out those that staff have yet to post.
            is_hidden = view.register.public and access.has_staff_permission(view.user, act.permission)
            rows = view.register.staff_queryset() if is_hidden else view.get_queryset()
            subject = get_object_or_404(act.among(rows), pk=pk)
        else:
            subject = view.acting_for() if for_participant else None
        if act.permission:
            access.require_staff(view.user, act.permission)
        elif (party := act.party_of(subject) if detail else subject) is None:
            raise PermissionDenied("This step is for another party.")
        else:
            access.require_filer(view.user, party, *view.register.roles)
        seeing = view.validated(_Seeing) if act.shows else {}
        if seeing.get("preview"):
            sections, seen = act.shown(subject, {} if detail else view.values(act.form, subject, *further))
            nothing = {"detail": "Nothing is done yet.", "id": subject and subject.pk, "receipt": None, "job": None}
            return Response(nothing | {"sections": _tables(each for each in sections if each.rows), "seen": seen})
        try:
            outcome = act.run(view.user, subject, view.values(act.form, subject, *further), seeing.get("seen", ""))
        except _second_person.Waiting as waiting:
            return Response({"detail": str(waiting), "approval": waiting.approval.pk}, 202)
        row = outcome if isinstance(outcome, Model) and register_for(outcome) else subject if detail else None
        filing = outcome if isinstance(outcome, Filing) else None
        return Response(
            {
                "detail": str(outcome or "Done."),
                "id": row and row.pk,
                "receipt": filing and filing.number,
                "job": str(job.pk) if (job := job_of(outcome)) else None,
            }
        )

    about = f"{act.label}{' (staff)' * bool(act.permission)}. {act.intro}"
    return _named(perform, act.slug, about, ["post"], detail=detail)


def _download_route(download: Download) -> Route:
    @extend_schema(responses=FILE)
    def respond(view: _RegisterViewSet, request: Request, pk: str) -> HttpResponseBase:
        if not download.offered(row := view.get_object()):
            raise Http404
        return download.respond(row)

    return _named(respond, download.slug, download.label, ["get"], detail=True)


def _blank_route(blank: Blank, name: str) -> Route:
    asked = _described(blank.form, f"{name}{blank.slug.title()}", for_participant=False)

    @extend_schema(parameters=[asked] if asked else [], responses=FILE, filters=False)
    def respond(view: _RegisterViewSet, request: Request) -> HttpResponseBase:
        if blank.permission:
            access.require_staff(view.user, blank.permission)
        return blank.respond(**inputs.bound_to_api(blank.form, request.query_params, request.FILES, None).cleaned_data)

    return _named(respond, blank.slug, f"{blank.label}{' (staff)' * bool(blank.permission)}.", ["get"], detail=False)


def _filing_routes(kind: Kind, name: str, serializer: type) -> dict[str, Route]:
    @writes(_described(inputs.kind_form(kind), f"{name}Filing", for_participant=True), {201: serializer})
    def create(view: _RegisterViewSet, request: Request) -> Response:
        """File one, or correct the one with the same key. Send documents as multipart."""
        participant = view.acting_for()
        access.require_filer(view.user, participant, *kind.who_files)
        values = view.values(inputs.kind_form(kind), participant, "participant")
        return view.shown(submissions.file_one(kind, view.user, participant, values), 201)

    @writes({"multipart/form-data": TableUpload}, {202: IntakeSerializer})
    def upload(view: _RegisterViewSet, request: Request) -> Response:
        return Response(IntakeSerializer(intakes.start(kind, view.user, **view.validated(TableUpload))).data, 202)

    about = "Upload a table. Poll its intake until it is `ready`, then submit that."
    return {"create": create} | (
        {"do_upload": _named(upload, "upload", about, ["post"], detail=False)} if kind.tabular else {}
    )
