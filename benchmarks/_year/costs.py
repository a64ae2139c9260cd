"""What a piece of work costs: on a busy machine, CPU time and queries say more than the clock."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from django.contrib import admin
from django.db import connection
from django.test import Client
from django.urls import reverse

from core.models import Participant, User
from core.registers import REGISTERS
from enrollments.models import Enrollment
from tests import factories

_OF_ANYONE = ("receipts", "audit-trail", "notifications", "unbilled")


class Cost(NamedTuple):
    seconds: float = 0
    # The portal's, and the database server's where it runs on this machine.
    cpu: float = 0
    queries: int = 0

    def plus(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, self.cpu + other.cpu, self.queries + other.queries)

    def __str__(self) -> str:
        return f"{self.seconds:8.2f} s{self.cpu:8.2f} s CPU{self.queries:8,} queries"


def _cpu() -> float:
    server = 0.0
    if connection.vendor == "postgresql" and connection.connection:
        process = Path(f"/proc/{connection.connection.info.backend_pid}")
        with suppress(OSError):
            if (process / "comm").read_text().startswith("postgres"):
                server = int((process / "schedstat").read_text().split()[0]) / 1e9
    return time.process_time() + server


def cost_of(action: Callable[[], object]) -> Cost:
    queries = 0

    def count(execute, *terms):
        nonlocal queries
        queries += 1
        return execute(*terms)

    start, cpu = time.perf_counter(), _cpu()
    with connection.execute_wrapper(count):
        action()
    return Cost(time.perf_counter() - start, _cpu() - cpu, queries)


def least(action: Callable[[], object], rounds: int = 2) -> Cost:
    """The first round fills the caches."""
    return min((cost_of(action) for _ in range(rounds)), key=lambda cost: cost.cpu)


def pages(users: dict[str, User], superuser: User) -> dict[str, tuple[str, Client]]:
    """By name: every list in the portal and the admin, and the home pages. Each list is opened for one participant."""
    readers = [Participant.objects.get(code=code) for code in ("GEN-001", "LSE-001", "RIP-001", "TO-UPSTATE")]
    clients = {each: factories.browser_of(users[each.code]) for each in readers}
    found = [(each.get_absolute_url(), clients[each]) for each in readers]
    found += [(reverse(name, args=[readers[0].code]), clients[readers[0]]) for name in _OF_ANYONE]
    found += [(reverse(name, args=["RIP-001"]), clients[readers[2]]) for name in ("enrollment", "scr-data-owed")]
    for register in (each for each in REGISTERS.values() if not each.staff_only):
        able = [each for each in readers if register.public or each.has_role(*register.roles)]
        found += [(register.url(None if register.public else each), clients[each]) for each in able[:1]]
    staff = factories.browser_of(superuser)
    lists = [f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist" for model in admin.site._registry]
    found += [(reverse(name), staff) for name in ("admin:index", *lists)]
    month = Enrollment.objects.latest("month").month
    latest = {"A RIP's latest month": (reverse("enrollment-month", args=["RIP-001", month]), clients[readers[2]])}
    return {address: (address, client) for address, client in found} | latest
