import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "icap_portal.settings")

application = get_wsgi_application()
# Load every view now, so that the first request to each server process does not wait for it.
reverse("home")
