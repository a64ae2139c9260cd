"""The settings of the optional parts: another storage, and single sign-on."""

from importlib.util import find_spec
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def storage(env: environ.Env) -> dict[str, object]:
    backend = env.str("ICAP_STORAGE_BACKEND", "django.core.files.storage.FileSystemStorage")
    if backend.startswith("storages."):
        _require("s3", "ICAP_STORAGE_BACKEND", "storages")
    return {"BACKEND": backend, "OPTIONS": env.json("ICAP_STORAGE_OPTIONS", {})}


def single_sign_on(env: environ.Env) -> dict[str, object] | None:
    if not (address := env.str("ICAP_OIDC_URL", "")):
        return None
    _require("sso", "ICAP_OIDC_URL", "jwt", "oauthlib", "requests")
    if urlsplit(address).scheme != "https" and urlsplit(address).hostname not in _LOOPBACK:
        raise ImproperlyConfigured("ICAP_OIDC_URL must be an https: address.")
    return {
        "provider_id": "staff",
        "name": "Single sign-on",
        "client_id": env.str("ICAP_OIDC_CLIENT_ID"),
        "secret": env.str("ICAP_OIDC_CLIENT_SECRET"),
        "settings": {"server_url": address},
    }


def sign_on_origins(env: environ.Env) -> list[str]:
    addresses = map(urlsplit, [env.str("ICAP_OIDC_URL"), *env.list("ICAP_OIDC_OTHER_ORIGINS", default=[])])
    return [f"{each.scheme}://{each.netloc}" for each in addresses]


def _require(extra: str, variable: str, *modules: str) -> None:
    if not all(map(find_spec, modules)):
        raise ImproperlyConfigured(f"{variable} needs the extra '{extra}'. In the checkout: pip install '.[{extra}]'")
