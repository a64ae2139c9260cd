import csv
import io
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from settlement.models import Account, Batch, Entry, Manifest, Posting, Statement
from settlement.services import adjustments, batches, ledger, totals
from tariff.errors import Refused
from tests.settlement.books import JUNE, MAY, WORKING, charge, close, differences, exported
from tests.threads import at_once


def amounts(entries):
    return [str(entry.amount_usd) for entry in entries]


@pytest.mark.parametrize(
    ("exact", "posted"),
    [("1.005", ["1.01"]), ("1.00499", ["1.00"]), ("-1.005", ["-1.01"]), (Fraction(200, 3), ["66.67"]), ("0.004", [])],
)
def test_an_amount_is_rounded_half_up_once(rip, exact, posted):
    ledger.post(None, "a", [charge(rip, exact)])
    assert amounts(Entry.objects.all()) == posted


def test_a_rerun_posts_only_the_difference(rip, lse):
    ledger.post(None, "other", [charge(rip, 7)])
    first = [charge(rip, 100), charge(rip, 20, JUNE), charge(lse, -30)]
    assert amounts(ledger.post(None, "a", first)) == ["100.00", "20.00", "-30.00"]
    assert ledger.post(None, "a", first) == []
    assert amounts(ledger.post(None, "a", [first[0], charge(rip, 25, JUNE)])) == ["-20.00", "30.00", "25.00"]
    moved = replace(first[0], account=Account.ENERGY)
    assert amounts(ledger.post(None, "a", [moved])) == ["-100.00", "-25.00", "100.00"]
    assert amounts(ledger.post(None, "a", [])) == ["-100.00"]
    assert amounts(ledger.standing()) == ["7.00"]
    assert totals.credited(Entry.objects.all()) == {"participant": -7, "rate-schedule-1": 7, "energy-clearing": 0}


def test_transfers_are_stated_apart_from_charges(rip, clerk):
    move = ledger.Transfer(Account.CAPACITY, Account.REBATES, MAY, "adjustment", 40, "5.14", "Made up", rip, WORKING)
    ledger.post(None, "a", [charge(rip, 40, account=Account.CAPACITY)])
    assert [len(ledger.transfer(None, "a", [move])) for _ in range(2)] == [1, 0]
    assert totals.credited(ledger.standing("a")) == {"participant": -40, "capacity-clearing": 0, "rebate-clearing": 40}
    assert close(clerk).statements.get().net_usd == 40
    assert amounts(ledger.transfer(None, "a", [])) == ["-40.00"]
    assert differences() == []


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"amount": 1.5}, TypeError, "not a float"),
        ({"charge_type": "unheard-of"}, ValueError, "not defined"),
        ({"month": MAY.replace(day=2)}, ValueError, "first day"),
        ({"working": {}}, ValueError, "needs its"),
        ({"amount": 10**13}, Refused, "too large"),
        ({"key": ""}, ValueError, "twice"),
    ],
)
def test_a_bad_line_posts_nothing(rip, change, error, message):
    with pytest.raises(error, match=message):
        ledger.post(None, "a", [charge(rip, 1), replace(charge(rip, 1, key="b"), **change)])
    assert not Entry.objects.exists()


def test_queries_do_not_grow_with_lines(rip):
    def queries(name, lines, amount):
        with CaptureQueriesContext(connection) as seen:
            ledger.post(None, name, [charge(rip, amount, key=str(at)) for at in range(lines)])
        return len(seen)

    queries("warm", 1, 1)
    assert len({queries(str(lines), lines, amount) for lines in (1, 500) for amount in (1, 2)}) == 1


@pytest.mark.parametrize("model", [Entry, Posting, Batch, Manifest, Statement])
@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}"])
def test_the_database_refuses_changes(rip, clerk, model, statement):
    ledger.post(None, "a", [charge(rip, 1)])
    close(clerk)
    with pytest.raises(IntegrityError, match="permanent record"), transaction.atomic():
        connection.cursor().execute(statement.format(model._meta.db_table))


def test_staff_adjust_and_reverse_with_a_reason(rip, clerk, reviewer):
    with pytest.raises(PermissionDenied):
        adjustments.adjust(reviewer, rip, MAY, Decimal(5), "5.12", "Why")
    for usd, reason, message in (("0", "Why", "not zero"), ("0.001", "Why", "whole cents"), ("5", " ", "a reason")):
        with pytest.raises(Refused, match=message):
            adjustments.adjust(clerk, rip, MAY, Decimal(usd), "5.12", reason)
    entry = adjustments.adjust(clerk, rip, MAY, Decimal(5), "5.12", "Why")
    reversal = adjustments.reverse_entry(clerk, entry, "A slip")
    assert (reversal.amount_usd, reversal.description) == (-5, "Reversal of entry 1: A slip")
    for row, message in ((entry, "already reversed, by entry 2"), (reversal, "itself a reversal")):
        with pytest.raises(Refused, match=message):
            adjustments.reverse_entry(clerk, row, "Again")


def test_the_same_calculation_at_once_posts_once(transactional_db, rip):
    outcomes = at_once(*[lambda: len(ledger.post(None, "a", [charge(rip, 5)]))] * 4)
    assert sorted(outcomes) == [0, 0, 0, 1]


_LINES = st.dictionaries(st.tuples(st.booleans(), st.sampled_from([MAY, JUNE])), st.integers(-300, 300), max_size=4)


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sampled_from("ab"), _LINES, st.sampled_from(Account), st.booleans()), max_size=6))
def test_the_books_balance_and_every_entry_is_exported_once(rip, lse, clerk, steps):
    with transaction.atomic():
        latest = {}
        for name, lines, account, closes in steps:
            latest[name] = [
                charge(rip if who else lse, Fraction(cents, 100), month, account=account)
                for (who, month), cents in lines.items()
            ]
            ledger.post(None, name, latest[name])
            if closes and batches.preview():
                close(clerk)
        if batches.preview():
            close(clerk)
        texts = (exported(batch, "csv").decode() for batch in Batch.objects.all())
        rows = [row for text in texts for row in csv.DictReader(io.StringIO(text))]
        assert sorted(int(row["entry"]) for row in rows) == sorted(Entry.objects.values_list("id", flat=True))
        unexplained = Counter()
        for row in rows:
            unexplained[row["participant"], row["service_month"]] += Fraction(row["amount_usd"])
            unexplained[row["credit_account"]] -= Fraction(row["amount_usd"])
        for line in (line for lines in latest.values() for line in lines):
            unexplained[line.participant.code, f"{line.month:%Y-%m}"] -= line.amount
            unexplained[line.account.value] += line.amount
        assert not any(unexplained.values())
        assert differences() == []
        transaction.set_rollback(True)
