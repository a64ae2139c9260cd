"""A kind of filing: a register whose rows participants submit and staff review."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from django import forms

from core import display
from core.models import Participant, Role, Submission, User
from core.registers.spec import Act, ActForm, Register, Section
from core.services import submissions
from core.services._rules import M, Rules
from core.services._rules import Problem as Problem

# What a kind takes from its rules.
RULED = (
    *("model", "slug", "title", "series", "fields", "key", "filer_roles", "reviewed", "respelled"),
    *("check", "on_filed", "on_approved", "on_ended", "may_withdraw", "choices", "scan", "file_fields"),
    *("subject_of", "meets", "url", "for_review", "on_overtaken", "approved_on_receipt", "on_brought_in"),
    "could_meet",
)


class ReasonForm(ActForm):
    reason = forms.CharField(
        max_length=2000, widget=forms.Textarea({"rows": 3}), help_text="The participant reads this."
    )


class RemarkForm(ActForm):
    reason = forms.CharField(label="Remark", max_length=2000, required=False, widget=forms.Textarea({"rows": 3}))


def _is_pending(row: Submission) -> bool:
    return row.status == Submission.Status.PENDING


class Kind(Register[M], Rules[M]):
    """It names its ``rules``, and itself says only what is shown and which buttons there are.

    It answers for its rules, so the services take either. One that names none states them itself.
    """

    rules: Rules[M]
    # Further fields to show, which ``check`` or a hook fills in.
    shown: tuple[str, ...] = ()
    # Relations whose code is typed, where a list would show the filer more than it should see.
    unlisted: tuple[str, ...] = ()
    tabular = False
    # What to enter in those columns of its file that are no fields of the model.
    column_help: Mapping[str, str] = {}
    # False where the row has a state of its own that says more.
    shows_status = True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if (rules := vars(cls).get("rules")) is None:
            return
        if repeated := [name for name in RULED if name in vars(cls)]:
            raise TypeError(f"{cls.__name__} names its rules, so move {', '.join(repeated)} to them.")
        if cls.roles and rules.filer_roles is None:
            raise TypeError(f"{cls.__name__} is only for some roles, so its rules must state filer_roles.")
        for name in RULED:
            setattr(cls, name, getattr(rules, name))

    def prepare_form(self, form: forms.Form, participant: Participant, user: User) -> Iterable[Mapping[str, object]]:
        """Fill in the page's form. Workings that it returns are shown above it."""
        return ()

    def template_rows(self, participant: Participant) -> Iterable[Sequence[object]]:
        """What the template already holds, in the order of ``file_fields``."""
        return ()

    def previewed(self) -> tuple[str, ...]:
        return self.columns

    @property
    def who_files(self) -> tuple[Role, ...]:
        return self.roles if self.filer_roles is None else self.filer_roles

    @property
    def _status(self) -> tuple[str, ...]:
        return ("status",) if self.shows_status else ()

    def all_shown(self) -> tuple[str, ...]:
        standing = (*self._status, "reason", "filing", "filing__received_at", "filing__source")
        return tuple(dict.fromkeys(("participant", *self.fields, *self.shown, *standing)))

    def all_columns(self) -> tuple[str, ...]:
        return (*self.columns, *self._status, "filing")

    def all_filters(self) -> tuple[str, ...]:
        return (*self.filters, *self._status)

    def all_acts(self) -> tuple[Act[M], ...]:
        def review(slug: str, decide: Callable[..., str], form: type[ActForm]) -> Act[M]:
            perform, permission = partial(decide, self), self.review_permission
            return Act(slug, slug.title(), perform, form, offered=_is_pending, permission=permission, bulk=True)

        reviews = review("approve", submissions.approve, RemarkForm), review("reject", submissions.reject, ReasonForm)
        withdraw = Act("withdraw", "Withdraw", partial(submissions.withdraw, self), offered=self.may_withdraw)
        return (*(reviews if self.reviewed else ()), withdraw, *self.acts)

    def waiting(self) -> tuple[str, Mapping[str, object], str] | None:
        return (f"{self.title} to review", {"status": "pending"}, "filing__received_at") if self.reviewed else None

    def versions(self, row: M) -> Section:
        others = self.model._default_manager.filter(participant=row.participant_id, subject=row.subject).exclude(
            pk=row.pk
        )
        status = display.field_at(self.model, "status")
        rows = [
            (other.filing, other.filing.received_at, display.html(other.status, status))
            for other in others.select_related("filing__participant")
        ]
        return Section("Other versions", ("Receipt", "Received", "Status"), rows)
