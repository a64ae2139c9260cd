from collections.abc import Iterator

from django.db.models.signals import post_migrate, pre_migrate
from django.utils.module_loading import autodiscover_modules

from core.registry import SETTLEMENT, Link, PortalApp, Verified


class SettlementConfig(PortalApp):
    name = "settlement"
    default = True
    verbose_name = "Settlement"
    participant_links = (Link("Not yet billed", "unbilled"),)
    staff_permissions = {SETTLEMENT: ("add_entry", "add_batch")}

    def ready(self) -> None:
        from settlement.resettling import upgrades

        autodiscover_modules("calculations")
        pre_migrate.connect(upgrades.before_migration, sender=self)
        post_migrate.connect(upgrades.after_migration, sender=self)

    def queue_work(self) -> None:
        from settlement.resettling import runner

        runner.request()

    def verify(self) -> Iterator[Verified]:
        from settlement.resettling import checking
        from settlement.services import verification

        yield verification.books()
        yield verification.reversals()
        yield verification.batches()
        yield from checking.verify()
