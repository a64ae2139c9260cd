"""The Celery app: ``celery -A icap_portal.celery worker`` and ``... beat``."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "icap_portal.settings")

app = Celery("icap_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
