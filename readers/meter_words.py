"""What the words in a meter file's headers mean."""

import re
from functools import lru_cache

from readers.values import squeeze


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {unit.lower(): unit for unit in ("kW", "kWh", "MW", "MWh", "W", "Wh")}
UNIT_LIST = ", ".join(UNITS.values())
WATTS = {"W": 1, "Wh": 1, "kW": 1000, "kWh": 1000, "MW": 10**6, "MWh": 10**6}
OTHER_UNITS = _set("kva kvah kvar kvarh kvarhr mvar therm therms ccf btu mmbtu volts amps gw gwh pf")
ENDING = _set("end ending ends ended he to stop")
BEGINNING = _set("start starting starts begin beginning hb from")
ZONE_WORDS = _set("utc gmt est edt cst cdt mst mdt pst pdt central mountain pacific")
RECEIVED = _set("received export exports exported generation generated reverse returned rec rcvd")
DELIVERED = _set("delivered import imports imported consumption consumed forward del")
_TIME_CORE = _set("date day time timestamp datetime dttm stamp hour hr interval period ts") | ENDING | BEGINNING
_TIME_WORDS = _TIME_CORE | ZONE_WORDS | RECEIVED | DELIVERED
_TIME_WORDS |= _set("local eastern et ept prevailing standard read reading usage energy of and at rtd number no")
_TIME_WORDS |= _set("service meter operating yyyy yy mm dd hh ss")
_VALUES = _set("value load usage use demand energy power reading quantity net") | set(UNITS) | RECEIVED | DELIVERED
_FILLERS = _set("in out avg average mean interval hourly metered meter electric electricity real active actual")
_FILLERS |= _set("integrated twi rtd grid from to")
_ASIDE = _set("type cost note notes comment comments quality status flag duration total temperature weekday year month")
_ASIDE |= _set("remark remarks description estimated source rate price credit charge temp factor")
_ASIDE |= _set("ptid lbmp marginal losses congestion")
# In the order that they are preferred, when a file has several
_METER_NAMES = """meter meterid meternumber meterno metername meterserial meterserialnumber scrid resourceid scr
    resource said serviceagreement serviceagreementid account accountnumber accountno accountid acct serviceaccount
    spid servicepoint servicepointid serviceid podid premise premiseid siteid site sitename building buildingid
    facility id name zonename zone"""
METERS = _METER_NAMES.split()
ROLES = dict.fromkeys(("timezone", "tz", "utcoffset", "offset"), "timezone")
ROLES |= dict.fromkeys(("unit", "units", "uom", "unitofmeasure", "usageunit", "usageunits"), "unit")
ROLES |= dict.fromkeys(("dir", "direction", "flow", "flowdirection", "channel", "register"), "direction")
ROLES |= dict.fromkeys(("duration", "intervallength", "durationminutes", "durationseconds"), "duration")


@lru_cache(maxsize=8192)
def words(cell: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", cell).lower().replace("_", " ")
    spaced = re.sub(r"\b(?:(k)ilo|(m)ega)?watts?(?:[\s-]*(h)ours?)?\b", r"\1\2w\3", spaced)
    # kWh is often retyped as K Wh or kW-h, and neither is Wh or kW.
    return frozenset(re.findall(r"\w+", re.sub(r"\b([km])[ -]?w(?:[ ·-]?(h)r?)?\b", r"\1w\2", spaced)))


def is_time(cell: str) -> bool:
    found = words(cell)
    return bool(found & _TIME_CORE) and found <= _TIME_WORDS and squeeze(cell) not in ROLES


def is_value(cell: str) -> bool:
    """Whether a header names a quantity, and not a meter."""
    return bool(words(cell) & _VALUES) and words(cell) <= _VALUES | _FILLERS | {"total"}


def is_aside(cell: str) -> bool:
    found = words(cell)
    if "total" in found and found & set(UNITS):
        return False
    return "$" in cell or bool(found & OTHER_UNITS) or (bool(found & _ASIDE) and found <= _ASIDE | _VALUES | _FILLERS)


def channel_of(cell: str) -> int | None:
    """1 for energy delivered to the site, -1 for energy received from it."""
    found = words(cell)
    if found & RECEIVED or "out" in found or found == {"r"} or found >= {"to", "grid"}:
        return -1
    return 1 if found & (DELIVERED | {"usage", "net", "in"}) or found == {"d"} else None


def unit_in(text: str) -> str | None:
    """The one unit that a text names, if it names just one. A bare W could be anything."""
    units = {UNITS[word] for word in words(text) - {"w"} if word in UNITS}
    return units.pop() if len(units) == 1 else None


def value_unit(cell: str) -> str | None:
    return unit_in(cell) or ("W" if "w" in words(cell) else None)


def split_unit(cell: str) -> tuple[str, str | None]:
    """``Plant 1 (kWh)`` is the meter Plant 1. A bare W is a unit only in brackets: Tower W is a name."""
    found = re.fullmatch(r"(?is)(.+?)[ _-]*(?:[(\[（]((?:[km] ?)?wh?)[)\]）]|[ _-]([km]wh?|wh))", cell)
    return (found[1], UNITS[squeeze(found[2] or found[3])]) if found else (cell, unit_in(cell))
