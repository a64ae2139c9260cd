"""Writing SCRs' months as approved enrollments, with a receipt for each RIP and month."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl
from django.db import connection
from django.urls import reverse

from adoption.sheets.base import REMOVED, Run
from core.bulk import insert_frame, update_rows
from core.models import Participant
from core.services import _brought_in, audit, filings
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import _parameters, _verifying
from enrollments.services.basis import FILING_KIND, SERIES, Basis
from enrollments.services.figures import PLACES, SCHEMA
from market.services import dues
from tariff._editions import snapshot
from tariff.exact import from_units, plain

Status, Outcome = Enrollment.Status, Line.Outcome


class Stored(NamedTuple):
    pk: int
    account_key: str
    participant_id: int
    status: str
    reason: str
    scr_id: str
    fingerprint: str
    source: str


def on_file(month: date) -> tuple[dict[str, Stored], dict[str, list[Stored]]]:
    """By account: the version that staff last brought in, and those that stand, whoever filed them."""
    lookups = (*Stored._fields[:5], "line__scr_id", "line__fingerprint", "line__draft__source")
    brought, standing = {}, defaultdict(list)
    for each in map(Stored._make, Enrollment.objects.filter(month=month).order_by("pk").values_list(*lookups)):
        if each.source == Draft.Source.STAFF:
            brought[each.account_key] = each
        if each.status in Enrollment.CURRENT:
            standing[each.account_key].append(each)
    return {key: each for key, each in brought.items() if each.reason != REMOVED}, standing


def end(run: Run, month: date, replaced: Sequence[Stored], removed: Sequence[Stored]) -> None:
    update_rows(Enrollment, [each.pk for each in replaced], status=Status.SUPERSEDED)
    update_rows(Enrollment, [each.pk for each in removed if each.status in Enrollment.CURRENT], status=Status.WITHDRAWN)
    update_rows(Enrollment, [each.pk for each in removed], reason=REMOVED)
    if replaced or removed:
        summary = f"Opening SCRs for {month:%B %Y}: {len(replaced):,} replaced, {len(removed):,} taken out"
        ids = {"superseded": replaced, "withdrawn": removed}
        ranges = {name: audit.id_ranges(each.pk for each in rows) for name, rows in ids.items()}
        audit._record_all([audit._event(run.user, "replaced", Enrollment, summary, None, dict(ranges))])


def write(run: Run, basis: Basis, lines: pl.DataFrame, rips: Mapping[int, Participant]) -> None:
    """One month's."""
    month, lines = basis.month, lines.sort("rip", "at")
    groups = lines.group_by("rip", maintain_order=True).agg(
        pl.col("acl_kw", "ucap_kw").sum(), "fingerprint", new=(pl.col("first_month") == month).sum()
    )
    wanted = [_receipt(rips[rip], month, acl, ucap, prints) for rip, acl, ucap, prints, _ in groups.iter_rows()]
    with filings.desk(SERIES) as desk:
        receipts = _brought_in.issue(desk, run.user, FILING_KIND, run.source, wanted)
    shared = {"month": month, "source": Draft.Source.STAFF, "status": Draft.Status.SUBMITTED, "created_by": run.user}
    kept = {"peak_list": basis.peak_list, "parameters": snapshot(basis.in_force, _parameters.LISTED)}
    drafts = Draft.objects.bulk_create(
        Draft(participant=filing.participant, filing=filing, counts=_counts(len(prints), new), **shared, **kept)
        for filing, (prints, new) in zip(receipts, groups.select("fingerprint", "new").iter_rows(), strict=True)
    )
    is_first = pl.col("first_month") == month
    stored = lines.select(
        "row",
        "fingerprint",
        *SCHEMA,
        changes=pl.lit(""),
        outcome=pl.when(is_first).then(pl.lit(Outcome.NEW.value)).otherwise(pl.lit(Outcome.UNCHANGED.value)),
        draft=pl.col("rip").replace_strict({each.participant_id: each.pk for each in drafts}),
    )
    insert_frame(Line, stored)
    _enroll(run, drafts)
    audit._record_all(
        [
            audit._event(
                run.user,
                "enrolled",
                each,
                f"{each.filing}: {each.counts['valid']:,} SCRs brought in by staff",
                each.participant,
                {},
            )
            for each in drafts
        ]
    )
    dues._meet_all(FILING_KIND, {(each.participant_id, each.subject): each for each in receipts})


def _receipt(rip: Participant, month: date, acl: int, ucap: int, fingerprints: Sequence[str]) -> _brought_in.Receipt:
    contents = {
        "SCRs filed": f"{len(fingerprints):,}",
        "Approved": f"{len(fingerprints):,}",
        "Left out for errors": "0",
        "Total ACL": f"{plain(from_units(acl, PLACES['acl_kw']), 1, grouped=True)} kW",
        "Total UCAP": f"{plain(from_units(ucap, PLACES['ucap_kw']), 1, grouped=True)} kW",
        _verifying.DIGEST: _verifying.digest_of(fingerprints),
    }
    link = reverse("enrollment-month", args=[rip.code, month])
    return _brought_in.Receipt(rip, f"{month:%Y-%m}", f"SCR enrollment for {month:%B %Y}", contents, link)


def _counts(valid: int, new: int) -> dict[str, int]:
    none = dict.fromkeys((*Outcome.values, "withdrawn", "warnings"), 0)
    return none | {"valid": valid, Outcome.NEW.value: new, Outcome.UNCHANGED.value: valid - new}


def _enroll(run: Run, drafts: Sequence[Draft]) -> None:
    """The database has the lines' ids, so it makes their enrollments too."""
    statement = f"""
        INSERT INTO {Enrollment._meta.db_table}
            (line_id, filing_id, participant_id, month, account_key, status, reviewed_by_id, reviewed_at, reason)
        SELECT line.id, draft.filing_id, draft.participant_id, draft.month, line.account_key, %s, %s, %s, ''
        FROM {Line._meta.db_table} line JOIN {Draft._meta.db_table} draft ON draft.id = line.draft_id
        WHERE line.draft_id IN ({", ".join(["%s"] * len(drafts))}) ORDER BY line.id"""
    reviewed_at = connection.ops.adapt_datetimefield_value(run.now)
    with connection.cursor() as cursor:
        cursor.execute(statement, [Status.APPROVED.value, run.user.pk, reviewed_at, *(each.pk for each in drafts)])
