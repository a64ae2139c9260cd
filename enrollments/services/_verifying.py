"""``verify``'s part: each submitted draft's lines against their own figures, their file and their receipt."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping

import polars as pl
from django.db.models import F, Q

from core.bulk import read_frame, units
from core.models import Filing, Participant
from core.registry import Verified
from core.services import uploads
from core.verifying import scope
from enrollments import hourly as packing
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import _accredited, _figuring
from enrollments.services._storing import first_of
from enrollments.services.basis import FILING_KIND
from enrollments.services.figures import PLACES, SCHEMA, fingerprints
from readers._enrollment_fields import FIELDS
from readers.enrollment import read_enrollment
from readers.enrollment_rows import HOURLY
from tariff._acl_columns import acls
from tariff.acl import AclRule
from tariff.errors import Refused
from tariff.exact import from_units, plain

_TITLE = "SCR enrollments"
DIGEST = "SHA-256 of its lines"
_LINE = {"row": pl.Int64(), "outcome": pl.String(), "fingerprint": pl.String(), **SCHEMA}
_FILED = (*(field.name for field in FIELDS), "account_key", "hourly")
_LABELS = {field.name: str(field.verbose_name) for field in Line._meta.concrete_fields} | {"hourly": "hourly figures"}


def verify() -> Verified:
    only = scope()
    limits = {"month": only.month, "participant": only.participant_id}
    limits = {name: value for name, value in limits.items() if value}
    drafts = Draft.objects.filter(Q(status=Draft.Status.SUBMITTED) | Q(filing__isnull=False), **limits)
    submitted = list(drafts.select_related("filing", "upload", "peak_list", "participant").order_by("pk"))
    owners = list(Participant.objects.all())
    codes = {getattr(each, by).casefold(): each.code for by in ("name", "code") for each in owners}
    # A Transmission Owner's name wins over another participant's, as it did when the file was checked.
    codes |= {getattr(o, by).casefold(): o.code for by in ("name", "code") for o in owners if o.is_transmission_owner}
    found: list[str] = []
    count = 0
    for done, draft in enumerate(submitted):
        only.progress(_TITLE, done, len(submitted))
        lines = _lines(draft)
        count += len(valid := lines.filter(pl.col("outcome").is_in(list(map(str, Line.VALID)))))
        where = f"{draft.participant.code}'s SCRs for {draft.month:%B %Y}, receipt {draft.filing or 'missing'}"
        own = [
            *_against_receipt(draft, lines, valid),
            *_recomputed(draft, valid),
        ]
        own += (
            _against_digest(draft, valid) if draft.source == Draft.Source.STAFF else _against_file(draft, valid, codes)
        )
        found += (f"{where}: {difference}" for difference in first_of(own))
    found += first_of([*_mismatched(limits), *_without_a_draft()])
    return Verified(f"{count:,} SCR lines in {len(submitted):,} enrollment filings", found)


def _lines(draft: Draft) -> pl.DataFrame:
    return read_frame(draft.lines.values_list(*(units(name) if name in PLACES else name for name in _LINE)), _LINE)


def _against_receipt(draft: Draft, lines: pl.DataFrame, valid: pl.DataFrame) -> Iterator[str]:
    if (filing := draft.filing) is None:
        yield "the draft shows as submitted, and has no receipt."
        return
    named = (filing.participant_id, filing.kind, filing.subject, filing.upload_id)
    if named != (draft.participant_id, FILING_KIND, f"{draft.month:%Y-%m}", draft.upload_id):
        yield "the receipt is for another RIP, month or file."
    acl, ucap = (from_units(int(valid[name].sum()), PLACES[name]) for name in ("acl_kw", "ucap_kw"))
    stored = {
        "SCRs filed": f"{len(valid):,}",
        "Approved" if filing.source else "Sent for review": f"{Enrollment.objects.filter(filing=filing).count():,}",
        "Left out for errors": f"{(lines['outcome'] == Line.Outcome.ERROR.value).sum():,}",
        "Total ACL": f"{plain(acl, 1, grouped=True)} kW",
        "Total UCAP": f"{plain(ucap, 1, grouped=True)} kW",
    }
    stated = dict(filing.contents)
    for label, value in stored.items():
        if stated.get(label) != value:
            yield f"the receipt states {stated.get(label, 'nothing')} for “{label}”, and {value} is stored."


def _recomputed(draft: Draft, valid: pl.DataFrame) -> Iterator[str]:
    """Under the parameters and editions that the draft kept."""
    if draft.peak_list_id is None:
        yield "the draft names no list of peak hours."
        return
    for scr_id in valid.filter(pl.col("fingerprint") != fingerprints(valid, draft.peak_list_id))["scr_id"]:
        yield f"{scr_id} no longer matches its fingerprint."
    is_provisional = pl.col("provisional_acl_kw").is_not_null()
    metered = valid.filter(~is_provisional).with_columns(packing.unpacked("hourly", HOURLY))
    yield from (f"{scr_id} has no hourly loads." for scr_id in metered.filter(pl.col("loads").is_null())["scr_id"])
    metered = metered.drop_nulls("loads")
    try:
        found = acls(AclRule(draft.in_force), metered)
    except (pl.exceptions.PolarsError, ValueError, TypeError, KeyError):
        yield "its hourly figures or its parameters cannot be read."
    else:
        yield from _unlike(metered, found.select(acl_kw=pl.col("acl_w") // 100, hours_reported="hours_read"))
    provisional = valid.filter(is_provisional)
    yield from _unlike(provisional, provisional.select(acl_kw="provisional_acl_kw"))

    def capacity(declared: int | None, *factors: int | None) -> tuple[int, int]:
        return _accredited.of_units(*factors).watts(declared or 0)

    results = dict.fromkeys(("icap_kw", "ucap_kw"), pl.Int64())
    cases = valid.select("declared_kw", *_accredited.FACTORS)
    yield from _unlike(valid, _figuring._with_results(cases, cases, capacity, results).select(*results))


def _unlike(lines: pl.DataFrame, due: pl.DataFrame) -> Iterator[str]:
    for name in due.columns:
        pairs = lines.select("scr_id", has=name, due=due[name]).filter(pl.col("has").ne_missing(pl.col("due")))
        for scr_id, *pair in pairs.iter_rows():
            has, given = ("nothing" if each is None else plain(from_units(each, PLACES.get(name, 0))) for each in pair)
            yield f"{scr_id} has {has} as its {_LABELS[name]}, and its own figures give {given}."


def digest_of(fingerprints: Iterable[str]) -> str:
    return hashlib.sha256("".join(fingerprints).encode()).hexdigest()


def _against_digest(draft: Draft, valid: pl.DataFrame) -> Iterator[str]:
    """Staff's file has other RIPs' rows too, so the receipt states a digest in its place."""
    if draft.filing and dict(draft.filing.contents).get(DIGEST) != digest_of(valid["fingerprint"].to_list()):
        yield "its lines are not those that staff brought in."


def _against_file(draft: Draft, valid: pl.DataFrame, codes: dict[str, str]) -> Iterator[str]:
    """This finds a line that was rewritten whole, with figures that agree with one another."""
    if draft.upload is None or draft.peak_list is None:
        yield "the draft has no file to compare with."
        return
    try:
        rows = read_enrollment(uploads.source_of(draft.upload), draft.peak_list.by_zone()).frame
    except (OSError, Refused):
        yield f"its file, {draft.upload.name}, is missing or cannot be read."
        return
    filed = _figuring.with_accounts(rows, codes).select(
        "row",
        "owner",
        *(field.stored().cast(SCHEMA[field.name]).alias(field.name) for field in FIELDS),
        number=pl.col("account_key").str.strip_chars_start("0"),
        hourly=packing.packed(HOURLY),
    )
    # Sheets may share a row number, so a line is held against the row that it is most like.
    pairs = valid.with_row_index("at").join(filed, ["row", "scr_id"], suffix="_filed")
    # A file may name its Transmission Owner as it was called then.
    owner = pl.coalesce("owner", "transmission_owner")
    pairs = pairs.with_columns(transmission_owner_filed=owner, account_key_filed=owner + ":" + pl.col("number"))
    names = [name for name in _FILED if name != "scr_id"]
    unequal = pairs.select("at", "scr_id", *(pl.col(name).ne_missing(pl.col(f"{name}_filed")) for name in names))
    closest = unequal.sort(pl.sum_horizontal(names)).unique("at", keep="first").sort("at")
    for scr_id, *flags in closest.filter(pl.any_horizontal(names)).select("scr_id", *names).iter_rows():
        columns = ", ".join(_LABELS[name] for name, differs in zip(names, flags, strict=True) if differs)
        yield f"{scr_id} differs from its file in: {columns}."
    for scr_id, row in valid.join(filed, ["row", "scr_id"], "anti").select("scr_id", "row").iter_rows():
        yield f"{scr_id} is not in row {row} of its file."


def _mismatched(limits: Mapping[str, object]) -> Iterator[str]:
    """An enrollment is in scope by its own month and RIP or by its draft's, since either may be what was changed."""
    own = Enrollment.objects.filter(Q(**limits) | Q(**{f"line__draft__{name}": each for name, each in limits.items()}))
    faults = {
        "has another account than its line": ~Q(account_key=F("line__account_key")),
        "has another RIP or month than its draft": ~Q(
            participant=F("line__draft__participant"), month=F("line__draft__month")
        ),
        "has another receipt than its draft": Q(line__draft__filing=None) | ~Q(filing=F("line__draft__filing")),
        "rests on a line that was not filed": ~Q(line__outcome__in=Line.VALID),
        "shows as approved, and nobody reviewed it": Q(status=Enrollment.Status.APPROVED, reviewed_at=None),
    }
    for fault, where in faults.items():
        for pk, scr_id, month in own.filter(where).values_list("pk", "line__scr_id", "month"):
            yield f"Enrollment {pk}, of {scr_id} for {month:%B %Y}, {fault}."


def _without_a_draft() -> Iterator[str]:
    only = scope()
    receipts = Filing.objects.filter(kind=FILING_KIND, upload__isnull=False)
    receipts = receipts.filter(subject=f"{only.month:%Y-%m}") if only.month else receipts
    receipts = receipts.filter(participant=only.participant_id) if only.participant_id else receipts
    for filing in receipts.exclude(pk__in=Draft.objects.exclude(filing=None).values("filing")):
        yield f"The SCRs of receipt {filing} are missing."
