from settlement.models import Batch, Reckoning, UpgradeDifference
from tests.role_matrix.registers import merged, register
from tests.role_matrix.roles import *

_FILES = ("csv", "xlsx", "json", "manifest")


def _batch():
    return [Batch.objects.first().pk]


def _for_staff(slug, model, acts, **where):
    def row():
        return [model.objects.filter(**where).first().pk]

    name = model._meta.model_name
    return {
        f"api:{slug}-list": Rule(get=SIGNED_IN),
        **{f"api:{slug}-{page}": Rule(row, get=STAFF) for page in ("detail", "working")},
        f"admin:settlement_{name}_change": Rule(row, get=STAFF, post=NOBODY),
        f"admin:settlement_{name}_history": Rule(row, get=STAFF),
        **{f"api:{slug}-{act}": Rule(row, post=who) for act, who in acts.items()},
        **{
            f"admin:settlement_{name}_{act.replace('-', '_')}": Rule(row, get=who, post=who)
            for act, who in acts.items()
        },
    }


RULES, ADMIN = merged(
    register(
        "ledger",
        "settlement.entry",
        where={"participant__isnull": False},
        staff_tools={"adjust": SETTLEMENT},
        staff_acts={"reverse": SETTLEMENT},
    ),
    register("statements", "settlement.statement", downloads=["pdf"]),
    register("resettlements", "settlement.resettlement"),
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
    "api:would-move": Rule(lambda: ["ledger/adjust"], post=SETTLEMENT),
    **_for_staff("upgrade-differences", UpgradeDifference, dict.fromkeys(("post", "let-stand"), SETTLEMENT)),
    **_for_staff("waiting-calculations", Reckoning, {"try-again": SETTLEMENT | REVIEWERS}, waiting__gt=""),
}
ADMIN |= {f"settlement.{name}": (NOBODY, NOBODY, NOBODY) for name in ("batch", "upgradedifference", "reckoning")}
