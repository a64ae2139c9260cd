import os
import re
import shutil
import time
from pathlib import Path

import pytest
from allauth.mfa.totp.internal import auth as totp
from playwright.sync_api import expect, sync_playwright

from tests.factories import PASSWORD

expect.set_options(timeout=30_000)
QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update")


@pytest.fixture
def chromium(monkeypatch):
    names = (os.environ.get("ICAP_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no browser: install Chromium, or name it in ICAP_CHROMIUM")
    # Playwright's event loop makes Django think that the test's own queries are asynchronous.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


def totp_code(secret):
    # A code made in the last moment of its half minute would be stale on arrival.
    if (left := 30 - time.time() % 30) < 4:
        time.sleep(left)
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


@pytest.fixture
def visit(chromium):
    """``visit(address, user)`` is a page of its own, signed in. Staff set up their authenticator on the way."""
    errors = []

    def open_page(address, user=None):
        page = chromium.new_context(base_url=address, viewport={"width": 1360, "height": 900}).new_page()
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        page.on("response", lambda response: response.status >= 500 and errors.append(response.url))
        page.goto("/accounts/login/" if user else "/")
        if user:
            page.get_by_label("Email").fill(user.email)
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Sign In").click()
            page.wait_for_url(lambda url: "/login/" not in url)
        if user and user.is_staff:
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Confirm").click()
            expect(page).to_have_url(re.compile("/2fa/totp/activate/"))
            page.get_by_label("Authenticator code").fill(totp_code(page.get_by_label("secret").input_value()))
            page.get_by_role("button", name="Activate").click()
            page.wait_for_url(lambda url: "/activate/" not in url)
            page.goto("/admin/")
        return page

    yield open_page
    assert errors == []


@pytest.fixture
def shot():
    """Saves a screenshot where ICAP_SCREENSHOTS names a folder."""

    def save(page, name):
        if folder := os.environ.get("ICAP_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)

    return save
