from celery import shared_task

from sanctions.services import finding


@shared_task(name="sanctions.find")
def find() -> None:
    finding.find()
