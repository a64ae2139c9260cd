"""How a value is written in a cell. The command line uses this too, so it imports no Django."""

import re
from datetime import date, datetime
from decimal import Decimal

from tariff.clock import iso

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return iso(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, bool):
        return "true" if value else "false"
    return value.isoformat() if isinstance(value, date) else str(value)


def csv_cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return cell_text(value)
