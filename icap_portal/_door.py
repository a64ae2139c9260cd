"""In front of Django: takes in a whole request, notes its arrival, and only then has it wait its turn.

The web server gives each request a thread, which costs little while it has no database connection. The work is done
in lanes of a few threads each, so that filers who wait for a lock hold up neither pages nor health checks.
"""

import json
import re
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http import HTTPStatus
from tempfile import SpooledTemporaryFile
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment
from wsgiref.util import FileWrapper

from django.conf import settings
from django.db import Error, connection
from django.http import FileResponse, HttpResponseBase

from core import _in_flight, _timeouts
from core.services import _arrivals

# The threads of each lane. Import requests share one lock, so a second thread would only slow the one that holds it.
LANES = {"health": 2, "reading": 4, "import requests": 1, "filing": 4, "staff and accounts": 4}
_IMPORT_REQUEST = re.compile(r"/import-drafts/\d+/send/$")
_FILED_IN = ("import requests", "filing")
_CHUNK = 1 << 20


class Door:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._lanes = {name: ThreadPoolExecutor(threads, name) for name, threads in LANES.items()}
        self._queued: dict[str, set[int]] = {name: set() for name in LANES}
        # One thread, and so one connection, holds all of this process's marks.
        self._clerk = ThreadPoolExecutor(1, "arrivals")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        given = environ.get("CONTENT_LENGTH") or ""
        length = int(given) if given.isdecimal() else 0
        if length > settings.ICAP_MAX_BODY_BYTES:
            why = f"This request has {length:,} bytes, and the limit is {settings.ICAP_MAX_BODY_BYTES:,}."
            return _refuse(environ, start_response, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"{why} Zip it or split it.")
        lane = _lane_of(environ)
        with ExitStack() as stack:
            if length and not _take_in(environ, length, stack):
                why = "The request was cut short, and nothing was saved."
                return _refuse(environ, start_response, HTTPStatus.BAD_REQUEST, why)
            mark = stack.enter_context(self._arrival()) if lane in _FILED_IN else None
            self._queued[lane].add(id(environ))
            return self._lanes[lane].submit(self._serve, environ, start_response, mark, time.monotonic()).result()

    @contextmanager
    def _arrival(self) -> Iterator[_in_flight.Mark | None]:
        mark = self._clerk.submit(_mark).result()
        try:
            yield mark
        finally:
            if mark:
                self._clerk.submit(mark.remove)

    def _serve(
        self, environ: WSGIEnvironment, start_response: StartResponse, mark: _in_flight.Mark | None, since: float
    ) -> Iterable[bytes]:
        queued = self._queued[_lane_of(environ)]
        queued.remove(id(environ))
        _arrivals.others_wait.set(bool(queued))
        with _arrivals.noted(mark):
            if time.monotonic() - since > settings.ICAP_LOCK_TIMEOUT:
                why = str(_timeouts.busy(f"a request waited too long in the lane for {_lane_of(environ)}"))
                return _refuse(environ, start_response, HTTPStatus.SERVICE_UNAVAILABLE, why, _timeouts.RETRY_AFTER)
            return _for_sending(self._application(environ, start_response))


def _for_sending(response: Iterable[bytes]) -> Iterable[bytes]:
    """What the server's own thread can send, however slowly it is read. Only a lane's thread may use the database."""
    if not isinstance(response, HttpResponseBase) or isinstance(response, FileResponse):
        return response
    spool = SpooledTemporaryFile(_CHUNK)  # noqa: SIM115
    with closing(response):
        for chunk in response:
            spool.write(chunk)
    spool.seek(0)
    return FileWrapper(spool, _CHUNK)


def _lane_of(environ: WSGIEnvironment) -> str:
    path = environ.get("PATH_INFO", "")
    if environ["REQUEST_METHOD"] in ("GET", "HEAD", "OPTIONS"):
        return "health" if path.startswith("/health/") else "reading"
    if path.startswith(("/admin/", "/accounts/")):
        return "staff and accounts"
    return "import requests" if _IMPORT_REQUEST.search(path) else "filing"


def _take_in(environ: WSGIEnvironment, length: int, stack: ExitStack) -> bool:
    """False if the sender stopped early. Without this, a slow sender would keep an early place."""
    stream = environ["wsgi.input"]
    if getattr(stream, "seekable", bool)():
        return True
    environ["wsgi.input"] = spool = stack.enter_context(SpooledTemporaryFile(_CHUNK))  # noqa: SIM115
    while length and (chunk := stream.read(min(length, _CHUNK))):
        length -= spool.write(chunk)
    spool.seek(0)
    return not length


def _mark() -> _in_flight.Mark | None:
    """None if it cannot be made. The service that files then tries for itself."""
    for _ in ("on the kept connection", "on a new one"):
        try:
            return _in_flight.mark()
        except (Error, OSError):
            connection.close()
    return None


def _refuse(
    environ: WSGIEnvironment,
    start_response: StartResponse,
    status: HTTPStatus,
    why: str,
    headers: dict[str, str] | None = None,
) -> list[bytes]:
    in_json = environ.get("PATH_INFO", "").startswith("/api/")
    body = (json.dumps({"detail": why}) if in_json else why).encode()
    head = {"Content-Type": "application/json" if in_json else "text/plain", "Content-Length": str(len(body))}
    start_response(f"{status.value} {status.phrase}", list((head | (headers or {})).items()))
    return [body]
