"""A consistent made-up market of any size, as opening records. The same seed and dates give the same files.

Its loads follow from its fleet, so that each Locality has a little more capacity than it needs. Where the Gold Book's
units are at hand they are read in place; all else, their history included, is made up.
"""

import csv
import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

from readers.enrollment_columns import hour_header
from tariff.clock import HOUR, add_months, eastern, iso, months_from
from tariff.periods import CapabilityPeriod
from tariff.ucap_windows import month_hours
from tariff.zones import ZONES
from tests.real_data import DATA

GOLD_BOOK = DATA / "studies" / "new_york" / "units_2024.csv"


class Size(NamedTuple):
    resources: int = 700
    suppliers: int = 150
    lses: int = 120
    rips: int = 25
    scrs: int = 5000
    # Months of operating data, prices, enrollments and calls.
    history: int = 24


NEW_YORK = Size()
SMALL = Size(resources=16, suppliers=4, lses=3, rips=2, scrs=8, history=18)

LOCATIONS = {**dict.fromkeys("ABCDEF", "ROS"), **dict.fromkeys("GHI", "GHI"), "J": "NYC", "K": "LI"}
OWNERS = {"ROS": "TO-UPSTATE", "GHI": "TO-HUDSON", "NYC": "TO-CITY", "LI": "TO-ISLAND"}
# Capacity required, as a percentage of peak load. The market has ``SURPLUS`` times that.
REQUIRED = {"NYCA": 120, "G-J": 82, "NYC": 80, "LI": 104}
SURPLUS = 1.05
PRICES = {"ROS": Decimal("3.10"), "GHI": Decimal("3.60"), "NYC": Decimal("9.80"), "LI": Decimal("4.20")}
_CURVES = {"NYCA": (6, 20, 1.12), "G-J": (7, 23, 1.15), "NYC": (16, 38, 1.18), "LI": (8, 29, 1.18)}
_KINDS = {"WT": "wind", "PV": "solar", "ES": "energy-limited", "PS": "energy-limited"}
# Of a wind or solar unit's nameplate, in the hours that count.
_YIELD = {"wind": 0.25, "solar": 0.3}


class Unit(NamedTuple):
    code: str
    name: str
    supplier: str
    kind: str
    zone: str
    cris: float
    summer: float
    winter: float

    @property
    def least_ucap(self):
        """No history that is made up here gives less."""
        return 0 if self.kind in _YIELD else 0.8 * min(self.cris, self.summer, self.winter)


class Scr(NamedTuple):
    scr_id: str
    rip: str
    zone: str
    account: str
    load_kw: int
    declared_kw: int


@dataclass
class Market:
    """``sheets`` has each sheet's rows, by its name. Change them, and ``write`` them again."""

    go_live: date
    units: list[Unit] = field(default_factory=list)
    scrs: list[Scr] = field(default_factory=list)
    sheets: dict[str, list[dict]] = field(default_factory=lambda: defaultdict(list))

    def add(self, sheet, **cells):
        self.sheets[sheet].append(cells)

    def write(self, folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, rows in self.sheets.items():
            with (Path(folder) / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list({column: None for row in rows for column in row}))
                writer.writeheader()
                writer.writerows(rows)
        return Path(folder)


def market(go_live, today, size=NEW_YORK, *, seed=1, gold_book=True, responses=True):
    """For a load on ``today``, which its history ends before. Without ``responses``, SCRs have stated factors."""
    made, rng = Market(go_live), random.Random(seed)
    past = months_from(add_months(today, -size.history), add_months(today, -1))
    year = CapabilityPeriod.containing(go_live).first_day.replace(month=5)
    _participants(made, size)
    _fleet(made, size, rng, gold_book and GOLD_BOOK.is_file())
    for unit in made.units:
        _qualify(made, unit, rng, today)
        _history(made, unit, rng, past)
    _imports(made, rng, today, past)
    _like_periods(made, past[0])
    _scrs(made, size, rng)
    _enroll(made, rng, past[0], today, responses)
    lses = _loads(made, size, rng, year, today)
    _sales(made, rng, lses)
    for month in (each for each in past if each < go_live):
        for area, location in zip(REQUIRED, PRICES, strict=True):
            price = PRICES[location] + Decimal(rng.randrange(40)) / 100
            made.add("spot-prices", month=f"{month:%Y-%m}", area=area, price_per_kw_month=price)
    return made


def _codes(prefix, count):
    return [f"{prefix}-{number:03d}" for number in range(1, count + 1)]


def _participants(made, size):
    groups = {
        "transmission_owner": OWNERS.values(),
        "supplier": _codes("GEN", size.suppliers),
        "lse": _codes("LSE", size.lses),
        "rip": _codes("RIP", size.rips),
    }
    for role, codes in groups.items():
        for code in codes:
            made.add("participants", code=code, name=f"{code} Example", **{f"is_{role}": "yes"})
            made.add("invitations", participant=code, email=f"{code.lower()}@example.com")
            if role != "transmission_owner":
                made.add("credit", participant=code, creditworthy="yes")


def _fleet(made, size, rng, has_gold_book):
    found = []
    if has_gold_book:
        with GOLD_BOOK.open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                summer = float(row["summer_mw"] or 0)
                cris, winter = (float(row[name] or 0) or summer for name in ("cris_summer_mw", "winter_mw"))
                if min(summer, cris, winter) >= 1:
                    found.append(
                        (
                            " ".join(row["name"].split()),
                            _KINDS.get(row["type"], "generator"),
                            row["zone"],
                            cris,
                            summer,
                            winter,
                        )
                    )
        found = found if len(found) <= size.resources - 1 else []
    # Beside the Gold Book's, the rest are small. Every location has generators before any has other kinds.
    least, most = (1, 12) if found else (20, 90)
    for number in range(size.resources - 1 - len(found)):
        kind = (
            "generator" if number < 12 else ("wind", "solar", "energy-limited", *["generator"] * 17)[(number - 12) % 20]
        )
        summer = rng.uniform(least, most)
        found.append(
            (f"Example Unit {number + 1}", kind, "AJGKCJEFBJDAHJCK"[number % 16], summer * 1.02, summer, summer * 1.04)
        )
    suppliers = _codes("GEN", size.suppliers)
    for number, (name, kind, zone, *ratings) in enumerate(found):
        supplier = suppliers[number] if number < len(suppliers) else rng.choice(suppliers)
        made.units.append(Unit(f"UNIT-{number + 1:04d}", name, supplier, kind, zone, *(round(mw, 1) for mw in ratings)))


def _tests(today):
    """The last day of a Summer test, and of a Winter test, before today."""
    days = (date(today.year, month, 15) for month in (7, 1))
    return [day if day < today else day.replace(year=day.year - 1) for day in days]


def _qualify(made, unit, rng, today):
    code, built = unit.code, date(rng.randrange(1958, today.year - 4), rng.randrange(1, 13), 1)
    place = {"location": f"Zone {unit.zone}", "zone": unit.zone, "transmission_owner": OWNERS[LOCATIONS[unit.zone]]}
    nameplate = max(unit.cris, unit.summer, unit.winter)
    made.add(
        "resources",
        code=code,
        participant=unit.supplier,
        name=unit.name,
        kind=unit.kind,
        **place,
        nameplate_mw=nameplate,
        in_service=built,
    )
    made.add("cris", resource=code, cris_mw=unit.cris)
    if unit.kind not in _YIELD:
        for day, mw in zip(_tests(today), (unit.summer, unit.winter), strict=True):
            made.add("dmnc", resource=code, tested_on=day, dmnc_mw=mw)
    if unit.kind == "energy-limited":
        limits = dict.fromkeys(("normal_limit_mw", "emergency_limit_mw", "sustained_mw"), nameplate)
        made.add("limitations", resource=code, **limits, sustained_hours=4, characteristics="Stored energy.")
    _no_outage(made, code, today)


def _no_outage(made, code, today):
    days = {"first_day": date(today.year, 1, 1), "return_day": date(today.year + 2, 1, 1)}
    made.add("outages", resource=code, reference=f"None from {today.year}", extent="none", **days)


def operating_month(code, month, rng):
    """A month of a unit with an EFORd, under 13% in any month."""
    hours, forced = len(month_hours(month)), rng.choice((0, 0, 0, 12, 24, 48))
    service, starts = rng.randrange(400, hours - forced), rng.randrange(1, 9)
    return {
        "resource": code,
        "month": f"{month:%Y-%m}",
        "service_hours": service,
        "reserve_shutdown_hours": hours - forced - service,
        "available_hours": hours - forced,
        "forced_outage_hours": forced,
        "equivalent_forced_derated_hours": rng.randrange(8),
        "forced_outages": int(bool(forced)),
        "actual_starts": starts,
        "attempted_starts": starts,
    }


def output_month(unit, month, rng):
    levels = [f"{unit.summer * _YIELD[unit.kind] * tenths / 10:.1f}" for tenths in range(21)]
    return {
        "resource": unit.code,
        "month": f"{month:%Y-%m}",
        "hourly_mw": " ".join(rng.choices(levels, k=len(month_hours(month)))),
    }


def _history(made, unit, rng, months):
    for month in months:
        if unit.kind in _YIELD:
            made.add("output", **output_month(unit, month, rng))
        else:
            made.add("operating-data", **operating_month(unit.code, month, rng))


def _like_periods(made, first):
    """However short the rest of the history is, an EFORd's reaches back two like periods."""
    rng, period = random.Random(str(first)), CapabilityPeriod.containing(made.go_live).shifted(-4)
    for code in dict.fromkeys(row["resource"] for row in made.sheets["operating-data"]):
        for month in months_from(period.first_day, add_months(first, -1)):
            made.add("operating-data", **operating_month(code, month, rng))


def _imports(made, rng, today, past):
    """One external unit, sold to one LSE under that LSE's rights."""
    code, period, mw = (
        "UNIT-PJM",
        CapabilityPeriod.containing(made.go_live),
        round(sum(each.summer for each in made.units) / 100) + 2,
    )
    place = {"location": "Pennsylvania", "control_area": "PJM", "nameplate_mw": 2 * mw, "in_service": date(1975, 6, 1)}
    made.add("resources", code=code, participant="GEN-001", name="Example External Unit", kind="generator", **place)
    for day in _tests(today):
        made.add("dmnc", resource=code, tested_on=day, dmnc_mw=2 * mw)
    made.add("external-qualifications", resource=code, assurance="no-recall", outage_returns="No outage is known")
    made.add("external-histories", resource=code, last_month=f"{past[-1]:%Y-%m}")
    made.sheets["operating-data"] += [operating_month(code, month, rng) for month in past]
    _no_outage(made, code, today)
    for name, area in (("PJM-AC", "PJM"), ("NE-AC", "ISO-NE"), ("HQ", "Quebec")):
        made.add("interfaces", code=name, name=f"{area} tie", control_area=area)
    for month in months_from(made.go_live, add_months(made.go_live, 11)):
        for name, limit in (("PJM-AC", 3), ("NE-AC", 2), ("HQ", 2), ("", 5)):
            made.add("import-limits", interface=name, month=f"{month:%Y-%m}", mw=limit * mw)
    terms = {
        "first_month": f"{period.first_day:%Y-%m}",
        "last_month": f"{period.months[-1]:%Y-%m}",
        "mw": mw,
        "confirmation": "OLD-1",
    }
    made.add("import-rights", participant="LSE-001", interface="PJM-AC", kind="won", **terms)
    made.add("trades", participant="GEN-001", reference="T-PJM", buyer="LSE-001", location="PJM", **terms)


def _scrs(made, size, rng):
    rips = _codes("RIP", size.rips)
    for number in range(size.scrs):
        load = rng.randrange(300, 700)
        zone = "JAJKGCJF"[number // len(rips) % 8]
        made.scrs.append(
            Scr(f"SCR-{number + 1:05d}", rips[number % len(rips)], zone, f"{number + 1:010d}", load, load // 2)
        )
    for owner in OWNERS.values():
        made.add("loss-factors", transmission_owner=owner, voltage_level="primary", from_month="2010-05", factor="0.03")


def peak_hours(period):
    """Forty: eight hours on each of five days in the period's third month."""
    return [eastern(period.months[2].replace(day=day), hour) for day in range(6, 11) for hour in range(12, 20)]


@cache
def _load_columns(period):
    return [hour_header("load_kw", hour) for hour in peak_hours(period.prior_equivalent)]


def enrollment(scr, period, rng):
    """Its row in a RIP's own file for a month of this period."""
    loads = {column: scr.load_kw + rng.randrange(50) for column in _load_columns(period)}
    return {
        "scr_id": scr.scr_id,
        "name": f"Example Site {scr.scr_id}",
        "account": scr.account,
        "zone": scr.zone,
        "transmission_owner": OWNERS[LOCATIONS[scr.zone]],
        "voltage_level": "primary",
        "response_type": "load",
        "aggregation": f"ZONE-{scr.zone}",
        "declared_kw": scr.declared_kw,
        "minimum_payment_nomination": 400,
        **loads,
    }


def _enroll(made, rng, first, today, has_responses):
    """Every SCR is enrolled from ``first`` through the go-live month."""
    months = months_from(first, made.go_live)
    for period in sorted({CapabilityPeriod.containing(month) for month in months}):
        own = [month for month in period.months if month in months]
        for zone in ZONES:
            for hour in peak_hours(period.prior_equivalent):
                made.add("peak-hours", zone=zone, hour_beginning=iso(hour))
        span = {"first_month": f"{own[0]:%Y-%m}", "last_month": f"{own[-1]:%Y-%m}"}
        made.sheets[f"scrs-{period.slug}"] = [
            {"rip": scr.rip, **span, **enrollment(scr, period, rng)} for scr in made.scrs
        ]
        calls = [("first-test", period.months[3].replace(day=20), 1, ZONES)]
        calls += [("reserve-shortage", period.months[2].replace(day=21), 4, "JK")] * period.is_summer
        for cause, day, hours, zones in calls if has_responses else ():
            if own[0] <= day < min(today, made.go_live):
                _call(made, rng, cause, eastern(day, 14), hours, zones)
    for scr in () if has_responses else made.scrs:
        account = {"transmission_owner": OWNERS[LOCATIONS[scr.zone]], "account": scr.account}
        start = CapabilityPeriod.containing(made.go_live).first_day
        made.add(
            "scr-factors",
            rip=scr.rip,
            **account,
            period_start=f"{start:%Y-%m}",
            factor=rng.randrange(80, 101) / 100,
            declared_kw=scr.declared_kw,
        )


def _call(made, rng, cause, start, hours, zones):
    if not (called := [scr for scr in made.scrs if scr.zone in zones]):
        return
    name, notices = (
        f"C{start:%Y%m%d}",
        {"advised_at": iso(start - timedelta(hours=26)), "called_at": iso(start - 3 * HOUR)},
    )
    made.add(
        "scr-calls",
        call=name,
        cause=cause,
        zones=" ".join(zones),
        start=iso(start),
        end=iso(start + hours * HOUR),
        **notices,
    )
    stamps = [iso(start + at * HOUR) for at in range(hours)]
    for scr in called:
        for stamp in stamps:
            load = scr.load_kw + 37 - scr.declared_kw * rng.randrange(80, 110) // 100
            made.add("scr-responses", rip=scr.rip, call=name, scr_id=scr.scr_id, hour=stamp, load_kw=load)


def _loads(made, size, rng, year, today):
    """Returns each LSE's MW, by location."""
    icap = dict.fromkeys(OWNERS, 0.0)
    for unit in made.units:
        icap[LOCATIONS[unit.zone]] += min(unit.cris, unit.summer)
    for scr in made.scrs:
        icap[LOCATIONS[scr.zone]] += scr.declared_kw / 1000

    def peak(area, *locations):
        return sum(icap[each] for each in locations) / SURPLUS / REQUIRED[area] * 100

    peaks = {"NYC": peak("NYC", "NYC"), "LI": peak("LI", "LI")}
    peaks["GHI"] = peak("G-J", "GHI", "NYC") - peaks["NYC"]
    peaks["ROS"] = max(peak("NYCA", *OWNERS) - sum(peaks.values()), 1)
    lses, served = _codes("LSE", size.lses), {}
    as_of = min(date(year.year, 3, 1), today)
    for location, mw in peaks.items():
        weights = {lse: rng.paretovariate(1.5) for at, lse in enumerate(lses) if at < 3 or rng.random() < 0.5}
        served[location] = {lse: Decimal(f"{mw * each / sum(weights.values()):.3f}") for lse, each in weights.items()}
        district = {"participant": OWNERS[location], "capability_year": year.year, "location": location}
        made.add(
            "forecasts",
            **district,
            adjusted_load_mw=sum(served[location].values()),
            growth_factor="0.002",
            customers_as_of=as_of,
        )
        for lse, load in served[location].items():
            made.add("lse-loads", **district, lse=lse, load_mw=load, provided_on=as_of)
    lcrs = {"gj_lcr_pct": REQUIRED["G-J"], "nyc_lcr_pct": REQUIRED["NYC"], "li_lcr_pct": REQUIRED["LI"]}
    made.add("margins", capability_year=year.year, irm_pct=REQUIRED["NYCA"] - 100, **lcrs)
    for area, (price, most, crossing) in _CURVES.items():
        curve = {"reference_price": price, "max_price": most, "zero_crossing": crossing, "translation_ratio": "0.95"}
        made.add("demand-curves", area=area, from_month=f"{year:%Y-%m}", **curve)
    return served


def _sales(made, rng, served):
    """Each supplier has sold about a third of its capacity to one LSE, and a fifth in the strip auction."""
    period, held = CapabilityPeriod.containing(made.go_live), defaultdict(float)
    span = {"first_month": f"{period.first_day:%Y-%m}", "last_month": f"{period.months[-1]:%Y-%m}"}
    for unit in made.units:
        held[unit.supplier, LOCATIONS[unit.zone]] += unit.least_ucap
    # No LSE buys much more than half of what its load needs.
    room = {location: {lse: float(mw) * 0.5 for lse, mw in own.items()} for location, own in served.items()}
    for number, ((supplier, location), ucap) in enumerate(held.items()):
        for sheet, share in (("trades", 0.35), ("awards", 0.2)):
            buyer = rng.choices(list(room[location]), [max(mw, 0.001) for mw in room[location].values()])[0]
            if not (mw := Decimal(int(min(ucap * share, max(room[location][buyer], 0)) * 10)) / 10):
                continue
            room[location][buyer] -= float(mw)
            terms = {"reference": f"{sheet[0].upper()}-{number + 1}", "location": location, "mw": mw, **span}
            if sheet == "trades":
                made.add(sheet, participant=supplier, buyer=buyer, **terms)
                continue
            for participant, side in ((supplier, "sale"), (buyer, "purchase")):
                made.add(sheet, participant=participant, auction="strip", side=side, price=PRICES[location], **terms)
