"""The menu around every page. Each app says which pages it has; this says under which task they are found."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from core.models import Level, Participant, User
from core.registers import registers_of
from core.registry import Link, portal_apps
from core.services import _go_live, notifications

# URL names by task. A page that is not named here is listed under its app's name.
_TASKS = {
    "Enroll SCRs": ("enrollment", "scr-limited-hours", "scr-data-owed", "meter-files", "meters", "meter-fills"),
    "Report SCR events": (
        *("scr-call-notices", "scr-responses", "scr-meter-data", "scr-test-obligations", "scr-performance-factors"),
        "scr-equipment-failures",
    ),
    "Qualify resources": ("resources", "operating-reports", "ucap-values", "resource-status-changes", "owner-changes"),
    "Load and obligations": ("obligations", "peak-forecasts", "lse-loads", "load-shifts"),
    "Buy and sell": (
        "offers",
        "bids",
        "awards",
        "corrected-awards",
        "opening-awards",
        "trades",
        "capacity-exports",
        "locational-exports",
    ),
    "Certify": ("position", "supplier-certifications", "lse-certifications"),
    "Daily bids and outages": ("commitments", "outages", "district-outages"),
    "Import capacity": (
        *("import-drafts", "import-requests", "standing-rights", "cris-requests", "cris-awards", "cris-offer-caps"),
    ),
    "Bills and sanctions": (
        *("statements", "unbilled", "ledger", "resettlements", "scr-payments", "limited-resource-days", "sanctions"),
        *("sanction-notices", "comparisons"),
    ),
    "Your organization": (
        "members",
        "affiliates",
        "affiliate-statements",
        "answers-to-staff",
        "extensions",
        "audit-trail",
    ),
}
_PUBLIC_TASKS: dict[str, tuple[str, ...]] = {
    "Public dates and prices": (
        "calendar",
        "auction-results",
        "auction-corrections",
        "spot-prices",
        "lbmps",
        "import-tally",
        "cris-rounds",
    ),
    "Public reference": (
        *("parameters", "peak-hours", "monthly-peak-hours", "requirements"),
        *("reserve-margins", "accreditation-factors", "locality-exchange-factors", "affiliations"),
    ),
}
_RECORDS = (Link("Members", "members"), Link("Audit trail", "audit-trail"))
_TOOLS = (
    Link("What-if calculators", "calculators"),
    Link("API", "tokens"),
    Link("Password", "account_change_password"),
    Link("Two-factor", "mfa_index"),
)
_ON_TOP = ("dues",)

_Entries = tuple[tuple[str, str], ...]


class Group(NamedTuple):
    title: str
    links: _Entries
    unfolded: bool


def navigation(request: HttpRequest) -> dict[str, object]:
    user = getattr(request, "user", None)
    signed_in = isinstance(user, User)
    # The admin has its own navigation.
    in_admin = getattr(request.resolver_match, "namespace", "") == "admin"
    memberships = (
        list(user.memberships.select_related("participant")) if isinstance(user, User) and not in_admin else []
    )
    participant: Participant | None = getattr(request, "participant", None)
    if participant is None and len(memberships) == 1:
        participant = memberships[0].participant
    mine = next((membership for membership in memberships if membership.participant == participant), None)

    menu, folding = [], list(_public_groups())
    if participant is not None:
        menu.append(Group(participant.name, _top(participant, notifications.unread_count(mine) if mine else 0), True))
        folding[:0] = _own_groups(participant.code, tuple(participant.roles))
    if signed_in:
        folding.append(("Tools and account", _tools()))
    for title, links in folding:
        menu.append(Group(title, links, participant is None or any(request.path.startswith(url) for _, url in links)))
    return {
        "menu": menu,
        "has_several_participants": len(memberships) > 1,
        "may_file": bool(mine and mine.allows(Level.FILER) and mine.participant.is_active),
        "is_demo": settings.ICAP_DEMO,
        # Called only by a template that shows the banner.
        "is_parallel_run": _go_live.is_parallel_run,
    }


def pages_of(participant: Participant) -> Iterator[Link]:
    """Also those that the menu leaves out."""
    for app in portal_apps():
        registers = (each for each in registers_of(app) if not (each.public or each.staff_only))
        links = (*app.participant_links, *(Link(each.title, each.slug, each.roles) for each in registers))
        yield from (link for link in links if participant.has_role(*link.roles))


def _top(participant: Participant, unread: int) -> _Entries:
    pages = {
        "overview": "Overview",
        "dues": "What is due",
        "notifications": f"Notifications ({unread})" if unread else "Notifications",
        "receipts": "Receipts",
    }
    return tuple((title, reverse(name, args=[participant.code])) for name, title in pages.items())


@lru_cache(maxsize=1024)
def _own_groups(code: str, roles: tuple[str, ...]) -> tuple[tuple[str, _Entries], ...]:
    links = [*_declared(public=False), *(("", link) for link in _RECORDS)]
    held = [(app, link) for app, link in links if not link.roles or set(roles) & set(link.roles)]
    return _grouped(_TASKS, [(app, link) for app, link in held if link.url_name not in _ON_TOP], code)


@cache
def _public_groups() -> tuple[tuple[str, _Entries], ...]:
    return _grouped(_PUBLIC_TASKS, list(_declared(public=True)))


@cache
def _tools() -> _Entries:
    return tuple((link.title, reverse(link.url_name)) for link in _TOOLS)


def _declared(*, public: bool) -> Iterator[tuple[str, Link]]:
    for app in portal_apps():
        listed = (each for each in registers_of(app) if each.public == public and each.in_menu and not each.staff_only)
        written = app.public_links if public else app.participant_links
        for link in (*written, *(Link(each.title, each.slug, each.roles) for each in listed)):
            yield str(app.verbose_name), link


def _grouped(
    tasks: dict[str, tuple[str, ...]], links: list[tuple[str, Link]], *args: str
) -> tuple[tuple[str, _Entries], ...]:
    left = {link.url_name: (app, link) for app, link in links}
    groups = {task: [left.pop(name)[1] for name in names if name in left] for task, names in tasks.items()}
    for app, link in left.values():
        groups.setdefault(app, []).append(link)
    return tuple(
        (task, tuple((link.title, reverse(link.url_name, args=args)) for link in own))
        for task, own in groups.items()
        if own
    )
