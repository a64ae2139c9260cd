"""A register: a list of records, a page for each, and the things that can be done with one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from django.apps import AppConfig
from django.db.models import Model, Q, QuerySet
from django.http import HttpResponseBase

from core import display, signatures
from core.display import Section as Section
from core.inputs import ActForm as ActForm
from core.models import Job, Participant, Role, Scoped, User, Visitor
from core.services import access
from core.services._rules import KINDS, Rules, admin_url, page_url
from core.services._seeing import SHOWN
from tariff.errors import Refused

M = TypeVar("M", bound=Model)
R = TypeVar("R", bound="Register")
# What a button is about: a row, or for a tool the participant.
S = TypeVar("S", bound=Model, contravariant=True)


def _always(row: Model) -> bool:
    return True


@dataclass(frozen=True)
class Act(Generic[S]):
    """A button, its form, and the service behind it.

    ``perform(user, subject, **values)`` checks the rules and the user's authority itself, and returns a Filing, a Job,
    a row of the register, or a message. A staff tool has no subject. With ``permission`` the act is for staff, in the
    admin; otherwise for filers of the participant in the row's ``party`` field. ``offered`` only hides the button.
    With ``bulk``, ``perform`` takes a queryset and the act also serves selected rows. Staff can ask what an act
    would move before they take it, unless ``moves_money`` says that it never moves any. ``preview`` lists what a
    staff act is about to touch, and the act is refused if that has changed by the time it is taken. ``loads`` names the
    relations that an act in a hurry needs, in place of all that the record's page shows.

    ``shows`` gives the tables that staff see before they act, in the admin and the API, from the row or from a tool's
    values. ``run`` refuses if they are no longer those that were ``seen``.
    """

    slug: str
    label: str
    perform: Callable[..., object]
    form: type[ActForm] = ActForm
    intro: str = ""
    offered: Callable[[S], bool] = _always
    permission: str = ""
    party: str = "participant"
    bulk: bool = False
    moves_money: bool = True
    preview: Callable[[QuerySet], Section] | None = None
    loads: tuple[str, ...] = ()
    shows: Callable[..., Iterable[Section]] | None = None
    # It returns a row of another register, whose page in the admin is the next step.
    leads_on: bool = False

    def shown(self, subject: object, values: Mapping[str, object]) -> tuple[list[Section], str]:
        """The tables, and their digest."""
        assert self.shows, f"{self.slug} shows nothing first"
        sections = list(self.shows(**values) if subject is None else self.shows(subject))
        return sections, signatures.digest(display.as_text(sections))

    def among(self, rows: QuerySet[S]) -> QuerySet[S]:
        return rows.select_related(None).select_related(*self.loads) if self.loads else rows

    def party_of(self, row: S) -> Participant | None:
        party = display.value_at(row, self.party)
        return party if isinstance(party, Participant) else None

    def run(self, user: User, subject: S | QuerySet | None, values: Mapping[str, object], seen: str = "") -> object:
        rows = (
            type(subject)._default_manager.filter(pk=subject.pk)
            if isinstance(subject, Model) and (self.permission or self.bulk)
            else subject
        )
        if self.permission:
            access.require_staff(user, self.permission)
            if isinstance(rows, QuerySet):
                access._require_outsider(user, rows)
        if seen and seen != self.shown(subject, values)[1]:
            raise Refused("This has changed since it was shown to you, so nothing was done. Look at it again.")
        subject = rows if self.bulk else subject
        return self.perform(user, **values) if subject is None else self.perform(user, subject, **values)


@dataclass(frozen=True)
class Download(Generic[S]):
    slug: str
    label: str
    respond: Callable[[S], HttpResponseBase]
    offered: Callable[[S], bool] = _always


@dataclass(frozen=True)
class Blank:
    """A file that belongs to no row, such as a template. ``respond`` takes the form's values.

    With ``permission`` it is for staff, in the admin too. Without, it is in the API for all who are signed in.
    """

    slug: str
    label: str
    respond: Callable[..., HttpResponseBase]
    form: type[ActForm]
    permission: str = ""


class Shortcut(NamedTuple):
    """A button on a record's page that leads a filer to the next step."""

    label: str
    url: str


class _Registered:
    """``Declared.instance``: the one that ``register`` made."""

    def __get__(self, _: object, declared: type[R]) -> R:
        instance = REGISTERS[declared.slug]
        assert isinstance(instance, declared), f"{declared.__name__} is not registered"
        return instance


class Register(Generic[M]):
    model: type[M]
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
    # Those of ``shown`` that the record's page gives in another way.
    not_facts: tuple[str, ...] = ()
    # For a field that the API promised is never null: the row's attribute that always has a value for it.
    never_null: Mapping[str, str] = {}
    # For one of ``shown`` that depends on the reader or the month: what the page, the exports and the API give instead.
    stand_ins: Mapping[str, Callable[[M], object]] = {}
    search: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    # Further lookups that links into the admin's list may use.
    admin_lookups: tuple[str, ...] = ()
    acts: tuple[Act[M], ...] = ()
    tools: tuple[Act[Participant], ...] = ()
    downloads: tuple[Download[M], ...] = ()
    blanks: tuple[Blank, ...] = ()
    list_template = "core/registers/list.html"
    detail_template = "core/registers/detail.html"

    instance = _Registered()

    def queryset(self) -> QuerySet[M]:
        """The rows that participants, or the public, may ever see. Staff see the rest in the admin."""
        return self.model._default_manager.all()

    def staff_queryset(self) -> QuerySet[M]:
        return self.model._default_manager.all()

    def listed(self, rows: QuerySet[M]) -> QuerySet[M]:
        """Those of them that the list page shows."""
        return rows

    def of_participant(self, rows: QuerySet[M], code: str) -> QuerySet[M]:
        """The API's filter."""
        return rows.filter(participant__code=code)

    def mark(self, row: M) -> str:
        """A few words beside the row's first cell, in the lists."""
        return ""

    def notes(self, row: M) -> Iterable[str]:
        """What the reader should know first: what is wrong, what is due, what to do next."""
        return ()

    def staff_notes(self, row: M) -> Iterable[str]:
        """The same for the admin alone."""
        return ()

    def workings(self, row: M) -> Iterable[Mapping[str, object]]:
        return filter(None, [getattr(row, "working", None)])

    def staff_workings(self, row: M) -> Iterable[Mapping[str, object]]:
        """Further workings for the admin alone, such as those that name several participants."""
        return ()

    def further_facts(self, row: M) -> Iterable[Sequence[str]]:
        """(label, text) pairs that are no fields."""
        return ()

    def shortcuts(self, row: M) -> Iterable[Shortcut]:
        return ()

    def charts(self, row: M) -> Iterable[Mapping[str, object]]:
        return ()

    def sections(self, row: M) -> Iterable[Section]:
        return ()

    def staff_sections(self, row: M) -> Iterable[Section]:
        """Further tables for the admin alone."""
        return ()

    def waiting(self) -> tuple[str, Mapping[str, object], str] | None:
        """Staff's queue: its title, the filter that finds its rows, and the lookup that dates them."""
        return None

    def all_acts(self) -> tuple[Act[M], ...]:
        return self.acts

    def all_shown(self) -> tuple[str, ...]:
        return self.shown

    def all_columns(self) -> tuple[str, ...]:
        return self.columns

    def all_filters(self) -> tuple[str, ...]:
        return self.filters

    def loaded(self, rows: QuerySet[M]) -> QuerySet[M]:
        related = display.relations(self.model, (*self.all_shown(), *self.all_columns()))
        return rows.select_related(*related) if related else rows

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[M]:
        owners = self.owners or (self.model.owners if issubclass(self.model, Scoped) else ())
        if not owners:
            raise TypeError(f"{self.slug} is not public, so it needs ``owners`` or a Scoped model.")
        owned = Q(*((f"{path}__in", participant_ids) for path in owners), _connector=Q.OR)
        return self.loaded(self.queryset().filter(owned))

    def visible_to(self, user: Visitor) -> QuerySet[M]:
        options = self.model._meta
        if access.has_staff_permission(user, f"{options.app_label}.view_{options.model_name}") and not self.public:
            return self.loaded(self.staff_queryset())
        if self.public:
            return self.loaded(self.queryset())
        if self.staff_only:
            return self.model._default_manager.none()
        return self.rows_of(user.memberships.values("participant_id") if isinstance(user, User) else [])

    def url(self, participant: Participant | None, row: Model | None = None) -> str:
        return page_url(self.slug, None if self.public else participant, row)

    def admin_url(self, page: str = "changelist", *args: object) -> str:
        return admin_url(self.model, page, *args)


REGISTERS: dict[str, Register[Any]] = {}


def register(declared: type[R]) -> type[R]:
    """Put it in an app's ``registers`` module."""
    REGISTERS[declared.slug] = instance = declared()
    if isinstance(instance, Rules):
        KINDS[instance.slug] = instance
    if not instance.staff_only:
        SHOWN.setdefault(instance.model, []).append(instance)
    return declared


def job_of(outcome: object) -> Job | None:
    """The work that an act has started: its outcome, or that of the row which it returns."""
    job = outcome if isinstance(outcome, Job) else getattr(outcome, "job", None)
    return job if isinstance(job, Job) and (job is outcome or not job.finished) else None


def register_for(row: object) -> Register | None:
    return next((each for each in REGISTERS.values() if isinstance(row, each.model)), None)


def registers_of(app: AppConfig) -> list[Register]:
    return [each for each in REGISTERS.values() if type(each).__module__.partition(".")[0] == app.name]
