"""Cells that hold a word: zones, yes and no, account numbers, and the ways to say "missing"."""

import re
import unicodedata
from functools import lru_cache

import polars as pl

from readers.findings import quoted
from tariff.zones import ZONE_NAMES

SPACE = " \t\n\r\v\f\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
MISSING_TEXT = r"(?i)^(?:null|#?n/a)$"
# NA may be somebody's name, but it is nobody's number.
MISSING_NUMBER = r"(?i)^(?:null|#?n/a|n\.?a\.?|nan|none|[-–—]+)$"
LOST_DIGITS = r"^[0-9]+(?:[.,][0-9]+[eE]\+?|[eE]\+)[0-9]+$"
LOST_DIGITS_MEND = "Format the column as text and type the number again from its source."
ZONE_MEND = "Write a letter from A to K, or NYISO's name for the zone, such as N.Y.C."

_BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)


@lru_cache(maxsize=4096)
def squeeze(text: str) -> str:
    """A label without its case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


_ZONES = {
    prefix + squeeze(spelling): letter
    for letter, name in ZONE_NAMES.items()
    for spelling in (letter, name, letter + name, name + letter)
    for prefix in ("", "zone", "loadzone")
} | {"newyorkcity": "J", "longisland": "K"}


def parse_zone(text: str) -> str | None:
    return _ZONES.get(squeeze(text))


def parse_boolean(text: str) -> bool | None:
    return _BOOLEANS.get(text.casefold())


def account_key(text: str) -> str:
    """An account number as it is compared: upper case, without spaces, hyphens or dots. Zeros count."""
    return re.sub(r"[\s.\-\u2010-\u2015]", "", text).upper()


def account_keys(accounts: pl.Series) -> pl.Series:
    odd = accounts.str.contains("[^0-9A-Z]").arg_true()
    return accounts.clone().scatter(odd, [account_key(text) for text in accounts.gather(odd)]) if len(odd) else accounts


def why_lost_digits(text: str) -> str:
    return f"{quoted(text)} is a spreadsheet's rounding of a long number, and its digits are lost"


def why_not_a_zone(text: str) -> str:
    return f"{quoted(text)} is not a Load Zone"
