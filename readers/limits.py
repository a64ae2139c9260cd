"""The stated limits on what is read. Each is checked before the memory is spent."""

from readers.errors import ReadError

MAX_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_INTERVAL_BYTES = 2_000_000_000
MAX_STREAMED_ROWS = 100_000_000
MAX_READINGS = 10_000_000
MAX_STAMPS = 1_000_000
MAX_MEMBERS = 5_000
MAX_NESTING = 3
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 60_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_WORKBOOK_TEXT = 500_000_000
MAX_EMPTY_XLS_CELLS = 2_000_000
MAX_SCRS = 200_000
MAX_RECORDS = 600_000  # a month of hours for 800 resources
MAX_FINDINGS = 200_000
MAX_KW = 10_000_000
MAX_METER_KW = 100_000_000  # room for the load of the whole state
MAX_LISTED_ERRORS = 50
HEADER_ROWS = 100


def check(name: str, count: int, limit: int, what: str, mend: str = "Split it into smaller files.") -> None:
    if count > limit:
        raise ReadError(f"{name} is over the limit of {limit:,} {what}. {mend}")


def check_shape(name: str, rows: int, columns: int, max_cells: int) -> None:
    mend = (
        f"It reaches row {rows:,} and column {columns:,}. "
        "Delete any stray cells below or beside the table, or split it into smaller files."
    )
    check(name, rows, MAX_ROWS, "rows", mend)
    check(name, columns, MAX_COLUMNS, "columns", mend)
    check(name, rows * columns, max_cells, "cells", mend)
