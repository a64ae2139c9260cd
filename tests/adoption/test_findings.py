"""Bad cells, the template, and the command."""

from io import StringIO

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from adoption.sheets import SHEETS
from core.models import Filing, GoLive, Participant
from tariff.errors import Refused
from tests import factories
from tests.adoption.moving import RESOURCES, found, moved, said


def adopt(*arguments):
    out = StringIO()
    try:
        call_command("adopt", *map(str, arguments), stdout=out, verbosity=0)
    except CommandError as error:
        return False, f"{out.getvalue()}{error}"
    return True, out.getvalue()


def test_every_bad_cell_is_named_and_nothing_is_loaded(tiny):
    m = tiny
    m.sheets["invitations"][0]["email"] = "nobody"
    m.sheets["cris"][0]["cris_mw"] = "-4"
    m.sheets["cris"][1]["resource"] = "UNIT-9999"
    m.sheets["dmnc"][2]["tested_on"] = "soon"
    m.sheets["operating-data"][0]["service_hours"] = 9000
    m.sheets["operating-data"].insert(2, {**m.sheets["operating-data"][1], "actual_starts": 0})
    m.sheets["spot-prices"][3]["month"] = "2027-05"
    m.sheets["scrs-summer-2027"][1]["declared_kw"] = 99_999
    m.sheets["import-rights"][0]["mw"] = 900
    m.drop("awards", side="purchase")
    m.market.add("recources", code="X")

    adoption = m.adopt()

    assert {(sheet.partition("/")[2] or sheet, cell) for sheet, cell, _ in found(adoption)} >= {
        *(("invitations.csv", "B2"), ("cris.csv", "B2"), ("cris.csv", "A3"), ("dmnc.csv", "B4")),
        *(("operating-data.csv", "C2"), ("operating-data.csv", "A4"), ("spot-prices.csv", "A5")),
        *(("scrs-summer-2027.csv", "L3"), ("import-limits.csv", "C2"), ("awards.csv", "G2"), ("recources.csv", "")),
    }
    assert (adoption.state, adoption.totals) == ("rejected", [])
    assert not Participant.objects.exists()
    assert not Filing.objects.exists()


def test_a_sale_beyond_its_sellers_ucap_needs_a_word_from_staff(tiny):
    trade = tiny.row("trades", reference="T-1")
    trade["mw"] = 500
    refused = tiny.adopt(*RESOURCES, "trades", "interfaces", "import-rights")
    assert {rule for *_, rule in found(refused)} == {"not-for-sale"}
    assert "GEN-001 has" in said(refused)

    trade["seller_is_short"] = "yes"
    loaded = tiny.loaded(*RESOURCES, "trades", "interfaces", "import-rights", follow=False)
    assert "GEN-001 is short in ROS" in said(loaded)


def test_the_template_is_filled_in_checked_and_loaded_by_the_command(tiny, tmp_path):
    book, folder, totals = tmp_path / "records.xlsx", tmp_path / "folder", tmp_path / "totals.csv"
    who = ("--user", tiny.staff.email)
    assert adopt(book, "--template")[0]
    assert adopt(folder, "--template")[0]
    assert "would overwrite" in adopt(folder, "--template")[1]
    assert {path.stem for path in folder.iterdir()} >= {each.name for each in SHEETS}
    assert adopt(folder, *who, "--check")[0]

    filled = openpyxl.load_workbook(book)
    for name in ("participants", "resources", "cris", "dmnc"):
        header = [cell.value for cell in filled[name][1]]
        for row in tiny.sheets[name]:
            filled[name].append([row.get(column) for column in header])
    filled["cris"]["B3"], was = "plenty", filled["cris"]["B3"].value
    filled.save(book)
    is_done, output = adopt(book, *who)
    assert not is_done
    assert "cris" in output
    assert "B3" in output

    filled["cris"]["B3"] = was
    filled.save(book)
    assert "nothing is loaded yet" in adopt(book, *who, "--check")[1]
    assert not Participant.objects.exists()
    assert "Loaded." in adopt(book, *who, "--totals", totals)[1]
    assert f"Participants,Active,{len(tiny.sheets['participants'])}," in totals.read_text()
    # The same records as CSV files are no change.
    assert moved(tiny.loaded("participants", "resources", "cris", "dmnc", follow=False)) == {}


def test_a_program_checks_then_loads_and_only_in_the_parallel_run(tiny, run_jobs):
    api = factories.api_of(tiny.staff)
    sent = {"files": tiny.files("participants", "credit"), "check_only": True, "source": "Old", "dropped": "refuse"}
    answer = api.post("/api/v1/opening-records/upload/", sent, format="multipart")
    assert answer.status_code < 300, answer.text
    address = f"/api/v1/opening-records/{answer.json()['id']}/"
    run_jobs()
    assert (api.get(address).json()["state"], Participant.objects.count()) == ("ready", 0)
    assert api.post(f"{address}load/", {"dropped": "refuse"}).status_code < 300
    run_jobs()
    assert api.get(address).json()["state"] == "done"
    assert b"Participants,Active" in b"".join(api.get(f"{address}totals-csv/").streaming_content)

    GoLive.objects.update(went_live_at=timezone.now())
    with pytest.raises(Refused, match="portal is live"):
        tiny.adopt("participants")


def test_it_needs_a_go_live_month(reviewer, tmp_path):
    (tmp_path / "participants.csv").write_text("code,name,is_lse\nA1,A,yes\n")
    assert "Set the go-live month first" in adopt(tmp_path / "participants.csv", "--user", reviewer.email)[1]
