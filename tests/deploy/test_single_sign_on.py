"""Single sign-on through a real server, against a made-up OpenID Connect provider on loopback."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

import jwt
import pytest
import requests
from allauth.mfa.totp.internal import auth as totp
from cryptography.hazmat.primitives.asymmetric import rsa
from django.db import connection

from core.models import User
from tests import factories
from tests.core.test_access import code

pytestmark = [pytest.mark.live, pytest.mark.sqlite]


class Provider(BaseHTTPRequestHandler):
    key = rsa.generate_private_key(65537, 2048)

    def do_GET(self):
        home, address = self.server.address, urlsplit(self.path)
        if address.path == "/authorize":
            asked = {name: value for name, (value,) in parse_qs(address.query).items()}
            assert asked["code_challenge_method"] == "S256"
            return self.answer(
                302, Location=f"{asked['redirect_uri']}?{urlencode({'code': 'c', 'state': asked['state']})}"
            )
        public = jwt.algorithms.RSAAlgorithm.to_jwk(self.key.public_key(), as_dict=True)
        ends = {
            "authorization_endpoint": "authorize",
            "token_endpoint": "token",
            "userinfo_endpoint": "me",
            "jwks_uri": "keys",
        }
        found = {
            "/.well-known/openid-configuration": {
                "issuer": home,
                **{name: f"{home}/{at}" for name, at in ends.items()},
            },
            "/keys": {"keys": [public | {"kid": "1", "alg": "RS256"}]},
            "/me": self.server.person,
        }
        return self.answer(200, found[address.path])

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        claims = {"iss": self.server.address, "aud": "portal", "exp": time.time() + 60, **self.server.person}
        token = jwt.encode(claims, self.key, "RS256", {"kid": "1"})
        self.answer(200, {"access_token": "made-up", "token_type": "Bearer", "id_token": token})

    def answer(self, status, body=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


@pytest.fixture
def provider(stack):
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()
    # The server added this table, which the tests' own settings do not know.
    connection.cursor().execute("DELETE FROM socialaccount_socialaccount")


def submit(browser, page, address, **values):
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    return browser.post(address, {"csrfmiddlewaretoken": token, **values})


def test_it_signs_in_staff_alone_and_they_still_need_their_authenticator(stack, provider):
    reviewer, member = factories.staff("Reviewer"), factories.member(factories.participant("ACME", "rip"))
    totp.TOTP.activate(reviewer, secret := totp.generate_totp_secret())
    stack.env |= {"ICAP_OIDC_URL": provider.address, "ICAP_OIDC_CLIENT_ID": "portal", "ICAP_OIDC_CLIENT_SECRET": "x"}
    stack.env["NO_PROXY"] = stack.env["no_proxy"] = "127.0.0.1"
    site = stack.serve()

    def sign_on(subject, email, verified=True):
        provider.person = {"sub": subject, "email": email, "email_verified": verified}
        browser = requests.Session()
        browser.trust_env = False
        page = browser.get(f"{site}/admin/")
        assert provider.address in page.headers["Content-Security-Policy"]
        return browser, submit(browser, page, site + re.search(r'action="(/accounts/oidc/[^"]+)"', page.text)[1])

    for refused in (("1", member.email), ("2", "nobody@example.com"), ("3", reviewer.email, False)):
        assert "Single sign-on is for ISO staff" in sign_on(*refused)[1].text
    browser, page = sign_on("4", reviewer.email.upper())
    assert page.url.endswith("/accounts/2fa/authenticate/")
    submit(browser, page, page.url, **code(secret))
    assert "Staff home" in browser.get(f"{site}/admin/").text

    assert "Single sign-on is for ISO staff" in sign_on("5", reviewer.email)[1].text
    assert sign_on("4", "renamed@example.com")[1].url.endswith("/accounts/2fa/authenticate/")
    User.objects.filter(pk=reviewer.pk).update(is_staff=False)
    assert "Single sign-on is for ISO staff" in sign_on("4", reviewer.email)[1].text
    assert User.objects.count() == 2
