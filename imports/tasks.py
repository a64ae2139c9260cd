from celery import shared_task

from imports.services import _prepared, allocation, requests  # noqa: F401  (allocation registers its job handler)


@shared_task(name="imports.tend_drafts")
def tend_drafts() -> None:
    requests._announce_the_rush()
    _prepared.keep_current()
