import threading
import time

import pytest
from django.db import connection

from auctions.services import posting
from core.services import filings
from obligations.services import payments
from tests.auctions.floor import JUNE, curve
from tests.obligations.builders import obligated
from tests.threads import at_once


def somebody_waits():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        )
        return cursor.fetchone()[0]


@pytest.mark.postgresql
@pytest.mark.django_db(transaction=True)
def test_posting_a_spot_auction_and_stating_load_shifts_do_not_deadlock(floor, gen, lse):
    obligated(JUNE, {lse.participant: {"NYCA": 100}})
    curve("NYCA")
    floor.open("spot")
    gen.asks(100, 0)
    cleared, holding = floor.clear(), threading.Event()

    def state_load_shifts():
        with filings.desk("OBL"):
            holding.set()
            while not somebody_waits() and not posted.is_set():
                time.sleep(0.01)
            payments.restate(None, JUNE)

    def post():
        holding.wait(10)
        try:
            return posting.post(floor.staff, cleared)
        finally:
            posted.set()

    posted = threading.Event()
    assert at_once(state_load_shifts, post) == [None, "Posted: Spot auction for June 2027."]
