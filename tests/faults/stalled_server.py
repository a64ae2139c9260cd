"""``icap-portal``, except that an import stops for good once it has written its rows and before it commits."""

import threading

import django.core.wsgi

from icap_portal.cli import main

_load = django.core.wsgi.get_wsgi_application


def _stall(*arguments):
    print("Stalled before the commit.", flush=True)
    threading.Event().wait()


def _load_with_the_stall():
    application = _load()
    from core.services import uploads

    uploads.save_findings = _stall
    return application


if __name__ == "__main__":
    django.core.wsgi.get_wsgi_application = _load_with_the_stall
    main()
