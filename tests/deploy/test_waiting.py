"""Real servers, while a lock is held."""

import json
import socket
import time
from contextlib import ExitStack, closing
from datetime import timedelta
from functools import partial
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from django.utils import timezone

from core.services import filings, uploads
from imports.models import ImportRequest
from imports.services import tally
from market.models import CalendarEvent
from tests import factories
from tests.imports import crowd
from tests.imports.line import Line
from tests.threads import held, started

pytestmark = pytest.mark.live


@pytest.fixture
def line(transactional_db):
    market = Line(factories.staff("Reviewer"))
    market.open()
    return market


def call(port, path, token=None):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as client:
        client.request("POST" if token else "GET", path, headers={"Authorization": f"Token {token}"} if token else {})
        answer = client.getresponse()
        return answer.status, answer.read()


@pytest.mark.parametrize("server", ["serve", "gunicorn"])
def test_those_who_wait_keep_their_places_and_hold_up_nothing_else(stack, line, server):
    """Twelve are sent in the window and two after it: more than there are threads that work."""
    ready = crowd.prepare(line, 14)
    port = urlsplit(stack.serve()).port if server == "serve" else stack.gunicorn(workers=2).port
    closes = timezone.now() + timedelta(seconds=10)
    CalendarEvent.objects.filter(set_by_staff=True).update(due_at=closes)
    with held(filings.desk("IMP")):
        sent = []
        for number, each in enumerate(ready):
            time.sleep(max((closes - timezone.now()).total_seconds(), 0) if number == 12 else 0.4)
            sent.append(started(partial(call, port, *each.post)))
        assert [call(port, path)[0] for path in ("/health/alive/", "/health/", "/import-tally/")] == [200] * 3
        assert not any(each.done() for each in sent[:12])
    assert [each.result()[0] for each in sent] == [200] * 12 + [422] * 2
    stored = ImportRequest.objects.order_by("arrived_at").values_list("filing__number", flat=True)
    assert list(stored) == [json.loads(each.result()[1])["receipt"] for each in sent[:12]]
    assert not ImportRequest.objects.filter(filing__received_at__lt=closes).exists()


def test_a_body_is_limited_and_a_slow_one_arrives_with_its_last_byte(stack, line):
    slow, quick = crowd.prepare(line, 2)
    server = stack.gunicorn(workers=1, ICAP_MAX_BODY_BYTES="100")

    def begin(length):
        client = socket.create_connection(("127.0.0.1", server.port), 60)
        head = f"Host: 127.0.0.1\r\nAuthorization: Token {slow.token}\r\nContent-Type: application/json"
        client.sendall(f"POST {slow.post[0]} HTTP/1.0\r\n{head}\r\nContent-Length: {length}\r\n\r\n{{".encode())
        return client

    with begin(101) as too_long:
        assert b" 413 " in (answer := too_long.makefile("rb").read())
        assert b"the limit is 100" in answer
    with begin(100) as cut_short:
        cut_short.shutdown(socket.SHUT_WR)
        assert b" 400 " in cut_short.recv(100)
    with begin(100) as client:
        assert call(server.port, *quick.post)[0] == 200
        client.sendall(b" " * 98 + b"}")
        assert b" 200 " in client.recv(100)
    in_turn = ImportRequest.objects.order_by("arrived_at").values_list("participant", flat=True)
    assert list(in_turn) == [quick.draft.participant_id, slow.draft.participant_id]
    assert call(server.port, "/import-tally/?export=csv&first_month=2027-05")[1].count(tally.ALL.encode()) == 6


def test_slow_downloads_hold_up_no_page(stack, line):
    upload = uploads.store(line.user, line.supplier, "test", factories.file(b"x" * 30_000_000))
    cookie, port = factories.browser_of(line.user).cookies["sessionid"].value, stack.gunicorn(workers=1).port
    with ExitStack() as open_ones:
        answers = []
        for _ in range(5):
            client = open_ones.enter_context(closing(HTTPConnection("127.0.0.1", port, timeout=20)))
            client.request("GET", upload.get_absolute_url(), headers={"Cookie": f"sessionid={cookie}"})
            answers.append(client.getresponse())
        assert call(port, "/import-tally/")[0] == 200
        assert len(answers[0].read()) == 30_000_000
