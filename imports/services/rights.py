"""Limits, and the rights that are accounted for before any request."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict, Unpack

from django.core.files import File
from django.db.models import QuerySet
from django.urls import reverse

from core.models import Participant, User
from core.services import access, audit, filings, notifications, uploads
from imports.models import Hold, Interface, Limit, Step
from imports.services import allocation, tally
from imports.services.allocation import SERIES, confirmation_number
from readers.findings import some
from readers.records import Field, read_records
from suppliers.models import Resource
from tariff import _date_limits, import_rights
from tariff.clock import months_from
from tariff.errors import Refused
from tariff.exact import plain

_FILE_FIELDS = (
    Field("interface", "text", required=False),
    Field("month", "month", within=_date_limits.PLANNED),
    Field("mw", "decimal", ("limit_mw",)),
)
_LARGEST_MW = 100_000
_LONGEST_SPAN = 600
_WAYS_BACK = "If it was wrong, use Revoke awards over a limit, or give the limit as you correct an auction."


def span(first_month: date, last_month: date) -> list[date]:
    months = months_from(first_month, last_month)
    if not 0 < len(months) <= _LONGEST_SPAN:
        raise Refused(f"The last month must not be before the first, nor more than {_LONGEST_SPAN} months after it.")
    return months


def post_limit(user: User, interface: Interface | None, first_month: date, last_month: date, mw: Decimal) -> str:
    return _post(user, {(interface.pk if interface else None, month): mw for month in span(first_month, last_month)})


def post_limits_from_file(user: User, file: File) -> str:
    access.require_staff(user, "imports.add_limit")
    records = read_records(
        uploads.source_of(uploads.store(user, None, "imports.limits", file)), _FILE_FIELDS, ("interface", "month")
    )
    interfaces: dict[str, int | None] = {tally.ALL: None, **dict(Interface.objects.values_list("code", "pk"))}
    limits: dict[import_rights.Limit, Decimal] = {}
    problems = []
    for sheet, row, values in records.rows:
        code, mw = (values.get("interface") or tally.ALL).upper(), values["mw"]
        if code not in interfaces:
            problems.append(f"{sheet}, row {row}, column interface: use one of {', '.join(interfaces)}.")
        elif not 0 <= mw <= _LARGEST_MW or mw * 10 % 1:
            problems.append(f"{sheet}, row {row}, column mw: give 0 to {_LARGEST_MW:,} in steps of 0.1 MW.")
        elif limits.setdefault((interfaces[code], values["month"]), mw) != mw:
            problems.append(f"{sheet}, row {row}: an earlier row gives another limit for this interface and month.")
    if problems:
        raise Refused("\n".join(["Nothing was posted.", *problems]))
    return " ".join([_post(user, limits), *records.notes])


def _post(user: User, limits: Mapping[import_rights.Limit, Decimal], advice: str = _WAYS_BACK) -> str:
    access.require_staff(user, "imports.add_limit")
    with filings.desk(SERIES) as desk:
        used = tally.usage({month for _, month in limits})
        changed = {key: mw for key, mw in limits.items() if used[key].limit != mw}
        for (interface, month), mw in changed.items():
            key = {"interface_id": interface, "month": month}
            limit, _ = Limit.objects.update_or_create(defaults={"mw": mw}, create_defaults=None, **key)
            if mw < (taken := used[interface, month].taken):
                held = f"{plain(taken, 1)} MW are already held or allocated"
                raise Refused(f"{limit}: {held}, so the limit cannot be less. {advice}")
            Step.objects.create(
                at=desk.now, actor=user, action=Step.Action.LIMIT, interface_id=interface, month=month, mw=mw
            )
            audit.record(
                user, "posted", limit, f"Posted {plain(mw, 1)} MW for {limit}", was=used[interface, month].limit
            )
        allocation.run_soon()
    return f"{len(changed):,} limits posted, {len(limits) - len(changed):,} unchanged."


def hold(
    user: User | None,
    *,
    kind: str,
    holder: Participant,
    interface: Interface,
    months: Collection[date],
    mw: Decimal,
    source: str,
    resource: Resource | None = None,
) -> str:
    """Reserve MW in each month, and return the confirmation number. The caller has checked the user's authority."""
    if resource and kind != Hold.Kind.GRANDFATHERED:
        raise Refused("Only grandfathered rights end with a generator. Leave it empty.")
    if resource and resource.control_area != interface.control_area:
        raise Refused(f"{resource.code} is not in {interface.control_area}, which {interface} joins.")
    with filings.desk(SERIES) as desk:
        used = tally.usage(set(months))
        for where, month in ((where, month) for month in months for where in (interface.pk, None)):
            if used[where, month].limit is not None and (free := used[where, month].free) < mw:
                place = interface if where else "all interfaces together"
                raise Refused(f"Only {plain(free, 1)} MW are left on {place} in {month:%B %Y}, not {plain(mw, 1)} MW.")
        number = confirmation_number()
        shared = {"kind": kind, "participant": holder, "interface": interface, "confirmation": number, "source": source}
        holds = Hold.objects.bulk_create(
            Hold(month=month, mw=mw, resource=resource, **shared) for month in sorted(months)
        )
        _log(user, desk, [(each, mw) for each in holds])
        summary = (
            f"{number}: {plain(mw, 1)} MW of {Hold.Kind(kind).label} rights on {interface} for {len(holds)} months"
        )
        audit.record(
            user, "reserved", Hold, summary, participant=holder, rows=audit.id_ranges(each.pk for each in holds)
        )
        allocation.run_soon()
    return number


class _Terms(TypedDict):
    kind: str
    interface: Interface
    mw: Decimal
    source: str
    resource: NotRequired[Resource | None]


def record_standing_rights(
    user: User, participant: Participant, first_month: date, last_month: date, **terms: Unpack[_Terms]
) -> str:
    access.require_staff(user, "imports.add_hold")
    with filings.desk(SERIES):
        number = hold(user, holder=participant, months=span(first_month, last_month), **terms)
        body = f"{plain(terms['mw'], 1)} MW on {terms['interface']}, {first_month:%B %Y} to {last_month:%B %Y}."
        link = reverse("standing-rights", args=[participant.code])
        notifications.notify(participant, f"Import rights recorded: {number}", body, link)
    return f"Recorded as {number}."


def release(user: User, holds: QuerySet[Hold], mw: Decimal | None = None, reason: str = "") -> str:
    """Give back ``mw`` of each, or all that is still held, for others to request."""
    access.require_staff(user, "imports.change_hold")
    with filings.desk(SERIES) as desk:
        releases = []
        for each in holds.select_related("participant"):
            still_held = each.mw - each.released_mw
            if mw is not None and mw > still_held:
                raise Refused(f"{each} has only {plain(still_held, 1)} MW left to release.")
            if released := mw or still_held:
                allocation.releasing.send(
                    Hold, confirmation=each.confirmation, months=[each.month], keeps=still_held - released
                )
                each.released_mw += released
                each.save(update_fields=["released_mw"])
                releases.append((each, -released))
        _log(user, desk, releases)
        for holder in {each.participant for each, _ in releases}:
            lines = [f"{each}: {plain(-change, 1)} MW" for each, change in releases if each.participant == holder]
            audit.record(
                user, "released", Hold, f"Released import rights: {some(lines)}", participant=holder, reason=reason
            )
            link = reverse("standing-rights", args=[holder.code])
            notifications.notify(holder, "Import rights released", f"{some(lines, 12)}. {reason}".strip(), link)
        allocation.run_soon()
    return f"Released rights in {len(releases):,} months."


def _log(user: User | None, desk: filings.Desk, changes: Sequence[tuple[Hold, Decimal]]) -> None:
    Step.objects.bulk_create(
        Step(at=desk.now, actor=user, action=Step.Action.HOLD, interface_id=each.interface_id, month=each.month, mw=mw)
        for each, mw in changes
    )
