import pytest

from tests import factories


@pytest.mark.parametrize(
    ("address", "status", "detail"),
    [
        ("receipts/1.5/", 404, "There is no such address."),
        ("receipts/?search=%00", 400, "The address holds a NUL character."),
        ("receipts/?" + "a=1&" * 1001, 400, "The request is malformed, or has too many fields or bytes."),
    ],
    ids=["no route", "NUL", "too many fields"],
)
def test_what_is_refused_outside_a_route_is_json_too(reviewer, address, status, detail):
    answer = factories.api_of(reviewer).get(f"/api/v1/{address}")
    assert (answer.status_code, answer.json()) == (status, {"detail": detail})


def test_a_client_that_accepts_only_a_file_is_not_turned_away(reviewer):
    assert factories.api_of(reviewer).get("/api/v1/receipts/", HTTP_ACCEPT="application/pdf").status_code == 200
