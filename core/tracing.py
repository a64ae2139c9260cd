"""The id that ties a request's or a job's log lines together."""

import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.http import HttpRequest, HttpResponse

logger = logging.getLogger(__name__)

HEADER = "X-Request-ID"
_WELL_FORMED = re.compile(r"[A-Za-z0-9_-]{8,64}")
_current = ContextVar("request_id", default="-")


class AddRequestId(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        record.request_id = _current.get()
        return True


@contextmanager
def traced(name: str) -> Iterator[None]:
    token = _current.set(name)
    try:
        yield
    finally:
        _current.reset(token)


def trace_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        given, start = request.headers.get(HEADER, ""), time.perf_counter()
        with traced(given if _WELL_FORMED.fullmatch(given) else uuid.uuid4().hex):
            response = get_response(request)
            response[HEADER] = _current.get()
            # The route's name and not the path, which can hold an invitation or a reset token.
            route = request.resolver_match.view_name if request.resolver_match else "-"
            milliseconds = 1000 * (time.perf_counter() - start)
            logger.info("%s %s %s %.0f ms", request.method, route, response.status_code, milliseconds)
        return response

    return middleware
