"""What an app tells the portal about itself, so that `core` need not import it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from django.apps import AppConfig, apps
from django.db.models import Model

REVIEWER, SETTLEMENT, AUDITOR = STAFF_GROUPS = ("Reviewer", "Settlement", "Auditor")


@dataclass(frozen=True)
class Link:
    """A menu entry. With ``roles``, it shows only to participants that hold one of them."""

    title: str
    url_name: str
    roles: tuple[str, ...] = ()


@dataclass(frozen=True)
class Queue:
    """Work that waits for staff."""

    title: str
    count: int
    oldest: datetime | None
    url: str


@dataclass(frozen=True)
class SetupStep:
    """Something that staff must do before the market can use a new instance."""

    title: str
    why: str
    url: str
    done: bool
    # Listed, but not counted.
    optional: bool = False


@dataclass(frozen=True)
class Verified:
    """What was checked, such as "12 receipts", and each difference found."""

    what: str
    differences: list[str]


@dataclass(frozen=True)
class Moved:
    """How much more a participant, named by its code, would owe for one charge and month."""

    participant: str
    name: str
    month: date
    charge_type: str
    charge: str
    amount_usd: Decimal


@dataclass(frozen=True)
class NewRule:
    """A later edition of a formula, or a kind of sanction, that must not reach into an instance's history."""

    name: str
    title: str
    starts: date
    # A formula changes between Capability Periods. A sanction can begin with any month.
    by_period: bool


class PortalApp(AppConfig):
    default_auto_field = "django.db.models.BigAutoField"

    participant_links: tuple[Link, ...] = ()
    public_links: tuple[Link, ...] = ()
    # Calendar event -> the participant's page on which it is met.
    calendar_links: dict[str, Link] = {}
    # Every staff group may view every model. These are the further permission codenames, by group.
    staff_permissions: dict[str, tuple[str, ...]] = {}
    # Its models whose rows a participant can have while its code may still be corrected. None of them holds the code.
    setup_records: tuple[str, ...] = ()

    def naming(self, code: str) -> Iterator[str]:
        """Its kinds of record that hold this participant's code as text."""
        return iter(())

    def unfinished(self, participant: Model) -> Iterator[str]:
        """What a participant would leave open if it became inactive."""
        return iter(())

    def queues(self) -> Iterator[Queue]:
        return iter(())

    def setup_steps(self) -> Iterator[SetupStep]:
        return iter(())

    def sections(self, row: Any) -> Iterator[Any]:
        """Tables that this app adds to the page of a record from a floor below."""
        return iter(())

    def queue_work(self) -> None:
        """Queue any job that the records call for. The embedded worker asks whenever it runs out."""

    def bills_from(self, model: type[Model]) -> bool:
        """Whether a change to such a record can move money in this app's books."""
        return False

    def would_move(self, action: Callable[[], object]) -> list[Moved]:
        """The app that keeps the books takes the action, and undoes it."""
        return []

    def money_warnings(self) -> list[str]:
        """What its books cannot yet take into account."""
        return []

    def new_rules(self) -> Iterator[NewRule]:
        return iter(())

    def last_month_sold(self) -> date | None:
        return None

    def verify(self) -> Iterator[Verified]:
        """This app's part of ``icap-portal verify``."""
        return iter(())


def portal_apps() -> list[PortalApp]:
    return [config for config in apps.get_app_configs() if isinstance(config, PortalApp)]


def added_sections(row: Any) -> list[Any]:
    return [section for app in portal_apps() for section in app.sections(row)]


def editing(*models: str) -> tuple[str, ...]:
    return tuple(f"{verb}_{model}" for model in models for verb in ("add", "change"))


def import_submodules(package: str) -> None:
    """For packages whose modules register what they declare."""
    for module in iter_modules(import_module(package).__path__):
        import_module(f"{package}.{module.name}")
