"""Model fields that give the same digits on PostgreSQL and SQLite."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from tariff.errors import Refused
from tariff.exact import from_units
from tariff.periods import parse_month


class ExactField(models.DecimalField):
    """A decimal stored as a whole count of its last place, since SQLite stores and sums decimals as floats."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", 15)
        super().__init__(*args, **kwargs)

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else from_units(int(value), self.decimal_places)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes a Decimal, not a float.")
        units = Decimal(value).scaleb(self.decimal_places)
        if units != units.to_integral_value():
            raise ValueError(f"{self.name} keeps {self.decimal_places} places: round {value} first.")
        return int(units)

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        return self.get_db_prep_value(value, connection)


class MonthFormField(forms.Field):
    widget = forms.DateInput(format="%Y-%m", attrs={"type": "month", "placeholder": "2027-05"})

    def to_python(self, value: Any) -> date | None:
        if value in self.empty_values:
            return None
        try:
            return parse_month(str(value))
        except Refused as refusal:
            raise ValidationError(str(refusal)) from None


class MonthField(models.DateField):
    """A month, held as its first day."""

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        # The admin offers its day picker for every date.
        kwargs.pop("widget", None)
        return super().formfield(*args, **{**kwargs, "form_class": MonthFormField})


def choices(values: Any) -> list[tuple[str, str]]:
    return [(str(value), str(value).replace("-", " ").capitalize()) for value in values]
