"""Every list in the portal and the admin, on the demo's data, each with someone who may open it."""

from django.contrib import admin
from django.db import connection
from django.urls import reverse

from core.models import Participant
from core.registers import REGISTERS
from enrollments.models import Enrollment
from icap_portal.demo import cast
from tests import factories

_OF_A_RIP = ("enrollment", "scr-data-owed", "receipts", "audit-trail", "notifications", "members", "unbilled")


def list_pages():
    """(address, client). A participant's list is opened for the participant that has the most rows in it."""
    member = factories.user("reader.of.lists")
    participants = list(Participant.objects.filter(code__in=cast.ORGANIZATIONS))
    for participant in participants:
        participant.memberships.create(user=member, level="viewer")
    addresses = [reverse("calendar") + "?when=upcoming", reverse("parameters"), reverse("peak-hours")]
    for register in (each for each in REGISTERS.values() if not each.staff_only):
        if register.public:
            addresses.append(register.url(None))
        else:
            readers = [each for each in participants if each.has_role(*register.roles)]
            addresses.append(register.url(max(readers, key=lambda each: register.rows_of([each.pk]).count())))
    latest = Enrollment.objects.filter(participant__code="DEMO-RIP").last()
    addresses += [reverse(name, args=["DEMO-RIP"]) for name in _OF_A_RIP]
    addresses += [reverse(name, args=["DEMO-RIP", latest.month]) for name in ("enrollment-month", "aggregations")]
    addresses.append(latest.line.draft.get_absolute_url())
    reader, staff = factories.browser_of(member), factories.browser_of(cast.user("admin"))
    models = (model._meta for model in admin.site._registry)
    return [(address, reader) for address in addresses] + [
        (reverse(f"admin:{each.app_label}_{each.model_name}_changelist"), staff) for each in models
    ]


def queries_of(client, address):
    statements = []

    def count(execute, sql, *rest):
        statements.append(sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(count):
        response = client.get(address)
    assert response.status_code == 200, address
    return len(statements)
