"""The menu around every page."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from core.models import Level, Participant
from core.registers import registers_of
from core.registry import Link, PortalApp, portal_apps
from core.services import notifications

_RECORDS = (Link("Receipts", "receipts"), Link("Audit trail", "audit-trail"), Link("Members", "members"))
# With more links than this, only the group of the current page is unfolded.
_UNFOLDED = 14


class _Group(NamedTuple):
    title: str
    links: list[tuple[str, str]]
    unfolded: bool


def navigation(request: HttpRequest) -> dict[str, Any]:
    user: Any = getattr(request, "user", None)
    signed_in = user is not None and user.is_authenticated
    memberships = list(user.memberships.select_related("participant")) if signed_in else []
    participant: Participant | None = getattr(request, "participant", None)
    if participant is None and len(memberships) == 1:
        participant = memberships[0].participant
    mine = next((membership for membership in memberships if membership.participant == participant), None)

    def group(title: str, links: Iterable[Link], *args: str, folds: bool = False) -> _Group:
        entries = [(link.title, reverse(link.url_name, args=args)) for link in links]
        return _Group(title, entries, not folds or any(request.path.startswith(url) for _, url in entries))

    menu = []
    if participant is not None:
        code, unread = participant.code, notifications.unread_count(mine) if mine else 0
        first = (Link("Overview", "overview"), Link(f"Notifications{f' ({unread})' * (unread > 0)}", "notifications"))
        menu.append(group(participant.name, (*first, *_RECORDS), code))
        own = {
            str(app.verbose_name): [link for link in _links(app, public=False) if participant.has_role(*link.roles)]
            for app in portal_apps()
        }
        folds = sum(map(len, own.values())) > _UNFOLDED
        menu += [group(title, links, code, folds=folds) for title, links in own.items() if links]
    menu.append(group("Public", (link for app in portal_apps() for link in _links(app, public=True))))
    if signed_in:
        menu.append(group("Tools", (Link("What-if calculators", "calculators"), Link("API", "tokens"))))
    return {
        "menu": menu,
        "has_several_participants": len(memberships) > 1,
        "may_file": bool(mine and mine.allows(Level.FILER) and mine.participant.is_active),
        "is_demo": settings.ICAP_DEMO,
    }


def _links(app: PortalApp, *, public: bool) -> list[Link]:
    listed = (each for each in registers_of(app) if each.public == public and each.in_menu and not each.staff_only)
    written = app.public_links if public else app.participant_links
    return [*written, *(Link(each.title, each.slug, each.roles) for each in listed)]
