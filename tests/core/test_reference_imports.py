from html import unescape

import pytest
from django.apps import apps
from django.contrib import admin

from core.admin.reference import ReferenceAdmin
from core.models import AuditEvent, Participant
from tests import factories

# Model: header, a good row, a bad row, and what is said of the bad one.
FILES = {
    "core.participant": ("code,name,is_rip", "NEW,=Formula,yes", "BAD,No role,no", "at least one market role"),
    "market.holiday": ("day,name,observed", "2001-03-05,Storm,no", "2001-03-06," + "x" * 101 + ",yes", "at most 100"),
    "market.call": (
        "zone,kind,start,end",
        "J,event,2016-11-06T01:00-05:00,2016-11-06T04:00-05:00",
        "J,test,2016-08-12 13:00,2016-08-12 13:00",
        "must end after it starts",
    ),
    "market.calendarevent": (
        "event,month,opens_at,due_at",
        "SCR enrollment,2001-05,2001-04-01 00:00,2001-04-09 17:00",
        "scr-enrollment,2001-06,2001-05-09 17:00,2001-05-09 17:00",
        "must open before it closes",
    ),
    "market.parametervalue": (
        "key,effective_from,value,reason",
        "scr.duration_factor,2030-05-01,0.9,A study",
        "scr.acl_hours,2030-05-01,1.9,A slip",
        "must be a whole number, not 1.9",
    ),
    "market.lossfactor": (
        "transmission_owner,voltage_level,from_month,factor",
        "wires,Primary,2017-05,0.035",
        "ACME,primary,2017-05,0.035",
        "has the code 'ACME'",
    ),
}
each_model = pytest.mark.parametrize("label", FILES)


@pytest.fixture
def browser(reviewer):
    factories.participant("WIRES", "transmission_owner")
    factories.participant("ACME", "rip")
    return factories.browser_of(reviewer)


def address(label):
    return f"/admin/{label.replace('.', '/')}/"


def preview(browser, label, content, name="file.csv"):
    return browser.post(f"{address(label)}import-file/", {"answered": "yes", "file": factories.file(content, name)})


def confirm(browser, label, page):
    assert "Nothing is saved yet" in page.text, page.context["form"].errors
    return browser.post(f"{address(label)}import-file/", {"upload": page.context["upload"].pk}, follow=True).text


@each_model
def test_preview_confirm_and_round_trip(browser, reviewer, label):
    assert isinstance(admin.site.get_model_admin(apps.get_model(label)), ReferenceAdmin)
    rows, events = apps.get_model(label).objects, AuditEvent.objects.filter(object_type=label)
    before = rows.count()
    page = preview(browser, label, "\n".join(FILES[label][:2]))
    assert (rows.count(), events.count()) == (before, 0)
    assert "1 added, 0 changed, 0 unchanged" in confirm(browser, label, page)
    assert "0 added, 0 changed, 1 unchanged" in confirm(browser, label, page)
    assert events.get(action="added").actor == reviewer

    for kind in ("csv", "xlsx"):
        chosen = {"action": f"export_{kind}", "_selected_action": list(rows.values_list("pk", flat=True))}
        page = preview(browser, label, factories.body(browser.post(address(label), chosen)), f"export.{kind}")
        assert f"0 added, 0 changed, {rows.count()} unchanged" in confirm(browser, label, page)


@each_model
def test_one_bad_row_saves_nothing_and_is_named_by_its_sheet_row(browser, label):
    header, good, bad, message = FILES[label]
    rows = apps.get_model(label).objects
    before = rows.count()
    text = unescape(preview(browser, label, f"{header}\n{good}\n\n{bad}\n").text)
    assert message in text
    assert "row 4" in text
    assert rows.count() == before


@each_model
def test_who_may_import(db, label):
    for group, allowed in [("Auditor", False), ("Settlement", label.endswith(("lossfactor", "parametervalue")))]:
        page = preview(factories.browser_of(factories.staff(group)), label, "\n".join(FILES[label][:2]))
        assert page.status_code == (200 if allowed else 403)


def test_a_file_that_went_bad_after_its_preview_saves_nothing(browser):
    factories.participant("GRID", "transmission_owner")
    label = "market.lossfactor"
    page = preview(browser, label, "\n".join([*FILES[label][:2], "GRID,primary,2017-05,0.01"]))
    Participant.objects.filter(code="GRID").update(is_transmission_owner=False)
    assert "Nothing was imported" in confirm(browser, label, page)
    assert not apps.get_model(label).objects.exists()


def test_an_update_leaves_columns_that_the_file_lacks(browser):
    page = preview(browser, "core.participant", "code,name\nACME,Renamed")
    assert "0 added, 1 changed" in confirm(browser, "core.participant", page)
    assert AuditEvent.objects.get(action="changed").details["changes"] == {"name": ["ACME Example", "Renamed"]}


def test_a_blank_cell_does_not_reactivate_a_participant(browser):
    Participant.objects.update(is_active=False)
    page = preview(browser, "core.participant", "code,name,is_active\nACME,Renamed,\nWIRES,Wires,yes")
    confirm(browser, "core.participant", page)
    assert dict(Participant.objects.values_list("code", "is_active")) == {"ACME": False, "WIRES": True}


def test_a_parameter_value_is_never_overwritten(browser):
    label = "market.parametervalue"
    content = "\n".join(FILES[label][:2])
    confirm(browser, label, preview(browser, label, content))
    assert "it cannot be changed" in preview(browser, label, content.replace("0.9", "0.8")).text


@pytest.mark.parametrize(
    ("factor", "message"),
    [("0.5", "1 to add"), ("0.5001", "less than or equal to 0.5"), ("0.03501", "no more than 4 decimal places")],
)
def test_loss_factor_bounds(browser, factor, message):
    label = "market.lossfactor"
    assert message in preview(browser, label, f"{FILES[label][0]}\nWIRES,primary,2017-05,{factor}").text
