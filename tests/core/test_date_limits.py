"""Every date that someone can enter has limits that fit its meaning."""

import ast
from datetime import UTC, date, datetime

import pytest
import time_machine
from django import forms
from django.contrib import admin
from django.db import models
from django.urls import get_resolver

from core import inputs
from core.admin.base import AuditedAdmin
from core.fields import MonthFormField, limits_of
from core.services import intakes
from core.services._rules import KINDS
from suppliers.models import Registration
from suppliers.registers import Registrations
from tariff._date_limits import BUILT, DELIVERY, NEAR, PAST
from tariff.clock import eastern
from tests import factories
from tests.core.test_structure import PACKAGES, ROOT, SOURCES

TODAY = date(2027, 3, 10)


@pytest.fixture
def today():
    with time_machine.travel(eastern(TODAY, 22), tick=False):
        yield


def _forms(base=forms.BaseForm):
    for each in base.__subclasses__():
        yield each
        yield from _forms(each)


def test_every_date_that_is_asked_for_declares_its_limits():
    assert get_resolver().url_patterns
    dated = (forms.DateField, forms.DateTimeField, MonthFormField)
    asked = [inputs.kind_form(kind) for kind in KINDS.values() if kind.model._meta.app_label in PACKAGES]
    asked += [
        each for each in _forms() if issubclass(each, inputs.ActForm) or each.__module__.split(".")[0] in PACKAGES
    ]
    lacking = {
        f"{form.__name__}.{name}"
        for form in asked
        if not issubclass(form, forms.ModelForm) and not form.__module__.startswith("tests")
        for name, field in getattr(form, "base_fields", {}).items()
        if isinstance(field, dated) and limits_of(field) in (None, inputs._UNDECLARED)
    }
    lacking |= {
        str(field)
        for model, page in admin.site._registry.items()
        if isinstance(page, AuditedAdmin)
        for field in model._meta.concrete_fields
        if isinstance(field, models.DateField) and field.editable and field.name not in page.readonly_fields
        if field.name in (page.fields or [field.name]) and not limits_of(field)
    }
    assert lacking == set(), "Wrap each in core.fields.within, with limits from tariff/_date_limits.py."


def test_so_does_every_dated_column_of_a_file():
    """But for the admin's imports, which the model's field judges."""
    lacking = [
        f"{path}:{node.lineno}"
        for path in SOURCES
        if "admin" not in (path.parts[1], path.stem)
        for node in ast.walk(ast.parse((ROOT / path).read_text()))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Field" and len(node.args) > 1
        if getattr(node.args[1], "value", None) in ("date", "month", "instant")
        if "within" not in [keyword.arg for keyword in node.keywords]
    ]
    assert lacking == []


@pytest.mark.parametrize(
    ("limits", "inside", "outside"),
    [
        (BUILT, date(1880, 1, 1), date(1879, 12, 31)),
        (BUILT, date(2037, 12, 31), date(2038, 1, 1)),
        (PAST, TODAY, date(2027, 3, 11)),
        (PAST, eastern(TODAY, 23), eastern(date(2027, 3, 11))),
        (DELIVERY, date(2037, 12, 1), date(2199, 5, 1)),
        (DELIVERY, date(1999, 11, 1), date(1998, 12, 1)),
        (NEAR, eastern(date(2029, 12, 31), 23), eastern(date(2030, 1, 1))),
        (NEAR, eastern(date(1990, 1, 1)), datetime.min.replace(tzinfo=UTC)),
    ],
)
def test_each_limit_on_both_sides(today, limits, inside, outside):
    assert (limits.fault(inside), bool(limits.fault(outside))) == ("", True)


def test_an_old_plant_registers_by_api_and_by_file(db, today, run_jobs):
    gen, wires = factories.participant("GEN", "supplier"), factories.participant("WIRES", "transmission_owner")
    filer = factories.member(gen)
    facts = {"name": "Falls", "kind": "generator", "location": "Here", "zone": "A", "transmission_owner": wires.code}
    facts["nameplate_mw"] = "10"

    def post(day):
        given = {"participant": "GEN", "code": "OLD", "in_service": day, **facts}
        return factories.api_of(filer).post("/api/v1/resource-registrations/", given)

    assert "from 1880 to 2037, and this is 1861" in post("1861-02-10").text
    assert post("1961-02-10").status_code == 201
    days = {"A1": "1898-06-01", "A2": "2/10/61", "A3": "1899-12-30"}
    lines = [["code", "in_service", *facts], *([code, day, *facts.values()] for code, day in days.items())]
    intake = intakes.start(Registrations.instance, filer, gen, factories.file("\n".join(map(",".join, lines))))
    run_jobs()
    century, empty = intake.upload.findings.filter(severity="error")
    assert (century.cell, empty.cell) == ("B3", "B4")
    assert "For 1961, write all four digits" in century.message
    intake.refresh_from_db()
    intakes.submit(filer, intake, valid_rows_only=True)
    assert sorted(Registration.objects.values_list("in_service", flat=True)) == [date(1898, 6, 1), date(1961, 2, 10)]


def test_the_admin_keeps_to_them(reviewer, today):
    page = factories.browser_of(reviewer).post("/admin/market/holiday/add/", {"day": "2199-01-02", "name": "Far"})
    assert "from 1990 to 2057, and this is 2199" in page.text
