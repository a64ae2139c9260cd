from settlement.models import Batch
from tests.role_matrix.registers import merged, register
from tests.role_matrix.roles import *

_FILES = ("csv", "xlsx", "json", "manifest")


def _batch():
    return [Batch.objects.first().pk]


RULES, ADMIN = merged(
    register(
        "ledger",
        "settlement.entry",
        where={"participant__isnull": False},
        staff_tools={"adjust": SETTLEMENT},
        staff_acts={"reverse": SETTLEMENT},
    ),
    register("statements", "settlement.statement", downloads=["pdf"]),
)
RULES |= {
    **dict.fromkeys(("unbilled", "unbilled-pdf"), Rule(lambda: ["DEMO-RIP"], get=READERS)),
    "api:settlement-preview-list": Rule(get=STAFF),
    # Empty for all but staff.
    "api:settlement-batches-list": Rule(get=SIGNED_IN),
    **{f"api:settlement-batches-{name}": Rule(_batch, get=STAFF) for name in ("detail", "working", *_FILES)},
    **{f"admin:settlement_batch_{name}": Rule(_batch, get=STAFF) for name in _FILES},
    "api:settlement-batches-close": Rule(post=SETTLEMENT),
    "api:settlement-batches-write": Rule(_batch, post=SETTLEMENT),
    "admin:settlement_batch_close": Rule(get=SETTLEMENT, post=SETTLEMENT),
    "admin:settlement_batch_write": Rule(_batch, get=SETTLEMENT, post=SETTLEMENT),
}
ADMIN |= {"settlement.batch": (NOBODY, NOBODY, NOBODY)}
