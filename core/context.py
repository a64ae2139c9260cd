"""The menu around every page."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from core.models import Level, Participant
from core.registry import Link, portal_apps
from core.services import notifications

_RECORDS = (Link("Receipts", "receipts"), Link("Audit trail", "audit-trail"), Link("Members", "members"))


def navigation(request: HttpRequest) -> dict[str, Any]:
    user: Any = getattr(request, "user", None)
    signed_in = user is not None and user.is_authenticated
    memberships = list(user.memberships.select_related("participant")) if signed_in else []
    participant: Participant | None = getattr(request, "participant", None)
    if participant is None and len(memberships) == 1:
        participant = memberships[0].participant
    mine = next((membership for membership in memberships if membership.participant == participant), None)

    def entries(links: Any, *args: str) -> list[tuple[str, str]]:
        return [(link.title, reverse(link.url_name, args=args)) for link in links]

    menu = []
    if participant is not None:
        unread = notifications.unread_count(mine) if mine else 0
        first = (Link("Overview", "overview"), Link(f"Notifications{f' ({unread})' * (unread > 0)}", "notifications"))
        own = [link for app in portal_apps() for link in app.participant_links if participant.has_role(*link.roles)]
        menu.append((participant.name, entries((*first, *own, *_RECORDS), participant.code)))
    menu.append(("Market", entries(link for app in portal_apps() for link in app.public_links)))
    if signed_in:
        menu.append(("Tools", entries((Link("What-if calculators", "calculators"), Link("API", "tokens")))))
    return {
        "menu": menu,
        "has_several_participants": len(memberships) > 1,
        "may_file": bool(mine and mine.allows(Level.FILER) and mine.participant.is_active),
        "is_demo": settings.ICAP_DEMO,
    }
