from enrollments.services import calls, responses
from tests.enrollments import events
from tests.enrollments.market import scr


def test_smoke(rip, reviewer):
    rip.file(scr(1), scr(2), approved_by=reviewer)
    call = events.call(reviewer)
    events.respond(rip, call, {"S1": [600, 700, None, 1]}, approved_by=reviewer)
    assert len(calls.called(call)) == 2 and call.mandatory
    assert responses.reported(call)["WIRES:1"].loads == [600000, 700000, None, 1000]
