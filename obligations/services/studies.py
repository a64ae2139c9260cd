"""Staff enter what studies made elsewhere have found. Whatever was allocated from the old figure follows."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NotRequired, TypedDict, TypeVar, Unpack

from django.core.exceptions import ValidationError
from django.core.files import File

from core.models import User
from core.services import _second_person, access, audit, filings, uploads
from market.services import parameters
from obligations.models import SERIES, AreaFactors, ExchangeFactor, Margin
from obligations.services.districts import year_of
from readers.findings import quoted, some
from readers.records import Field, read_records
from tariff import _date_limits, requirements
from tariff.clock import eastern, market_day
from tariff.errors import Refused
from tariff.parameters.calendar import DEADLINE_HOUR, EXCHANGE_FACTORS_DUE

MARGINS, FACTORS, EXCHANGE = (f"obligations.add_{name}" for name in ("margin", "areafactors", "exchangefactor"))
_YEAR = re.compile(r"(\d{4})(?:\s*\((.+)\))?", re.ASCII)
_Entered = TypeVar("_Entered", Margin, AreaFactors, ExchangeFactor)
_COLUMNS = (
    Field("capability_year", "text"),
    *(Field(name, "decimal") for name in ("irm_pct", "nyc_lcr_pct", "li_lcr_pct")),
    Field("gj_lcr_pct", "decimal", required=False),
    Field("effective_from", "month", required=False, within=_date_limits.PLANNED),
)


class _Percentages(TypedDict):
    capability_year: int
    case: NotRequired[str]
    effective_from: NotRequired[date | None]
    irm_pct: Decimal
    gj_lcr_pct: NotRequired[Decimal | None]
    nyc_lcr_pct: Decimal
    li_lcr_pct: Decimal
    source: str


class _Factors(TypedDict, total=False):
    ucap_to_icap_ratio: Decimal | None
    transmission_limit_mw: Decimal | None
    derating_factor: Decimal | None
    scr_mw: Decimal | None
    source: str


class _ShiftFactors(TypedDict):
    export_shift_factor: Decimal
    import_shift_factor: Decimal
    source: str


@_second_person.guarded("Enter an IRM and LCRs", MARGINS)
def enter_margin(user: User, **values: Unpack[_Percentages]) -> Margin:
    access.require_staff(user, MARGINS)
    with filings.desk(SERIES):
        year = values["capability_year"]
        return _save_margin(user, year, values.get("effective_from") or date(year, 5, 1), values)


@_second_person.guarded("Import IRMs and LCRs", MARGINS)
def import_margins(user: User, file: File) -> str:
    """A year with a case's name, such as "2026 (line in)", is not in force until it has a date."""
    access.require_staff(user, MARGINS)
    with filings.desk(SERIES):
        upload = uploads.store(user, None, "obligations.margins", file)
        read = read_records(uploads.source_of(upload), _COLUMNS, unique=[("capability_year", "effective_from")])
        rows = []
        for record in read.rows:
            try:
                year, case = _year_and_case(record.values["capability_year"])
                month = record.values.get("effective_from") or (None if case else date(year, 5, 1))
                rows.append(
                    _save_margin(user, year, month, {**record.values, "case": case, "source": upload.name[:255]})
                )
            except Refused as refusal:
                raise Refused(f"{record.sheet}, row {record.row}: {refusal} Nothing was saved.") from None
    undated = [row for row in rows if row.effective_from is None]
    waiting = [f"Not in force until you set their dates: {some(undated, 5)}."] * bool(undated)
    return " ".join([f"Rows read: {len(rows):,}.", *waiting, *read.notes])


@_second_person.guarded("Set the effective date: {row}", MARGINS)
def date_margin(user: User, row: Margin, effective_from: date | None) -> Margin:
    access.require_staff(user, MARGINS)
    with filings.desk(SERIES):
        if effective_from and Margin.objects.filter(effective_from=effective_from).exclude(pk=row.pk).exists():
            raise Refused(f"Other figures take effect in {effective_from:%B %Y}. Change their date first.")
        _require_within(row.capability_year, effective_from)
        _save(user, row, {"effective_from": effective_from})
    return row


@_second_person.guarded("Enter requirement factors for {area}", FACTORS)
def enter_factors(user: User, effective_from: date, area: str, **values: Unpack[_Factors]) -> AreaFactors:
    access.require_staff(user, FACTORS)
    limit = {name: values.get(name) for name in requirements.SecurityLimit._fields}
    _require_sound(AreaFactors(area=area, **values))
    with filings.desk(SERIES):
        return _save(user, _find(AreaFactors, effective_from=effective_from, area=area), {**values, **limit})


@_second_person.guarded("Post a Locality Exchange Factor", "obligations.add_exchangefactor")
def post_exchange_factor(
    user: User, capability_year: int, locality: str, control_area: str, **values: Unpack[_ShiftFactors]
) -> ExchangeFactor:
    access.require_staff(user, EXCHANGE)
    factor = requirements.exchange_factor(values["export_shift_factor"], values["import_shift_factor"])
    with filings.desk(SERIES):
        row = _find(ExchangeFactor, capability_year=capability_year, locality=locality, control_area=control_area)
        _save(user, row, {**values, "factor": factor})
    return row


def exchange_factors_due(now: datetime) -> datetime | None:
    """From January until the Capability Year begins, if it has no factor yet."""
    today = market_day(now)
    if year_of(today) == today.year or ExchangeFactor.objects.filter(capability_year=today.year).exists():
        return None
    in_force = parameters.in_force(date(today.year, 5, 1))
    return eastern(date(today.year, 1, in_force.whole(EXCHANGE_FACTORS_DUE)), in_force.whole(DEADLINE_HOUR))


def _require_sound(row: AreaFactors) -> None:
    floor = [getattr(row, name) is not None for name in requirements.SecurityLimit._fields]
    if any(floor) and (row.area == "NYCA" or not all(floor) or (row.derating_factor or 0) >= 1):
        raise Refused("A security floor is for a Locality, and needs its limit, its SCRs and a derating under 1.")
    if row.ucap_to_icap_ratio == 0:
        raise Refused("The UCAP-to-ICAP ratio must be above zero. Leave it blank to take it from the resources.")


def _year_and_case(text: str) -> tuple[int, str]:
    match = _YEAR.fullmatch(text)
    if not match or not 1999 <= int(match[1]) <= 2150:
        raise Refused(f"{quoted(text)} is not a year such as 2027 or 2027 (new line in).")
    return int(match[1]), match[2] or ""


def _save_margin(user: User, year: int, month: date | None, values: Mapping[str, object]) -> Margin:
    case = values.get("case")
    _require_within(year, month)
    dated = Margin.objects.filter(effective_from=month).first() if month else None
    row = dated or (_find(Margin, capability_year=year, case=case) if case else Margin())
    return _save(user, row, {**values, "capability_year": year, "effective_from": month or row.effective_from})


def _require_within(year: int, month: date | None) -> None:
    if month and year_of(month) != year:
        raise Refused(f"{month:%B %Y} is not in Capability Year {year}.")


def _find(model: type[_Entered], **key: object) -> _Entered:
    return model.objects.filter(**key).first() or model(**key)


def _save(user: User, row: _Entered, values: Mapping[str, object]) -> _Entered:
    before = audit.snapshot(row) if row.pk else None
    for name, value in values.items():
        setattr(row, name, value)
    try:
        row.clean_fields()
    except ValidationError as error:
        raise Refused(" ".join(f"{name}: {said[0]}" for name, said in error.message_dict.items())) from None
    row.save()
    audit.record_save(user, row, before)
    return row
