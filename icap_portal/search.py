"""Finds records by name or number, among those that the user may see."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Max, Model, Q, QuerySet
from django.urls import reverse

from core.models import Filing, Participant, User
from core.registers import REGISTERS
from core.services import access
from enrollments.models import Enrollment

SHORTEST, LONGEST, MOST_OF_A_KIND = 2, 100, 20


class Hit(NamedTuple):
    kind: str
    title: str
    detail: str
    participant: str
    url: str


class Results(NamedTuple):
    hits: list[Hit]
    # The kinds that had more than MOST_OF_A_KIND.
    truncated: list[str]


@dataclass(frozen=True)
class _Source:
    kind: str
    slug: str
    lookups: tuple[str, ...]
    detail: Callable[[Any], str]
    parties: tuple[str, ...] = ("participant",)


def _confirmed(row: Any) -> str:
    return f"Confirmation {row.confirmation}"


_REGISTERED = (
    _Source("resource", "resources", ("code", "name"), lambda row: f"{row.code}, {row.get_kind_display()}"),
    _Source("sanction case", "sanctions", ("number",), lambda row: row.get_status_display()),
    _Source("statement", "statements", ("batch__number",), lambda row: f"Issued {row.issued_on}"),
    _Source("import request", "import-requests", ("confirmation",), _confirmed),
    _Source("standing right", "standing-rights", ("confirmation",), _confirmed),
    _Source(
        "External CRIS Right",
        "cris-awards",
        ("summer_confirmation", "winter_confirmation"),
        lambda row: f"Confirmation {' and '.join(filter(None, (row.summer_confirmation, row.winter_confirmation)))}",
    ),
    _Source(
        "transfer",
        "transfers",
        ("confirmation", "reference"),
        lambda row: f"{row.reference} {row.confirmation}".strip(),
        ("seller", "buyer"),
    ),
)


def find(user: User, text: str) -> Results:
    """Newest first within each kind, in one query for each."""
    own = {each.participant_id: each.participant for each in user.memberships.select_related("participant")}
    kinds = [_participants(user, text), _scrs(user, text), _receipts(user, text)]
    kinds += [_registered(source, user, own, text) for source in _REGISTERED]
    found = [list(hits) for hits in kinds]
    return Results(
        [hit for hits in found for hit in hits[:MOST_OF_A_KIND]],
        [hits[0].kind for hits in found if len(hits) > MOST_OF_A_KIND],
    )


def _matching(rows: QuerySet, text: str, *lookups: str) -> QuerySet:
    return rows.filter(Q(*((f"{lookup}__icontains", text) for lookup in lookups), _connector=Q.OR))


def _newest(rows: QuerySet) -> QuerySet:
    return rows.order_by("-pk")[: MOST_OF_A_KIND + 1]


def _participants(user: User, text: str) -> Iterator[Hit]:
    for row in _newest(_matching(Participant.objects.visible_to(user), text, "code", "name")):
        yield Hit(
            "participant", row.name, ", ".join(role.label for role in row.roles), row.code, row.get_absolute_url()
        )


def _scrs(user: User, text: str) -> Iterator[Hit]:
    """Each SCR once for each RIP, at its latest enrollment."""
    rows = _matching(Enrollment.objects.visible_to(user), text, "line__scr_id", "line__name", "line__account")
    latest = rows.order_by().values("participant", "account_key").annotate(last=Max("pk")).values("last")
    for row in _newest(Enrollment.objects.filter(pk__in=latest).select_related("line", "participant")):
        detail = f"Account {row.line.account}. {row.month:%B %Y}: {row.get_status_display().lower()}"
        yield Hit("SCR", str(row.line), detail, row.participant.code, _admin_page(user, row) or row.get_absolute_url())


def _receipts(user: User, text: str) -> Iterator[Hit]:
    for row in _newest(_matching(Filing.objects.visible_to(user), text, "number").select_related("participant")):
        yield Hit("receipt", row.number, row.title, row.participant.code, row.get_absolute_url())


def _registered(source: _Source, user: User, own: dict[int, Participant], text: str) -> Iterator[Hit]:
    register = REGISTERS[source.slug]
    for row in _newest(_matching(register.visible_to(user), text, *source.lookups).select_related(*source.parties)):
        parties = [party for name in source.parties if (party := getattr(row, name))]
        mine = next((party for party in parties if party.pk in own and party.has_role(*register.roles)), None)
        if url := _admin_page(user, row) or (mine and register.url(mine, row)):
            code = mine.code if mine else ", ".join(party.code for party in parties)
            yield Hit(source.kind, str(row), source.detail(row), code, url)


def _admin_page(user: User, row: Model) -> str:
    app, model = row._meta.app_label, row._meta.model_name
    may_view = access.has_staff_permission(user, f"{app}.view_{model}")
    return reverse(f"admin:{app}_{model}_change", args=[row.pk]) if may_view else ""
