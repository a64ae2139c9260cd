"""Every address at which a release shows its demo, each with a user who may open it. Only released code runs this."""

from collections.abc import Iterator
from urllib.parse import urlencode

from django.contrib import admin
from django.db.models import Min, QuerySet
from django.urls import reverse
from routes import routes

from core.models import Filing, Intake, Participant, Upload
from core.registers import REGISTERS
from enrollments.models import Draft, Enrollment
from icap_portal.demo import cast
from market.services import peak_hours
from settlement.models import Batch
from settlement.services import files
from tariff.periods import CapabilityPeriod

STAFF, NOBODY = "admin@example.com", ""
# A kind with more rows than this is sampled. The exports still compare all of them.
MANY, SAMPLED = 20, 6
# Only the hourly load has more rows than this. Its export is of one zone.
HUGE = 20_000
_VARIETIES = ("status", "state", "kind", "charge_type")


def visits() -> list[dict]:
    """``kind`` says what must hold: a page opens, a table or JSON keeps its values, and a file keeps its bytes."""
    parts = (_registers, _enrollments, _participants, _public, _files, _admin, _api)
    return [each for part in parts for each in part()]


def _visit(kind: str, user: str, address: str, **form: object) -> dict:
    return {"kind": kind, "user": user, "address": address, "form": form}


def _list(user: str, address: str, *formats: str, **query: object) -> Iterator[dict]:
    yield _visit("page", user, f"{address}?{urlencode(query)}".rstrip("?"))
    for name in formats or ("csv",):
        yield _visit("table", user, f"{address}?{urlencode({**query, 'export': name})}")


def _user(participant: Participant) -> str:
    return cast.filer(participant.code).email


def _sample(rows: QuerySet, many: int = MANY, sampled: int = SAMPLED) -> list:
    """All the rows, or some from first to last together with one of each variety."""
    keys = list(rows.order_by("pk").values_list("pk", flat=True))
    if len(keys) > many:
        keys = [keys[at * (len(keys) - 1) // (sampled - 1)] for at in range(sampled)]
        for field in rows.model._meta.concrete_fields:
            if field.name in _VARIETIES and isinstance(keys[0], int):
                keys += [key for _, key in rows.order_by().values_list(field.name).annotate(Min("pk"))]
    return list(rows.filter(pk__in=keys).order_by("pk"))


def _registers() -> Iterator[dict]:
    for register in (each for each in REGISTERS.values() if not each.staff_only):
        if register.public:
            readers = {None: register.queryset()}
        else:
            allowed = (each for each in Participant.objects.order_by("code") if each.has_role(*register.roles))
            readers = {each: register.rows_of([each.pk]) for each in allowed}
            readers = {each: rows for each, rows in readers.items() if rows.exists()} or dict([readers.popitem()])
        for at, (reader, rows) in enumerate(readers.items()):
            user, owner = (_user(reader), [reader.code]) if reader else (NOBODY, [])
            yield from _list(user, register.url(reader), *(("csv",) if at else ("csv", "xlsx")))
            if not at and getattr(register, "tabular", False):
                yield _visit("table", user, reverse(f"{register.slug}-template", args=[*owner, "csv"]))
            for row in _sample(rows, max(MANY // len(readers), 3), max(SAMPLED // len(readers), 2)):
                yield _visit("page", user, register.url(reader, row))
                for download in (each for each in register.downloads if each.offered(row)):
                    yield _visit("page", user, reverse(f"{register.slug}-{download.slug}", args=[*owner, row.pk]))


def _enrollments() -> Iterator[dict]:
    for scr in Enrollment.objects.select_related("participant", "line"):
        user = _user(scr.participant)
        yield _visit("page", user, scr.get_absolute_url())
        yield _visit("json", user, f"/api/v1/enrollments/{scr.pk}/working/")
    for scr in _sample(Enrollment.objects.filter(line__provisional_acl_kw=None)):
        yield _visit("table", _user(scr.participant), f"{scr.get_absolute_url()}?export=csv")
    places = Enrollment.objects.values_list("participant__code", "month", "line__aggregation", "line__zone")
    for (code, month), (name, zone) in {place[:2]: place[2:] for place in places}.items():
        user, args = cast.filer(code).email, [code, month]
        yield _visit("page", user, reverse("enrollment", args=[code]))
        yield from _list(user, reverse("enrollment-month", args=args), "csv", "xlsx")
        yield from _list(user, reverse("aggregations", args=args))
        yield from _list(user, reverse("aggregation", args=args), name=name, in_zone=zone)
        yield _visit("table", user, reverse("enrollment-template", args=[*args, "csv"]))
    for draft in Draft.objects.all():
        user, args = _user(draft.participant), [draft.participant.code, draft.pk]
        yield from _list(user, draft.get_absolute_url())
        yield from _list(user, reverse("draft-findings", args=args))
        if draft.status == Draft.Status.READY:
            yield _visit("table", user, reverse("draft-marked", args=args))
            for line in draft.lines.filter(outcome__in=draft.lines.model.VALID):
                yield _visit("page", user, reverse("draft-line", args=[*args, line.pk]))


def _participants() -> Iterator[dict]:
    views = {route.name: route.view for route in routes()}
    month = f"{Enrollment.objects.filter(status='approved').earliest('month').month:%Y-%m}"
    for participant in Participant.objects.order_by("code"):
        user = _user(participant)
        for name in ("overview", "members", "unbilled", "unbilled-pdf", "scr-data-owed"):
            if participant.has_role(*views[name].roles):
                yield _visit("page", user, reverse(name, args=[participant.code]))
        for name in ("receipts", "audit-trail", "notifications"):
            yield from _list(user, reverse(name, args=[participant.code]))
        if participant.has_role(*views["position"].roles):
            yield from _list(user, reverse("position", args=[participant.code]), month=month)
    for kind in Filing.objects.order_by("kind").values_list("kind", flat=True).distinct():
        for filing in _sample(Filing.objects.filter(kind=kind), SAMPLED, 2):
            yield _visit("page", _user(filing.participant), filing.get_absolute_url())
    for intake in _sample(Intake.objects.all()):
        yield from _list(_user(intake.participant), intake.get_absolute_url())
    yield from _list(STAFF, reverse("admin:certifications_closing_standing"), month=month)


def _public() -> Iterator[dict]:
    yield from (_visit("page", NOBODY, reverse(name)) for name in ("home", "parameters", "peak-hours", "calendar-ics"))
    yield from _list(NOBODY, reverse("calendar"), when="past")
    yield from _list(NOBODY, reverse("import-tally"))
    for posted in peak_hours.posted():
        yield from _list(
            NOBODY, reverse("peak-hour-list", args=[CapabilityPeriod.containing(posted.period_start).slug])
        )


def _files() -> Iterator[dict]:
    for upload in Upload.objects.all():
        yield _visit("file", STAFF, reverse("upload", args=[upload.pk]))
    for batch in Batch.objects.all():
        for name in (*files.FORMATS, files.MANIFEST):
            yield _visit("file", STAFF, reverse(f"admin:settlement_batch_{name}", args=[batch.pk]))


def _admin() -> Iterator[dict]:
    yield _visit("page", STAFF, reverse("admin:index"))
    for model, model_admin in admin.site._registry.items():
        name, rows = f"admin:{model._meta.app_label}_{model._meta.model_name}", model._default_manager.all()
        address = reverse(f"{name}_changelist")
        yield _visit("page", STAFF, address)
        for row in _sample(rows, 2, 2):
            yield _visit("page", STAFF, reverse(f"{name}_change", args=[row.pk]))
        if getattr(model_admin, "export_columns", None) and (first := rows.first()):
            address += "?zone__exact=J" * (rows.count() > HUGE)
            yield _visit("table", STAFF, address, action="export_csv", select_across=1, _selected_action=str(first.pk))


def _api() -> Iterator[dict]:
    """The lists of stored records. The surface test has the shipped parameters and the calculators."""
    others = ("participants", "receipts", "uploads", "jobs", "audit-events", "intakes", "calendar", "peak-hours")
    for slug in (*REGISTERS, *others, "enrollment-drafts", "enrollments", "enrollments/aggregations"):
        yield _visit("json", STAFF, f"/api/v1/{slug}/?page_size=1000")
