import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "icap_portal.settings")

_django = get_wsgi_application()

from icap_portal._door import Door  # noqa: E402  (it needs the models)

application = Door(_django)
# Load every view now, so that the first request to each server process does not wait for it.
reverse("home")

if settings.ICAP_PRODUCTION:
    from core.services import staff

    staff.refuse_demo_accounts()
    # Forked server processes must not share it.
    connection.close()
