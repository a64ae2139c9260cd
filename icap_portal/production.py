"""Settings for a real market: the usual ones, with nothing left to a default."""

from django.core.exceptions import ImproperlyConfigured

from icap_portal.settings import *  # noqa: F403
from icap_portal.settings import ICAP_BASE_URL, ICAP_DEMO, LOGGING, REST_FRAMEWORK, env

ICAP_PRODUCTION = True
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
ALLAUTH_TRUSTED_PROXY_COUNT = REST_FRAMEWORK["NUM_PROXIES"] = env.int("ICAP_PROXIES", 1)
LOGGING["loggers"]["core"] = {"level": "INFO"}

_secret = env.str("ICAP_SECRET_KEY", "")
_needs = {
    "ICAP_SECRET_KEY must be 50 or more random characters": len(_secret) >= 50
    and len(set(_secret)) >= 16
    and not _secret.startswith("django-insecure"),
    "ICAP_BASE_URL must be the public https: address": ICAP_BASE_URL.startswith("https://"),
    "DATABASE_URL must name a PostgreSQL database": env.str("DATABASE_URL", "").startswith("postgres"),
    "REDIS_URL must be set": env.str("REDIS_URL", ""),
    "EMAIL_URL must be set": env.str("EMAIL_URL", ""),
    "ICAP_FROM_EMAIL must be set": env.str("ICAP_FROM_EMAIL", ""),
    "ICAP_DEMO must not be set": not ICAP_DEMO,
}
if _unmet := [need for need, is_met in _needs.items() if not is_met]:
    raise ImproperlyConfigured(f"In production, {'; '.join(_unmet)}.")
