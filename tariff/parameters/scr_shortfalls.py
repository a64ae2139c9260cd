"""What a RIP's shortfalls and failures to report cost. Each is dated by delivery month."""

from tariff.parameters.book import Mark, define

_SHORTFALL, _SANCTION, _RANGE = "MST 5.14.2", "MST 5.12.12.2", ("0", "10")

# fmt: off
SCR_MULTIPLE = define(
    "shortfall.scr_multiple", "An SCR's shortfall is charged the spot price times",
    "1.5", "", _SHORTFALL, Mark.ASSUMED, _RANGE)
PORTFOLIO_MULTIPLE = define(
    "shortfall.portfolio_multiple", "A RIP's shortfall in a zone is charged the spot price times",
    "1.5", "", _SHORTFALL, Mark.ASSUMED, _RANGE)
INCREMENTAL_TEST_MULTIPLE = define(
    "sanctions.incremental_test_multiple", "An unreported second test after an Incremental ACL: the spot price times",
    "1.5", "", _SANCTION, Mark.TARIFF, _RANGE)
STATUS_TEST_MULTIPLE = define(
    "sanctions.status_test_multiple", "An unreported second test after a Change of Status: the spot price times",
    "1.5", "", _SANCTION, Mark.TARIFF, _RANGE)
UNREPORTED_STATUS_MULTIPLE = define(
    "sanctions.unreported_status_multiple", "An unreported Change of Status: the spot price times",
    "0.5", "", _SANCTION, Mark.TARIFF, _RANGE)
# fmt: on
