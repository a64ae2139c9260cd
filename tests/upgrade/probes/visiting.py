"""Opens addresses as the demo's users, and reads the answers into a form that can be compared."""

import csv
import hashlib
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from django.db import transaction
from django.test import Client
from python_calamine import CalamineWorkbook

from core.models import User


@contextmanager
def undone_afterwards() -> Iterator[None]:
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def signed_in(email: str) -> Client:
    client = Client(SERVER_NAME="localhost")
    if email:
        client.force_login(User.objects.get(email=email))
    return client


def body(response) -> bytes:
    return b"".join(response.streaming_content) if response.streaming else response.content


def visit(visits: Iterable[dict]) -> dict:
    clients, answers = {}, {}
    with undone_afterwards():
        for each in visits:
            if each["user"] not in clients:
                clients[each["user"]] = signed_in(each["user"])
            try:
                with transaction.atomic():
                    answer = _open(clients[each["user"]], each)
            except Exception as error:
                answer = {"status": f"500, {error!r}"}
            answers[f"{each['address']} {each['form'].get('action', '')}".strip()] = {"kind": each["kind"], **answer}
    return answers


def _open(client: Client, visit: dict) -> dict:
    address, kind = visit["address"], visit["kind"]
    response = client.post(address, visit["form"]) if visit["form"] else client.get(address)
    content = body(response)
    if response.status_code != 200:
        return {"status": response.status_code}
    if kind == "page":
        return {"status": 200, "workings": content.count(b"<summary>Working")}
    if kind == "json":
        document = response.json()
        while isinstance(document, dict) and (following := document.get("next")):
            page = client.get(following).json()
            document = {**page, "results": document["results"] + page["results"]}
        return {"status": 200, "document": document}
    if kind == "file":
        return {"status": 200, "sha256": hashlib.sha256(content).hexdigest()}
    return {"status": 200, "sheets": _sheets(content)}


def _sheets(content: bytes) -> dict:
    if not content.startswith(b"PK"):
        return {"CSV": list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    # A guide is prose, which may be reworded.
    names = (name for name in book.sheet_names if name != "Guide")
    return {name: [list(map(str, row)) for row in book.get_sheet_by_name(name).to_python()] for name in names}
