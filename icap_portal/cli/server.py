"""``demo`` and ``serve``: one process that is the web server and, without Redis, the worker too."""

import argparse
import ipaddress
import os
import socket
from argparse import Namespace

from tariff.errors import Refused

_USUAL_PORT = 8000
_CONNECTIONS = 500


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    demo = commands.add_parser("demo", help="serve a made-up market on this computer")
    demo.set_defaults(run=_run, demo=True, host="127.0.0.1")
    serve = commands.add_parser("serve", help="serve a real instance, empty at first")
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    serve.set_defaults(run=_run, demo=False)
    for command in (demo, serve):
        command.add_argument("--port", type=int, help=f"{_USUAL_PORT} by default; 0 takes any free port")
        command.add_argument("--data-dir", help="where the database and files are kept; overrides ICAP_DATA_DIR")


def _run(options: Namespace) -> None:
    listener = _listen(options)
    host, port = listener.getsockname()[:2]
    shown = "127.0.0.1" if ipaddress.ip_address(host).is_unspecified else f"[{host}]" if ":" in host else host
    os.environ.setdefault("ICAP_BASE_URL", f"http://{shown}:{port}")
    os.environ["ICAP_DEMO"] = str(options.demo)
    if options.data_dir:
        os.environ["ICAP_DATA_DIR"] = options.data_dir

    # Django reads the environment as it loads.
    import waitress
    from django.conf import settings
    from django.core.management import call_command
    from django.db import connection

    from icap_portal.wsgi import application
    from settlement.services import _upkeep

    print(f"Preparing the data in {settings.ICAP_DATA_DIR}", flush=True)
    call_command("migrate", interactive=False, verbosity=0)
    advice = _prepare_demo() if options.demo else _prepare_real_instance()
    advice += _upkeep.undecided_notice()
    connection.close()
    if settings.CELERY_BROKER_URL:
        advice.append("REDIS_URL is set, so also run: celery -A icap_portal.celery worker --beat")
    else:
        from core import embedded

        embedded.start()
    print("\n".join(["", f"The ICAP Portal is at {settings.ICAP_BASE_URL}/", *advice, "Ctrl-C stops it."]), flush=True)
    waitress.serve(
        application,
        sockets=[listener],
        # A thread for every connection, so that none waits before its arrival is noted.
        threads=_CONNECTIONS,
        connection_limit=_CONNECTIONS,
        max_request_body_size=settings.ICAP_MAX_BODY_BYTES,
        # Behind HTTPS, Django needs the proxy's X-Forwarded-Proto.
        clear_untrusted_proxy_headers=not settings.ICAP_BASE_URL.startswith("https:"),
    )


def _listen(options: Namespace) -> socket.socket:
    family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
    port = _USUAL_PORT if options.port is None else options.port
    try:
        return socket.create_server((options.host, port), family=family)
    except (OSError, OverflowError) as error:
        if options.demo and options.port is None:
            return socket.create_server((options.host, 0))
        raise Refused(f"Cannot listen on {options.host}, port {port}: {error}. Choose another with --port.") from None


def _prepare_demo() -> list[str]:
    from django.conf import settings

    from icap_portal.demo import build, cast, samples

    build.build()
    return [
        f"Sign in with the password {cast.PASSWORD} as:",
        *(f"  {sign_in.email:28} {sign_in.about}" for sign_in in cast.SIGN_INS),
        f"A sample file to upload: {samples.path(samples.ENROLLMENT.name)}",
        f"Mail is written to {settings.ICAP_DATA_DIR / 'mail'}",
    ]


def _prepare_real_instance() -> list[str]:
    from django.conf import settings
    from django.utils import timezone

    from core.models import User
    from core.services import staff
    from market.services import calendar

    staff.refuse_demo_accounts()
    calendar.keep_current(None, timezone.now())
    if User.objects.filter(is_superuser=True).exists():
        return []
    return [f"Make the first staff account with: ICAP_DATA_DIR={settings.ICAP_DATA_DIR} icap-portal createsuperuser"]
