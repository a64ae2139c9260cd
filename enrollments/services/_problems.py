from typing import NamedTuple

from readers.findings import ERROR
from tariff.exact import kilowatts, plain


class Problem(NamedTuple):
    column: str
    rule: str
    message: str
    mend: str
    severity: str = ERROR


def kw(watts: int) -> str:
    return f"{plain(kilowatts(watts), grouped=True)} kW"
