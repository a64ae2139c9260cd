from collections.abc import Callable, Iterator
from typing import TextIO

from django.db.models import Model
from django.db.models.signals import post_migrate, pre_migrate
from django.utils.module_loading import autodiscover_modules

from core.migrating import is_migrated
from core.registry import REVIEWER, SETTLEMENT, Link, Moved, PortalApp, Verified
from settlement import charge_types


class SettlementConfig(PortalApp):
    name = "settlement"
    default = True
    verbose_name = "Settlement"
    participant_links = (Link("Not yet billed", "unbilled"),)
    staff_permissions = {
        SETTLEMENT: ("add_entry", "add_batch", "add_comparison", "change_reckoning"),
        REVIEWER: ("add_comparison", "change_reckoning"),
    }

    def ready(self) -> None:
        from settlement.resettling import upgrades

        autodiscover_modules("calculations")
        pre_migrate.connect(upgrades.before_migration, sender=self)
        post_migrate.connect(upgrades.after_migration, sender=self)
        post_migrate.connect(_say_what_is_listed, sender=self)

    def queue_work(self) -> None:
        from settlement.resettling import runner

        runner.request()

    def bills_from(self, model: type[Model]) -> bool:
        from settlement.resettling import CALCULATIONS

        return any(reads.model is model for each in CALCULATIONS.values() if each.moves_money for reads in each.reads)

    def would_move(self, action: Callable[[], object]) -> list[Moved]:
        from settlement.resettling import trial
        from settlement.services import _upkeep

        _upkeep.catch_up()
        return [
            Moved(who.code, who.name, month, charge_type, charge_types.title(charge_type), usd)
            for who, month, charge_type, usd in trial.would_move(action)
        ]

    def money_warnings(self) -> list[str]:
        from settlement.services import _upkeep

        return _upkeep.warnings()

    def verify(self) -> Iterator[Verified]:
        from settlement.resettling import checking
        from settlement.services import verification

        yield verification.books()
        yield verification.reversals()
        yield verification.batches()
        yield from verification._since_go_live()
        yield from checking.verify()


def _say_what_is_listed(verbosity: int = 1, stdout: TextIO | None = None, **_: object) -> None:
    from settlement.services import _upkeep

    if verbosity and stdout and is_migrated():
        for line in _upkeep.undecided_notice():
            stdout.write(f"{line}\n")
