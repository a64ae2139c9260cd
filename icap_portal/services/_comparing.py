"""Holding another system's figures against the portal's: staff for everyone, a participant for itself."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple, TypedDict

from django.core.files import File
from django.db import connection, transaction

from core.bulk import insert_rows
from core.models import Job, Participant, Upload, User
from core.services import access, audit, jobs, uploads
from core.services._rules import admin_url, page_url
from icap_portal.services import _our_figures, _their_figures
from icap_portal.services._their_figures import Given, Key
from settlement.models import Comparison, Difference
from settlement.models.comparisons import CHARGES, MEASURES, kind_of
from settlement.services import _upkeep
from tariff.errors import Refused

PERMISSION = "settlement.add_comparison"
SLUG = "comparisons"
_ZERO = Decimal("0.00")

Status, Outcome = Comparison.Status, Difference.Outcome


class Total(TypedDict):
    """Of one figure in one month. Amounts are text, and ``counts`` is by outcome, with "" for those that agree."""

    figure: str
    month: str
    theirs: str
    ours: str
    counts: dict[str, int]


class _Pair(NamedTuple):
    key: Key
    subject: str
    theirs: Decimal | None
    ours: Decimal | None

    @property
    def difference(self) -> Decimal:
        return (self.ours or _ZERO) - (self.theirs or _ZERO)

    @property
    def outcome(self) -> str:
        """A zero agrees with nothing at all."""
        if not self.difference:
            return ""
        return Outcome.THEIRS if self.ours is None else Outcome.OURS if self.theirs is None else Outcome.DIFFERS


@uploads._files_first
@transaction.atomic
def compare(user: User, participant: Participant, file: File) -> Comparison:
    access.require_filer(user, participant)
    return _start(user, participant, uploads.store(user, participant, SLUG, file))


@uploads._files_first
@transaction.atomic
def compare_all(user: User, file: File, named_only: bool = False) -> Comparison:
    access.require_staff(user, PERMISSION)
    return _start(user, None, uploads.store(user, None, SLUG, file), named_only=named_only)


@transaction.atomic
def again(user: User, earlier: Comparison) -> Comparison:
    """The same file against today's figures. The earlier comparison stays as it was."""
    if earlier.participant:
        access.require_filer(user, earlier.participant)
    else:
        access.require_staff(user, PERMISSION)
    if earlier.status != Status.COMPARED:
        raise Refused("Only a file that has been compared can be compared again. Upload it anew.")
    return _start(user, earlier.participant, earlier.upload, named_only=earlier.named_only)


def _start(user: User, owner: Participant | None, upload: Upload, *, named_only: bool = False) -> Comparison:
    row = Comparison.objects.create(participant=owner, upload=upload, named_only=named_only, asked_by=user)
    link = page_url(SLUG, owner, row) if owner else admin_url(Comparison, "change", row.pk)
    row.job = jobs.enqueue(_run, f"Comparing {upload.name}", user=user, participant=owner, link=link, pk=row.pk)
    row.save(update_fields=["job"])
    audit.record(user, "compared", row, f"Compared {upload.name} with the portal's figures", participant=owner)
    return row


@jobs.handler("icap_portal.compare", queue=jobs.FILES_QUEUE, in_trials=False)
def _run(job: Job, *, pk: int) -> None:
    waiting = Comparison.objects.filter(pk=pk, status=Status.COMPARING)
    if (row := waiting.first()) is None:
        return
    jobs.report(job, 10, "Reading the file.")
    try:
        theirs = _their_figures.read(uploads.source_of(row.upload), row.participant)
    except Refused as refusal:
        waiting.update(status=Status.FAILED, notes=[str(refusal)])
        return
    # A row that was left out would pass for a figure that only the portal has.
    if theirs.findings:
        with transaction.atomic():
            if waiting.update(status=Status.FAILED, notes=theirs.notes):
                uploads.save_findings(row.upload, theirs.findings)
        return
    jobs.report(job, 50, f"Comparing {len(theirs.figures):,} figures.")
    _upkeep.catch_up()
    pairs = _pairs(row, theirs.figures)
    differing = [pair for pair in pairs if pair.outcome]
    of_charges = [pair.difference for pair in pairs if kind_of(pair.key.figure) == CHARGES]
    result = {
        "same_count": len(pairs) - len(differing),
        "difference_count": len(differing),
        "difference_usd": sum(of_charges, _ZERO) if of_charges else None,
        "totals": _totals(pairs),
        # Those warnings are about the whole market.
        "notes": [*theirs.notes, *([] if row.participant else _upkeep.warnings())],
    }
    cells = list(_as_stored(row, differing, theirs.figures))
    with transaction.atomic():
        if waiting.update(status=Status.COMPARED, **result):
            insert_rows(Difference, _STORED, cells)


def _pairs(row: Comparison, theirs: Mapping[Key, Given]) -> list[_Pair]:
    """The portal's figures count within the months that the file has for each kind."""
    covered: dict[str, set[date]] = defaultdict(set)
    for key in theirs:
        covered[kind_of(key.figure)].add(key.month)
    named = {key.participant_id for key in theirs}
    ids = [row.participant.pk] if row.participant else named if row.named_only else None
    ours: dict[Key, Decimal] = defaultdict(Decimal)
    subjects = {key: given.subject for key, given in theirs.items()}
    for kind, months in covered.items():
        step = Decimal(1).scaleb(-MEASURES[kind].places)
        for participant_id, month, figure, subject, amount in _our_figures.of(kind, sorted(months), ids):
            key = Key(participant_id, month, figure, subject.casefold())
            ours[key], subjects[key] = ours[key] + amount.quantize(step, ROUND_HALF_UP), subject
    codes, ranks = dict(Participant.objects.values_list("pk", "code")), list(MEASURES)
    in_order = sorted(subjects, key=lambda key: (ranks.index(kind_of(key.figure)), codes[key[0]], *key[1:]))
    return [_Pair(key, subjects[key], theirs[key].amount if key in theirs else None, ours.get(key)) for key in in_order]


def _totals(pairs: Sequence[_Pair]) -> list[Total]:
    groups: dict[tuple[str, date], list[_Pair]] = defaultdict(list)
    for pair in pairs:
        groups[pair.key.figure, pair.key.month].append(pair)
    totals = []
    for (figure, month), own in sorted(groups.items()):
        outcomes = [pair.outcome for pair in own]
        theirs, ours = sum(pair.theirs or _ZERO for pair in own), sum(pair.ours or _ZERO for pair in own)
        counts = {outcome: outcomes.count(outcome) for outcome in ("", *Outcome.values)}
        totals.append(Total(figure=figure, month=month.isoformat(), theirs=str(theirs), ours=str(ours), counts=counts))
    return totals


_STORED = (
    *("comparison", "participant", "month", "figure", "subject", "outcome"),
    *("theirs", "ours", "difference", "unit", "rows"),
)


def _as_stored(row: Comparison, pairs: Sequence[_Pair], theirs: Mapping[Key, Given]) -> Iterator[tuple[object, ...]]:
    with_sheet = len({given.records[0].sheet for given in theirs.values()}) > 1
    for pair in pairs:
        key = pair.key
        amounts = (None if each is None else int(each * 100) for each in (pair.theirs, pair.ours, pair.difference))
        rows = _their_figures.rows_of(theirs[key].records, with_sheet=with_sheet) if key in theirs else ""
        month, unit = connection.ops.adapt_datefield_value(key.month), MEASURES[kind_of(key.figure)].unit
        yield row.pk, key.participant_id, month, key.figure, pair.subject, str(pair.outcome), *amounts, unit, rows
