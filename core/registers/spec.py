"""A register: a list of records, a page for each, and the things that can be done with one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeVar

from django import forms
from django.apps import AppConfig
from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.urls import reverse

from core.models import Participant, Role, User
from core.registers import display
from core.services import access


class ActForm(forms.Form):
    """``subject`` is the row acted on, or for a tool the participant. It is None for staff tools and API docs."""

    def __init__(self, *args: Any, subject: Any = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.subject = subject
        if subject is not None:
            self.fit(subject)

    def fit(self, subject: Any) -> None:
        """Narrow the choices, or fill in initial values."""


def _always(row: Any) -> bool:
    return True


@dataclass(frozen=True)
class Act:
    """A button, its form, and the service behind it.

    ``perform(user, subject, **values)`` checks the rules and the user's authority itself, and returns a Filing, a Job,
    a row of the register, or a message. A staff tool has no subject. With ``permission`` the act is for staff, in the
    admin; otherwise for filers of the participant in the row's ``party`` field. ``offered`` only hides the button.
    With ``bulk``, ``perform`` takes a queryset and the act also serves selected rows.
    """

    slug: str
    label: str
    perform: Callable[..., Any]
    form: type[ActForm] = ActForm
    intro: str = ""
    offered: Callable[[Any], bool] = _always
    permission: str = ""
    party: str = "participant"
    bulk: bool = False

    def party_of(self, row: Any) -> Participant | None:
        return display.value_at(row, self.party)

    def run(self, user: User, subject: Any, values: dict[str, Any]) -> Any:
        if self.permission:
            access.require_staff(user, self.permission)
        if self.bulk and not isinstance(subject, QuerySet):
            subject = type(subject).objects.filter(pk=subject.pk)
        return self.perform(user, **values) if subject is None else self.perform(user, subject, **values)


@dataclass(frozen=True)
class Download:
    slug: str
    label: str
    respond: Callable[[Any], HttpResponseBase]
    offered: Callable[[Any], bool] = _always


class Section(NamedTuple):
    """A further table on a record's page. A cell may be a ``display.Link``."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Shortcut(NamedTuple):
    """A button on a record's page that leads a filer to the next step."""

    label: str
    url: str


class Register:
    model: Any
    # In addresses, URL names and the API. Permanent once released.
    slug: str
    title: str
    intro = ""
    empty = "Nothing here yet."
    # The market roles whose pages have it; none means all. A public register needs no sign-in and no participant.
    roles: tuple[Role, ...] = ()
    public = False
    in_menu = True
    # Only in the admin, and in the API for staff.
    staff_only = False
    # False where the model has its own admin, or another register gives it one.
    in_admin = True
    # Lookups that lead to the participants who see a row here, if not the model's own.
    owners: tuple[str, ...] = ()
    # Fields, or lookups across relations. ``columns`` make the list; ``shown`` the page, the exports and the API.
    columns: tuple[str, ...]
    shown: tuple[str, ...]
    search: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    # Further lookups that links into the admin's list may use.
    admin_lookups: tuple[str, ...] = ()
    acts: tuple[Act, ...] = ()
    tools: tuple[Act, ...] = ()
    downloads: tuple[Download, ...] = ()
    list_template = "core/registers/list.html"
    detail_template = "core/registers/detail.html"

    instance: ClassVar[Any]

    def queryset(self) -> QuerySet:
        """The rows that participants, or the public, may ever see. Staff see the rest in the admin."""
        return self.model.objects.all()

    def listed(self, rows: QuerySet) -> QuerySet:
        """Those of them that the list page shows."""
        return rows

    def notes(self, row: Any) -> Iterable[str]:
        """What the reader should know first: what is wrong, what is due, what to do next."""
        return ()

    def staff_notes(self, row: Any) -> Iterable[str]:
        """The same for the admin alone."""
        return ()

    def workings(self, row: Any) -> Iterable[dict[str, Any]]:
        return filter(None, [getattr(row, "working", None)])

    def staff_workings(self, row: Any) -> Iterable[dict[str, Any]]:
        """Further workings for the admin alone, such as those that name several participants."""
        return ()

    def further_facts(self, row: Any) -> Iterable[Sequence[str]]:
        """(label, text) pairs that are no fields."""
        return ()

    def shortcuts(self, row: Any) -> Iterable[Shortcut]:
        return ()

    def charts(self, row: Any) -> Iterable[dict[str, Any]]:
        return ()

    def sections(self, row: Any) -> Iterable[Section]:
        return ()

    def waiting(self) -> tuple[str, dict[str, Any], str] | None:
        """Staff's queue: its title, the filter that finds its rows, and the lookup that dates them."""
        return None

    def all_acts(self) -> tuple[Act, ...]:
        return self.acts

    def all_shown(self) -> tuple[str, ...]:
        return self.shown

    def all_columns(self) -> tuple[str, ...]:
        return self.columns

    def all_filters(self) -> tuple[str, ...]:
        return self.filters

    def loaded(self, rows: QuerySet) -> QuerySet:
        related = display.relations(self.model, (*self.all_shown(), *self.all_columns()))
        return rows.select_related(*related) if related else rows

    def rows_of(self, participant_ids: Any) -> QuerySet:
        owners = self.owners or self.model.owners
        owned = Q(*((f"{path}__in", participant_ids) for path in owners), _connector=Q.OR)
        return self.loaded(self.queryset().filter(owned))

    def visible_to(self, user: Any) -> QuerySet:
        options = self.model._meta
        if access.has_staff_permission(user, f"{options.app_label}.view_{options.model_name}") and not self.public:
            return self.loaded(self.model.objects.all())
        if self.public:
            return self.loaded(self.queryset())
        if self.staff_only:
            return self.model.objects.none()
        return self.rows_of(user.memberships.values("participant_id") if user.is_authenticated else [])

    def url(self, participant: Participant | None, row: Any = None) -> str:
        args = [] if participant is None or self.public else [participant.code]
        return reverse(self.slug, args=args) if row is None else reverse(f"{self.slug}-detail", args=[*args, row.pk])

    def admin_url(self, page: str = "changelist", *args: Any) -> str:
        return reverse(f"admin:{self.model._meta.app_label}_{self.model._meta.model_name}_{page}", args=args)


REGISTERS: dict[str, Register] = {}
R = TypeVar("R", bound=Register)


def register(declared: type[R]) -> type[R]:
    """Put it in an app's ``registers`` module. ``Declared.instance`` is then the one to pass to services."""
    declared.instance = REGISTERS[declared.slug] = declared()
    return declared


def register_for(row: Any) -> Register | None:
    return next((each for each in REGISTERS.values() if isinstance(row, each.model)), None)


def registers_of(app: AppConfig) -> list[Register]:
    return [each for each in REGISTERS.values() if type(each).__module__.partition(".")[0] == app.name]
