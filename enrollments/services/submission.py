"""Filing: a checked draft becomes enrollments with a receipt, or an SCR is withdrawn."""

from typing import NamedTuple

import polars as pl
from django.urls import reverse

from core.bulk import insert_frame, read_frame, units, update_rows
from core.models import Filing, Role, User
from core.services import _arrivals, access, audit, filings, notifications
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import aggregation_factors
from enrollments.services.basis import FILING_KIND, SERIES, Basis, accounts_of_others
from enrollments.services.figures import PLACES
from enrollments.services.history import locked_by_others
from enrollments.services.preview import withdrawn_by
from market.services import calendar, dues
from readers.findings import some
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import from_units, plain

Status = Enrollment.Status
_TOTALLED = ("acl_kw", "ucap_kw")


class _Version(NamedTuple):
    pk: int
    account_key: str
    scr_id: str
    fingerprint: str
    state: str


class _Plan(NamedTuple):
    """What a draft changes, and what its receipt says."""

    fresh: pl.DataFrame
    superseded: list[int]
    withdrawn: list[int]
    stated: dict[str, str]


@_arrivals.arriving()
def submit(user: User, draft: Draft, *, valid_rows_only: bool = False) -> Filing:
    """File a draft. Submitting it again returns the same receipt."""
    participant, month = draft.participant, draft.month
    access.require_filer(user, participant, Role.RIP)
    with filings._prepared_desk(SERIES, lambda: _plan(draft.pk, valid_rows_only)) as (desk, plan):
        draft = Draft.objects.select_for_update().get(pk=draft.pk)
        if draft.filing is not None:
            return draft.filing
        assert plan is not None
        # A draft is discarded without the desk.
        _require_ready(draft)
        fresh, superseded, withdrawn, stated = plan
        filing = desk.file(
            user,
            participant,
            kind=FILING_KIND,
            subject=f"{month:%Y-%m}",
            title=f"SCR enrollment for {month:%B %Y}",
            contents=stated,
            upload=draft.upload,
            link=reverse("enrollment-month", args=[participant.code, month]),
        )
        update_rows(Enrollment, superseded, status=Status.SUPERSEDED)
        update_rows(Enrollment, withdrawn, status=Status.WITHDRAWN)
        if withdrawn:
            aggregation_factors.refresh(user, participant.pk, month)
        shared = {
            "filing": filing.pk,
            "participant": participant.pk,
            "month": month,
            "status": Status.PENDING.value,
            "reason": "",
        }
        columns = (pl.lit(value).alias(name) for name, value in shared.items())
        insert_frame(Enrollment, fresh.select("line", "account_key", *columns))
        Draft.objects.filter(pk=draft.pk).update(status=Draft.Status.SUBMITTED, filing=filing)
        audit.record(
            user,
            "enrolled",
            draft,
            f"{filing}: {len(fresh):,} SCRs for review, {len(superseded):,} superseded, {len(withdrawn):,} withdrawn",
            participant=participant,
            lines=audit.id_ranges(fresh["line"].to_list()),
            superseded=audit.id_ranges(superseded),
            withdrawn=audit.id_ranges(withdrawn),
        )
        dues.meet(filing, FILING_KIND, [filing.subject])
        notifications.send_receipt(filing)
    return filing


@_arrivals.arriving()
def withdraw(user: User, enrollment: Enrollment) -> Filing:
    """Take an SCR out of its month, with any correction that awaits review."""
    participant, month = enrollment.participant, enrollment.month
    access.require_filer(user, participant, Role.RIP)
    with filings.desk(SERIES) as desk:
        calendar.require_open(Event.ENROLLMENT, month, desk.arrived_at, participant)
        versions = Enrollment.objects.filter(participant=participant, month=month, account_key=enrollment.account_key)
        ids = list(versions.filter(status__in=Enrollment.LIVE).values_list("pk", flat=True))
        if not ids:
            raise Refused(f"{enrollment.line} is not enrolled for {month:%B %Y}, so there is nothing to withdraw.")
        update_rows(Enrollment, ids, status=Status.WITHDRAWN)
        aggregation_factors.refresh(user, participant.pk, month)
        filing = desk.file(
            user,
            participant,
            kind=FILING_KIND,
            subject=f"{month:%Y-%m}",
            title=f"Withdrawal of an SCR for {month:%B %Y}",
            contents={"SCR": enrollment.line, "Utility account": enrollment.line.account},
            link=enrollment.get_absolute_url(),
        )
        summary = f"{filing}: withdrew {enrollment}"
        audit.record(user, "withdrew", enrollment, summary, participant=participant, withdrawn=audit.id_ranges(ids))
        notifications.send_receipt(filing)
    return filing


def _plan(draft_id: int, valid_rows_only: bool) -> _Plan | None:
    """None if it is filed already."""
    draft = Draft.objects.get(pk=draft_id)
    if draft.filing_id is not None:
        return None
    participant, month = draft.participant, draft.month
    calendar.require_open(Event.ENROLLMENT, month, _arrivals.or_now(), participant)
    _require_submittable(draft, valid_rows_only)

    lines = _lines(draft)
    valid = lines.filter(~pl.col("faulty"))
    others = accounts_of_others(participant, month) | locked_by_others(participant, month)
    if taken := valid.filter(pl.col("account_key").is_in(list(others)))["scr_id"].to_list():
        raise Refused(f"Since the check, another RIP has enrolled the account of {some(taken)}. Check it again.")

    current = Enrollment.objects.filter(participant=participant, month=month, status__in=Enrollment.CURRENT)
    filed = list(
        map(_Version._make, current.values_list("pk", "account_key", "line__scr_id", "line__fingerprint", "status"))
    )
    gone = withdrawn_by(filed, lines, None if draft.is_whole_month else draft.replaces_account_key)
    fresh, superseded = _compare(filed, valid)
    withdrawn = [old for old in filed if old.account_key in gone]
    totals = {name: from_units(int(valid[name].sum()), PLACES[name]) for name in _TOTALLED}
    stated = {
        "SCRs filed": f"{len(valid):,}",
        "Sent for review": f"{len(fresh):,}",
        "Same as already filed": f"{len(valid) - len(fresh):,}",
        "Left out for errors": f"{len(lines) - len(valid):,}",
        "Withdrawn": f"{len({old.account_key for old in withdrawn if old.state in Enrollment.LIVE}):,}",
        "Total ACL": f"{plain(totals['acl_kw'], 1, grouped=True)} kW",
        "Total UCAP": f"{plain(totals['ucap_kw'], 1, grouped=True)} kW",
    }
    return _Plan(fresh, superseded, [old.pk for old in withdrawn], stated)


def _lines(draft: Draft) -> pl.DataFrame:
    texts = ("account_key", "scr_id", "fingerprint", "outcome")
    rows = (
        draft.lines.exclude(outcome=Line.Outcome.DROPPED).order_by().values_list("pk", *texts, *map(units, _TOTALLED))
    )
    lines = read_frame(
        rows, {"line": pl.Int64, **dict.fromkeys(texts, pl.String), **dict.fromkeys(_TOTALLED, pl.Int64)}
    )
    return lines.sort("line").with_columns(faulty=pl.col("outcome") == Line.Outcome.ERROR.value)


def _require_ready(draft: Draft) -> None:
    if draft.status != Draft.Status.READY:
        raise Refused(f"This draft is {draft.state}, so it cannot be submitted.")


def _require_submittable(draft: Draft, valid_rows_only: bool) -> None:
    _require_ready(draft)
    if not draft.counts["valid"]:
        raise Refused("No row is valid, so there is nothing to submit. Mend the file and upload it again.")
    if draft.counts["error"] and not valid_rows_only:
        raise Refused(
            f"Rows with errors: {draft.counts['error']:,}. Mend them, or choose to submit the valid rows only."
        )
    if Basis.load(draft.participant, draft.month).digest() != draft.basis:
        raise Refused(
            f"This preview, from {clock_text(draft.created_at)}, is out of date: the peak hours, a factor, an ACL or "
            "a parameter has changed, or something else was filed for the month. Check it again."
        )


def _compare(filed: list[_Version], valid: pl.DataFrame) -> tuple[pl.DataFrame, list[int]]:
    """The lines that need review, and the enrollments that they make obsolete.

    A line that equals a pending or approved version keeps that version, and so its place in the queue or its approval.
    """
    standing = {old.fingerprint for old in filed if old.state in Enrollment.LIVE}
    incoming = dict(valid.select("account_key", "fingerprint").iter_rows()) if filed else {}
    superseded = [
        old.pk
        for old in filed
        if old.account_key in incoming
        and (
            old.state == Status.REJECTED
            or (old.state == Status.PENDING and old.fingerprint != incoming[old.account_key])
        )
    ]
    return valid.filter(~pl.col("fingerprint").is_in(list(standing))), superseded
