import csv
import zipfile
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from readers.load import read_load
from readers.sources import Source
from tariff.calls import Call, CallKind
from tariff.clock import HOUR, eastern, hours_touched
from tariff.errors import Refused
from tariff.parameters import Book
from tariff.peak_hours import check_listing, peak_hours
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES
from tests.real_data import DATA, needs_real_data

FROM_2014, BEFORE_2014 = date(2014, 5, 1), date(2014, 4, 30)


def at(day, hour, minute=0):
    return eastern(date(2016, 7, day), hour, minute)


HOURS = list(hours_touched(at(1, 0), at(15, 0)))


def ranked(high=(), calls=(), day=FROM_2014, without=(), hours=HOURS):
    """Flat load, but for the hours in ``high``, which fall in the order given."""
    extra = {hour: 1000 - place for place, hour in enumerate(high)}
    load = {(hour, zone): 1000 + extra.get(hour, 0) for hour in hours for zone in ZONES} | dict.fromkeys(without)
    return peak_hours(hours, load, calls, Book().on(day)).result


def listed(result, zone="J"):
    return [hour for hour, _ in result.by_zone[zone]]


@pytest.mark.parametrize(("day", "window"), [(FROM_2014, range(11, 20)), (BEFORE_2014, range(13, 19))])
def test_window_edges_and_ties(day, window):
    assert listed(ranked(day=day)) == [at(d, hour) for d in range(1, 15) for hour in window][:40]


@pytest.mark.parametrize(
    ("kind", "start", "end", "day", "gone"),
    [
        ("event", at(1, 15), at(1, 17), FROM_2014, [14, 15, 16, 17]),
        ("test", at(1, 15), at(1, 16), FROM_2014, [14, 15, 16]),
        ("test", at(1, 15, 59), at(1, 16, 1), FROM_2014, [14, 15, 16, 17]),
        ("edrp", at(1, 15), at(1, 17), FROM_2014, [15, 16]),
        ("event", at(1, 15), at(1, 17), BEFORE_2014, [15, 16]),
        ("event", at(1, 20), at(1, 22), FROM_2014, [19]),
    ],
)
def test_a_call_takes_hours_from_its_own_zone(kind, start, end, day, gone):
    result = ranked(calls=[Call("J", CallKind(kind), start, end)], day=day)
    assert sorted(set(listed(result, "K")) - set(listed(result))) == [at(1, hour) for hour in gone]
    assert len(listed(result)) == 40


def test_the_eight_highest_adjacent_hours_that_are_still_candidates_go():
    beside = [at(day, hour) for day in range(5, 0, -1) for hour in (16, 14)]
    calls = [Call("J", CallKind.TEST, at(day, 15), at(day, 16)) for day in range(1, 6)]
    # Its neighbours are higher still, but one is outside the window and the other is called.
    calls += [Call("J", CallKind.EVENT, at(9, 11), at(9, 12)), Call("J", CallKind.EDRP, at(9, 12), at(9, 13))]
    assert listed(ranked([at(9, 10), at(9, 12), *beside], calls))[:3] == [at(1, 16), at(1, 14), at(1, 11)]


def test_an_hour_that_lacks_a_zone_is_reported_and_not_ranked():
    result = ranked([at(2, 12)], without=[(at(2, 12), "A"), (at(2, 13), "A")])
    assert at(2, 12) not in listed(result)
    assert list(map(str, result.gaps)) == ["2016-07-02 12:00 EDT to 2016-07-02 13:00 EDT (2 hours): no load for zone A"]


def test_forty_candidates_are_needed():
    assert len(listed(ranked(hours=HOURS[: 4 * 24 + 15]))) == 40
    with pytest.raises(Refused, match="Zone A has only 39 hours"):
        ranked(hours=HOURS[: 4 * 24 + 14])


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ([], "Zone J has 39 peak hours, not 40"),
        ([at(9, 20)], "20:00 EDT is outside hours beginning 11 to 19"),
        ([eastern(date(2016, 11, 1), 12)], "Summer 2016 and Winter 2016-17"),
    ],
)
def test_a_list_that_the_rules_could_not_give(last, message):
    with pytest.raises(Refused, match=message):
        check_listing({"J": listed(ranked())[:39] + last}, Book(), every_zone=False)


@needs_real_data
@pytest.mark.parametrize(
    ("name", "period", "days", "gaps"),
    [
        ("winter2015-16", "winter-2015-16", 182, ["2016-01-28 22:00 EST"]),
        ("winter2016-17", "winter-2016-17", 181, []),
    ],
)
def test_real_winters_with_both_clock_changes(name, period, days, gaps):
    path, period = DATA / "nyiso_load" / f"palIntegrated_{name}.zip", CapabilityPeriod.parse(period)
    totals = Counter()
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            for stamp, clock, _, _, mw in list(csv.reader(archive.read(member).decode().splitlines()))[1:]:
                local = datetime.strptime(stamp, "%m/%d/%Y %H:%M:%S")
                if 11 <= local.hour <= 19:
                    totals[local.replace(tzinfo=UTC) + timedelta(hours={"EST": 5, "EDT": 4}[clock])] += Decimal(mw)

    result = peak_hours(period.hours(), read_load([Source.from_path(path)]).kw, [], Book().on(FROM_2014)).result
    assert result.by_zone["A"] == sorted(totals.items(), key=lambda item: (-item[1], item[0]))[:40]
    assert [str(gap).split(": ")[0] for gap in result.gaps] == gaps
    assert len(period.hours()) == days * 24


@pytest.mark.parametrize(("day", "count"), [(date(2016, 3, 13), 23), (date(2016, 11, 6), 25)])
def test_hours_of_a_day_on_which_clocks_change(day, count):
    hours = list(hours_touched(eastern(day), eastern(day + timedelta(days=1))))
    assert hours == [eastern(day) + n * HOUR for n in range(count)]
