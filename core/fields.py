"""Model fields that give the same digits on PostgreSQL and SQLite."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import MAX_PREC, Context, Decimal
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias, TypedDict, TypeVar, Unpack, overload

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from tariff._date_limits import DELIVERY, Limits
from tariff.errors import Refused
from tariff.exact import from_units
from tariff.periods import parse_month

# What a field may be given, and what it gives.
Given = TypeVar("Given", contravariant=True)
Held = TypeVar("Held", covariant=True)

# Django's fields are generic only in their stubs.
if TYPE_CHECKING:

    class _DecimalField(models.DecimalField[Given, Held]): ...

    class _DateField(models.DateField[Given, Held]): ...

else:

    class _DecimalField(models.DecimalField, Generic[Given, Held]): ...

    class _DateField(models.DateField, Generic[Given, Held]): ...


class ExactFormField(forms.DecimalField):
    """Idle zeros are no extra places: 1.50 fits a field that keeps one."""

    def to_python(self, value: object) -> Any:
        number: Any = super().to_python(value)
        if number is None or not number.is_finite() or abs(number.adjusted()) > 30:
            return number
        return Decimal(f"{number.normalize(Context(prec=MAX_PREC)):f}") if number else Decimal(0)


class ExactField(_DecimalField[Given, Held]):
    """A decimal stored as a whole count of its last place, since SQLite stores and sums decimals as floats."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", 15)
        super().__init__(*args, **kwargs)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        return super().formfield(*args, **{"form_class": ExactFormField, **kwargs})

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(
        self, value: int | Decimal | None, expression: object, connection: BaseDatabaseWrapper
    ) -> Decimal | None:
        return None if value is None else from_units(int(value), self.decimal_places)

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> object:
        if value is None or hasattr(value, "as_sql"):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes a Decimal, not a float.")
        units = Decimal(value).scaleb(self.decimal_places)
        if units != units.to_integral_value():
            raise ValueError(f"{self.name} keeps {self.decimal_places} places: round {value} first.")
        return int(units)

    def get_db_prep_save(self, value: object, connection: BaseDatabaseWrapper) -> object:
        return self.get_db_prep_value(value, connection)


def invalid(refusal: Refused) -> ValidationError:
    """django-filter reads a message as a format, so text that quotes the user's goes in as a parameter."""
    return ValidationError("%(why)s", "invalid", {"why": str(refusal)})


@dataclass(frozen=True)
class Within:
    """The validator of a date's limits."""

    limits: Limits

    def __call__(self, value: date) -> None:
        if fault := self.limits.fault(value):
            raise ValidationError(fault, "year")


_Dated = TypeVar("_Dated", bound=models.Field | forms.Field)


def within(limits: Limits, field: _Dated) -> _Dated:
    """Declare a date's limits, on a model or a form. They judge what is entered, and need no migration."""
    field.validators[:] = [*(each for each in field.validators if not isinstance(each, Within)), Within(limits)]
    return field


def limits_of(field: models.Field | forms.Field) -> Limits | None:
    return next((each.limits for each in field.validators if isinstance(each, Within)), None)


class MonthFormField(forms.Field):
    """A delivery month, unless ``within`` says otherwise."""

    default_validators = [Within(DELIVERY)]
    widget = forms.DateInput(format="%Y-%m", attrs={"type": "month", "placeholder": "2027-05"})

    def prepare_value(self, value: object) -> object:
        return f"{value:%Y-%m}" if isinstance(value, date) else value

    def to_python(self, value: object) -> date | None:
        if value in self.empty_values:
            return None
        try:
            return parse_month(str(value))
        except Refused as refusal:
            raise invalid(refusal) from None


class MonthField(_DateField[Given, Held]):
    """A month, held as its first day. It has a delivery month's limits, unless ``within`` says otherwise."""

    default_validators = [Within(DELIVERY)]

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field | None:
        # The admin offers its day picker for every date.
        kwargs.pop("widget", None)
        made = super().formfield(*args, **{**kwargs, "form_class": MonthFormField})
        return made and within(limits_of(self) or DELIVERY, made)


def choices(values: Iterable[object]) -> list[tuple[str, str]]:
    return [(str(value), str(value).replace("-", " ").capitalize()) for value in values]


Amount: TypeAlias = ExactField[Decimal | int, Decimal]
OptionalAmount: TypeAlias = ExactField[Decimal | int | None, Decimal | None]


class AmountOptions(TypedDict, total=False):
    least: int | Decimal | None
    most: int | Decimal | None
    blank: bool
    default: int | Decimal | None
    help_text: str
    max_digits: int


@overload
def amount(name: str, places: int, *, null: Literal[False] = False, **options: Unpack[AmountOptions]) -> Amount: ...
@overload
def amount(name: str, places: int, *, null: Literal[True], **options: Unpack[AmountOptions]) -> OptionalAmount: ...
def amount(
    name: str, places: int, *, least: int | Decimal | None = 0, most: int | Decimal | None = None, **options: Any
) -> Amount | OptionalAmount:
    """An ExactField that is not negative, unless ``least`` says otherwise. Put the unit in its name."""
    bounds = [
        check(bound) for check, bound in ((MinValueValidator, least), (MaxValueValidator, most)) if bound is not None
    ]
    return ExactField(name, decimal_places=places, validators=bounds, **options)


class ArrivalField(models.DateTimeField):
    """A row saved without it, as by a program older than the field, takes the time that ``fallback`` leads to."""

    def __init__(self, *args: Any, fallback: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fallback = fallback

    def deconstruct(self) -> tuple[str, str, Sequence[object], dict[str, object]]:
        name, _, args, kwargs = super().deconstruct()
        return name, "django.db.models.DateTimeField", args, kwargs

    def pre_save(self, model_instance: models.Model, add: bool) -> object:
        if getattr(model_instance, self.attname) is None:
            setattr(model_instance, self.attname, attrgetter(self.fallback)(model_instance))
        return super().pre_save(model_instance, add)
