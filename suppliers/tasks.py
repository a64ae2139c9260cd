from celery import shared_task

from settlement.resettling import runner
from suppliers.calculations import RecallPayments, Ucap


@shared_task(name="suppliers.compute_ucap")
def compute_ucap() -> None:
    runner.sweep(Ucap.name)


@shared_task(name="suppliers.settle_recalls")
def settle_recalls() -> None:
    runner.sweep(RecallPayments.name)
