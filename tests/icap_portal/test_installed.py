"""The built wheel, run from outside the checkout."""

import json
import re
import subprocess
import sys
import zipfile
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
from django.test.client import encode_multipart

from tests import factories
from tests.live import ROOT, wait_for

pytestmark = [pytest.mark.live, pytest.mark.sqlite]


@pytest.fixture(scope="module")
def unpacked_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


@pytest.fixture
def start(stack, unpacked_wheel, tmp_path):
    def run(command, until="Ctrl-C"):
        arguments = (command, "--port", "0", "--data-dir", str(tmp_path / "data"))
        process = stack.spawn(
            sys.executable, "-m", "icap_portal", *arguments, PYTHONPATH=str(unpacked_wheel), DATABASE_URL=""
        )
        wait_for(lambda: until in process.log.read_text() or process.poll() is not None, until, 900)
        assert until in process.log.read_text()
        return process

    return run


class Visitor:
    def __init__(self, process):
        self.address = re.search(r"is at (http://127\.0\.0\.1:\d+)/", process.log.read_text())[1]
        self.opener = build_opener(HTTPCookieProcessor(CookieJar()), ProxyHandler({}))

    def get(self, path):
        return self.opener.open(self.address + path).read().decode()

    def post(self, form_page, action, **fields):
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', self.get(form_page))[1]
        return self.opener.open(self.address + action, urlencode({"csrfmiddlewaretoken": token, **fields}).encode())


def test_the_wheel_names_its_command(unpacked_wheel):
    assert "icap-portal = icap_portal.cli:main" in next(unpacked_wheel.glob("*/entry_points.txt")).read_text()


def test_the_demo_works_without_redis_keeps_its_data_and_is_no_real_instance(start, stack):
    def signed_in(process):
        visitor = Visitor(process)
        visitor.post("/accounts/login/", "/accounts/login/", login="rip@example.com", password="demo-password")
        return visitor

    process = start("demo")
    assert "rip@example.com" in process.log.read_text()
    visitor = signed_in(process)
    assert "--ink" in visitor.get("/static/core/figures.css")
    sample = visitor.get("/demo/sample-enrollment.csv")
    token = re.search(r'id="new-token">(\w+)', visitor.post("/tokens/", "/tokens/", days=1).read().decode())[1]
    month = re.search(
        r'primary" href="/p/DEMO-RIP/enrollment/([\d-]+)/">Enroll', visitor.get("/p/DEMO-RIP/enrollment/")
    )[1]
    upload = encode_multipart("edge", {"participant": "DEMO-RIP", "month": month, "file": factories.file(sample)})
    headers = {"Authorization": f"Token {token}", "Content-Type": "multipart/form-data; boundary=edge"}
    draft = json.load(visitor.opener.open(Request(f"{visitor.address}/api/v1/enrollment-drafts/", upload, headers)))
    preview = f"/p/DEMO-RIP/enrollment/drafts/{draft['id']}/"
    wait_for(lambda: "Submit 17 SCRs" in visitor.get(preview), "the embedded worker")
    receipt = visitor.post(preview, f"{preview}submit/", valid_rows_only="on").url.removeprefix(visitor.address)
    stack.kill(process)

    again = start("demo")
    assert "<dt>SCRs filed</dt><dd>17</dd>" in signed_in(again).get(receipt)
    stack.kill(again)
    assert start("serve", until="This database holds the demo").wait() == 1


def test_serve_starts_empty(start):
    process = start("serve")
    assert "createsuperuser" in process.log.read_text()
    assert "example.com" not in Visitor(process).get("/")
    assert "SCR enrollment" in Visitor(process).get("/calendar/")
