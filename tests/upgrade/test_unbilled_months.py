"""The first release billed a closed month once. What it so left out is listed at the upgrade, and not posted."""

from decimal import Decimal

from tests.upgrade.instances import instance
from tests.upgrade.releases import RELEASES, ROOT


def test_a_late_shift_and_unfunded_interest_wait_for_staff(released_code, tmp_path):
    with instance(released_code[RELEASES[0]], tmp_path / "released") as old:
        before = old.probe("late_shift.py", "play")
        with instance(ROOT, tmp_path / "today", copy_of=old) as new:
            after = new.probe("late_shift.py", "upgrade")
    # 50 days at 0.01% on $100,000, and August's 108 MW at $8.00.
    assert after["listed"] == [
        [None, "2027-07-01", "rebate-interest", "500.00"],
        ["A", "2027-08-01", "obligation-change", "-864000.00"],
        ["B", "2027-08-01", "obligation-change", "864000.00"],
    ]
    assert after["held"] == before
    moved = {code: Decimal(usd) - Decimal(before["owed"][code]) for code, usd in after["posted"]["owed"].items()}
    assert {code: usd for code, usd in moved.items() if usd} == {"A": -864_000, "B": 864_000}
    assert after["held"]["verify"] == after["posted"]["verify"] == []


def test_a_deficiency_month_gets_its_totals_and_designations_their_dates(released_code, tmp_path):
    with instance(released_code[RELEASES[0]], tmp_path / "released") as old:
        before = old.probe("deficiency_month.py", "play")
        with instance(ROOT, tmp_path / "today", copy_of=old) as new:
            after = new.probe("deficiency_month.py", "upgrade")
    # The auction billed 1,080 MW. The forecast then rose by a tenth.
    assert before["obliged"] == {"A": "712.8", "B": "475.2"}
    due = {"obliged": {"A": "648.0", "B": "432.0"}, "owed": before["owed"], "verify": []}
    assert after["at once"] == after["after the jobs"] == due
    assert after["bidders"] == ["GEN", "A", "A", "GEN"]
