from celery import shared_task

from settlement.resettling import runner


@shared_task(name="settlement.follow_records")
def follow_records() -> None:
    runner.request()
