"""A kind and its rules: the services take either, and every way in reaches the same service."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from core.models import Filing, Role
from core.registers import Kind, Problem
from core.services import submissions
from core.services._rules import Rules
from suppliers.models import Affiliate, Registration
from tests import factories
from tests.core.test_registers import at, register


class NoParents(Rules[Affiliate]):
    model, slug, title, series = Affiliate, "affiliates", "Affiliates", "AFF"
    fields, key = ("name", "category", "confidential"), ("name",)
    filer_roles = (Role.SUPPLIER,)

    def check(self, rows, participant, now):
        return [Problem(row, "name", "parent", "No parents.") for row in rows if row.name == "Parent"]


class NamesItsRules(Kind[Affiliate]):
    rules = NoParents()


class StatesItsOwn(Kind):
    model, slug, title, series = Affiliate, "affiliates", "Affiliates", "AFF"
    fields, key = ("name", "category", "confidential"), ("name",)
    roles = (Role.SUPPLIER,)

    def check(self, rows, participant, now):
        return [Problem(row, "name", "parent", "No parents.") for row in rows if row.name == "Parent"]


class ExtendsAnother(NamesItsRules):
    def check(self, rows, participant, now):
        yield from super().check(rows, participant, now)
        yield from (Problem(row, "name", "aunt", "No aunts.") for row in rows if row.name == "Aunt")


def file(kind, filer, name):
    values = {"name": name, "category": "Owner", "confidential": False}
    return submissions.file_one(kind, filer, filer.memberships.get().participant, values)


@pytest.fixture
def filer(db):
    return factories.member(factories.participant("EXT", "supplier"))


@pytest.mark.parametrize("kind", [NoParents(), NamesItsRules(), StatesItsOwn(), ExtendsAnother()])
def test_rules_and_kinds_of_either_style_check_and_file_alike(kind, filer):
    with pytest.raises(ValidationError, match="No parents"):
        file(kind, filer, "Parent")
    with pytest.raises(PermissionDenied, match="market role"):
        file(kind, factories.member(factories.participant("MKT", "marketer")), "Sister")
    assert not Filing.objects.exists()
    row = file(kind, filer, "Sister")
    assert (row.filing.number, row.filing.link, row.subject) == ("AFF-000001", at("affiliates"), "sister")


def test_a_subclass_of_a_kind_adds_its_own_check(filer):
    with pytest.raises(ValidationError, match="No aunts"):
        file(ExtendsAnother(), filer, "Aunt")


def test_a_kind_that_names_its_rules_cannot_also_state_one():
    with pytest.raises(TypeError, match="move key, check to them"):
        type("Twice", (Kind,), {"rules": NoParents(), "key": (), "check": NoParents.check})


def test_pages_for_some_roles_need_rules_that_say_who_files():
    open_to_all = type("OpenToAll", (NoParents,), {"filer_roles": None})()
    with pytest.raises(TypeError, match="must state filer_roles"):
        type("Narrow", (Kind,), {"rules": open_to_all, "roles": (Role.SUPPLIER,)})


@pytest.mark.parametrize(
    ("way", "status"),
    [("page", "withdrawn"), ("api", "withdrawn"), ("admin", "rejected"), ("staff api", "rejected")],
)
def test_the_page_the_api_and_the_admin_end_a_filing_through_one_service(way, status, filer, reviewer, monkeypatch):
    register(factories.browser_of(filer))
    pk, ended = Registration.objects.get().pk, []
    monkeypatch.setattr(submissions, "_end", lambda kind, user, rows, now: ended.extend(row.status for row in rows))
    route, answer = f"/api/v1/resource-registrations/{pk}", {"reason": "No such plant."}
    match way:
        case "page":
            factories.browser_of(filer).post(at("resource-registrations-withdraw", pk))
        case "api":
            factories.api_of(filer).post(f"{route}/withdraw/")
        case "admin":
            address = reverse("admin:suppliers_registration_reject", args=[pk])
            factories.browser_of(reviewer).post(address, answer | {"answered": "1"})
        case "staff api":
            factories.api_of(reviewer).post(f"{route}/reject/", answer)
    assert ended == [status] == [Registration.objects.get().status]
