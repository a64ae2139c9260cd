"""What must hold whenever the portal has caught up."""

from collections import Counter
from fractions import Fraction

from certifications.services import positions
from obligations.models import Share
from settlement.models import Entry
from tests.history import supply_steps
from tests.history.oracle import books, loads, supply
from tests.history.oracle.records import AREAS_OF
from tests.history.player import shown
from tests.summer import SUMMER


def _unequal(what, found, expected):
    for key in sorted({*found, *expected}):
        if found.get(key, 0) != expected.get(key, 0):
            figures = (shown(Fraction(each.get(key, 0))) for each in (found, expected))
            yield "{} {}: the portal has {}, the oracle {}".format(what, shown(key), *figures)


def _ledger(p):
    charges, accounts = Counter(), Counter()
    columns = ("participant_code", "month", "charge_type", "debit_account", "credit_account", "amount_usd")
    for code, month, charge, debit, credit, usd in Entry.objects.values_list(*columns):
        accounts[credit, month] += Fraction(usd)
        if code:
            charges[code, month, charge] += Fraction(usd)
        else:
            accounts[debit, month] -= Fraction(usd)
    yield from _unequal("Charge", charges, books.charges(p.records))
    yield from _unequal("Account", accounts, books.accounts(p.records))


def _obligations(p, month):
    rows = Share.objects.filter(month=month).values_list("area", "participant__code", "obligation_mw")
    due = loads.obligations(loads.totals(p.records, month), loads.shares(p.records, month))
    expected = {(month, area, lse): mw for area, own in due.items() for lse, mw in own.items()}
    return _unequal("Obligation", {(month, area, lse): mw for area, lse, mw in rows}, expected)


def _megawatts(p, month):
    """Sellers have what the oracle leaves them, and all that anyone holds in an area is what qualified there."""
    everyone, records = positions.of_month(month), p.records
    held = {code: everyone[party.pk].holdings() for code, party in p.parties.items()}
    left = {(month, code): held[code][location].balance for code, location in p.location_of.items()}
    expected = {(month, code): supply.balance(records, code, month) for code in p.location_of}
    yield from _unequal("Unsold MW", left, expected)
    counted, qualified = Counter(), Counter()
    for code, unit in records.units.items():
        for area in AREAS_OF[unit.location]:
            qualified[month, area] += supply.unexported(records, code, month)
    for own in held.values():
        for location, areas in AREAS_OF.items():
            for area in areas:
                counted[month, area] += Fraction(own[location].balance - own[location].surplus_sold)
    closing = records.closing(month)
    if closing and closing.form == "deficiency":
        # A Locality's MW may have been bought to stand in for others outside it.
        qualified = {key: mw if "NYCA" in key else min(mw, counted[key]) for key, mw in qualified.items()}
    yield from _unequal("MW in all hands", counted, qualified)
    if closing and closing.form == "spot":
        for code, party in p.parties.items():
            idle = supply.idle(records, code, month)
            for area, (obligation, has) in everyone[party.pk].areas().items():
                if not idle * (area == "NYCA") <= has - obligation <= idle:
                    yield f"Position {month} {area} {code}: it holds {has} MW against {obligation} MW"


def differences(p):
    yield from _ledger(p)
    cases = {key: case.maximum for key, case in supply_steps.shortfall_cases(p).items()}
    yield from _unequal("Open case", cases, supply.open_cases(p.records))
    for month in SUMMER.months:
        yield from _obligations(p, month)
    for month in [*p.records.known_short, *p.open_months()[:1]]:
        yield from _megawatts(p, month)


def resettled():
    """How many lines of each charge were taken back. A change of obligation is a resettlement in itself."""
    rows = Entry.objects.exclude(reverses=None) | Entry.objects.filter(charge_type="obligation-change")
    return Counter(rows.values_list("charge_type", flat=True))
