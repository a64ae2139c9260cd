"""The shape of a batch's control totals."""

from typing import TypedDict


class Control(TypedDict):
    """As in a manifest. Each row of a list names its group, and dollars are text."""

    rows: int
    total_usd: str
    positive_usd: str
    negative_usd: str
    by_participant: list[dict[str, str | int]]
    by_service_month: list[dict[str, str | int]]
    by_charge_type: list[dict[str, str | int]]
    by_account: list[dict[str, str]]
