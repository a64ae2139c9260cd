import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.real_data import CASES, DATA, needs_real_data

ROOT = Path(__file__).resolve().parents[2]
SUMMER = DATA / "nyiso_load" / "palIntegrated_summer2016.zip"
DAYS = [DATA / "nyiso_load" / "days" / f"2016{day}palIntegrated.csv" for day in ("0811", "1106")]
PEAK_HOURS = CASES / "summer-2016-peak-hours.csv"
ACL = ("acl", DATA / "buildings" / "bdg2_rat_15.csv.gz", "--peak-hours", PEAK_HOURS, "--zone")


@pytest.fixture
def command(tmp_path):
    """Runs outside the checkout with no settings, and must leave no file behind."""

    def run(*arguments, stdin=""):
        env = {"PATH": os.environ["PATH"], "PYTHONPATH": str(ROOT), "HOME": str(tmp_path)}
        line = [sys.executable, "-m", "icap_portal", *map(str, arguments)]
        return subprocess.run(line, input=stdin, env=env, cwd=tmp_path, capture_output=True, text=True)

    yield run
    assert list(tmp_path.iterdir()) == []


@needs_real_data
def test_peak_hours(command):
    done = command("peak-hours", SUMMER, "--calls", CASES / "summer-2016-calls.csv")
    assert (done.returncode, done.stdout) == (0, PEAK_HOURS.read_text())
    assert "for ACLs in Summer 2017" in done.stderr


@needs_real_data
def test_acl(command):
    done = command(*ACL, "J")
    assert (done.returncode, done.stdout) == (0, (CASES / "summer-2016-acl-zone-j.csv").read_text())


def test_calc_reads_standard_input(command):
    done = command("calc", "acl", "-", stdin=json.dumps({"hours": [{"load_kw": kw} for kw in range(1, 41)]}))
    assert json.loads(done.stdout)["result"] == {"acl_kw": "30.5"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("calc", "acl", "-"), "Item 1 of 1: hours is missing"),
        (("calc", "acl", "absent.json"), "absent.json cannot be opened"),
        ((*ACL, "Z"), "'Z' is not a zone"),
        pytest.param(("peak-hours", *DAYS), "summer-2016, winter-2016-17. Choose one", marks=needs_real_data),
        pytest.param(("peak-hours", *DAYS, "--period", "summer-2016"), "has only 9 hours", marks=needs_real_data),
    ],
)
def test_refusals(command, arguments, message):
    done = command(*arguments, stdin="[{}]")
    assert (done.returncode, done.stdout) == (1, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_meter(command, tmp_path_factory):
    path = tmp_path_factory.mktemp("meters") / "plant.csv"
    path.write_text("when,what\n2016-08-11 13:30,50\n2016-08-11 14:00,50\n2016-08-11 14:30,0.25\n2016-08-11 15:00,1\n")
    picks = ("--time-column", "when", "--value-column", "what")
    done = command("meter", path, *picks, "--unit", "kWh", "--stamps", "ending", "--timezone", "America/Los_Angeles")
    assert done.stdout.split() == [
        "meter,hour_beginning,kw",
        "plant,2016-08-11T16:00:00-04:00,100",
        "plant,2016-08-11T17:00:00-04:00,1.25",
    ]
    for options, message in (((), "--time-column"), (picks, "Give --unit"), (picks[:2], "give both")):
        done = command("meter", path, *options)
        assert (done.returncode, done.stdout, message in done.stderr) == (1, "", True)
