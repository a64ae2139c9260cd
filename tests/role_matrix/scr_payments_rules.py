from enrollments.models import CallSettlement
from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

RULES, ADMIN = merged(
    kind("scr-meter-data", "enrollments.meterdata", keyed=False, tabular=True, reviewed=False),
    kind("scr-payment-terms", "enrollments.paymentterms", tabular=True, reviewed=False),
    register(
        "scr-payments",
        "enrollments.scrpayment",
        staff_acts=dict.fromkeys(("void", "recover", "reinstate", "day-ahead", "note-meter-data"), SETTLEMENT),
        staff_tools={"recover-month": SETTLEMENT},
    ),
)


def _run():
    return [CallSettlement.objects.first().pk]


RULES |= {
    # Empty for all but staff.
    "api:scr-call-settlements-list": Rule(get=SIGNED_IN),
    **{f"api:scr-call-settlements-{name}": Rule(_run, get=STAFF) for name in ("detail", "working", "day-ahead")},
    "api:scr-call-settlements-settle": Rule(post=SETTLEMENT),
    "api:scr-call-settlements-settle-again": Rule(_run, post=SETTLEMENT),
    "admin:enrollments_callsettlement_day_ahead": Rule(_run, get=STAFF),
    "admin:enrollments_callsettlement_settle": Rule(get=SETTLEMENT, post=SETTLEMENT),
    "admin:enrollments_callsettlement_settle_again": Rule(_run, get=SETTLEMENT, post=SETTLEMENT),
}
ADMIN |= {"enrollments.callsettlement": (NOBODY, NOBODY, NOBODY)}
