"""Settings, from the environment. docs/operators.md lists the variables."""

import gc
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from icap_portal import _options, places
from readers import limits

# At Python's default, looking for garbage takes about a third of the time of a start or a migration.
gc.set_threshold(20_000)

env = environ.Env()
_PACKAGE = Path(__file__).resolve().parent

ICAP_PRODUCTION = False
ICAP_DEMO = env.bool("ICAP_DEMO", False)
ICAP_STAFF_NEED_TOTP = not ICAP_DEMO
ICAP_BASE_URL = env.str("ICAP_BASE_URL", "http://127.0.0.1:8000").rstrip("/")
ICAP_DATA_DIR = places.data_dir(demo=ICAP_DEMO)
ICAP_DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
ICAP_API_CALLS_PER_MINUTE = env.int("ICAP_API_CALLS_PER_MINUTE", 1200)
# With room for the form around the files. A longer request is refused on its header alone.
ICAP_MAX_BODY_BYTES = env.int("ICAP_MAX_BODY_BYTES", limits.MAX_INTERVAL_BYTES + 10**7)
ICAP_LOCK_TIMEOUT = env.float("ICAP_LOCK_TIMEOUT", 90)
ICAP_STATEMENT_TIMEOUT = env.float("ICAP_STATEMENT_TIMEOUT", 300)

DEBUG = False
SECRET_KEY = env.str("ICAP_SECRET_KEY", "") or places.stored_secret(ICAP_DATA_DIR)
# The audit trail is signed with the key, so a replaced one stays here for `verify`.
SECRET_KEY_FALLBACKS = env.list("ICAP_OLD_SECRET_KEYS", default=[])
ALLOWED_HOSTS = [urlsplit(ICAP_BASE_URL).hostname, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [ICAP_BASE_URL]
if ICAP_BASE_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_REDIRECT_EXEMPT = ["^health/"]
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        # The authenticator's QR code is a data: image.
        "img-src": ["'self'", "data:"],
        **{name: ["'none'"] for name in ("object-src", "base-uri", "frame-ancestors")},
        "form-action": ["'self'"],
    }
}

INSTALLED_APPS = [
    "core",
    "market",
    "settlement",
    "enrollments",
    "meters",
    "suppliers",
    "imports",
    "obligations",
    "certifications",
    "auctions",
    "sanctions",
    "adoption",
    "icap_portal",
    "core.apps.StaffAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.humanize",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "import_export",
    "knox",
    "rest_framework",
]
MIDDLEWARE = [
    "core.tracing.trace_requests",
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "core.middleware.refuse_nul",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "core.middleware.require_staff_totp",
    "core.middleware.SayWhenBusy",
]
ROOT_URLCONF = "icap_portal.urls"
WSGI_APPLICATION = "icap_portal.wsgi.application"

# A wheel carries the templates inside this package; a checkout has them beside it.
_TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_TEMPLATES],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "icap_portal.menu.navigation",
            ]
        },
    }
]
FORM_RENDERER = "core.rendering.FormRenderer"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = ICAP_DATA_DIR / "files"
STORAGES = {
    "default": _options.storage(env),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
# A season is 184 daily load files.
DATA_UPLOAD_MAX_NUMBER_FILES = 1000

_database: dict[str, Any] = (
    env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": ICAP_DATA_DIR / "portal.sqlite3"}
)
if _database["ENGINE"].endswith("sqlite3"):
    # IMMEDIATE takes the write lock at BEGIN, which stands in for SELECT FOR UPDATE.
    _pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-32768"
    _database["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": ICAP_LOCK_TIMEOUT, "init_command": _pragmas}
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Sign-in limits live in the database, so that every process shares them and sign-in does not depend on Redis.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "core_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "throttle": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "OPTIONS": {"MAX_ENTRIES": 10_000}},
}

TIME_ZONE = "America/New_York"
USE_TZ = True
USE_I18N = False
LANGUAGE_CODE = "en"
FORMAT_MODULE_PATH = "core.formats"

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
ACCOUNT_ADAPTER = "core.accounts.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[ICAP Portal] "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = True
# A whole office signs in from one address before 8:00, so the tight limit is on failures for one account.
ACCOUNT_RATE_LIMITS = {"login": "300/m/ip", "login_failed": "60/m/ip,5/5m/key"}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "ICAP Portal"
# Nobody signs up or changes an address, so an unverified one cannot belong to someone else.
MFA_ALLOW_UNVERIFIED_EMAIL = True
if _provider := _options.single_sign_on(env):
    INSTALLED_APPS += ["allauth.socialaccount", "allauth.socialaccount.providers.openid_connect"]
    SOCIALACCOUNT_ADAPTER = "core._single_sign_on.StaffOnly"
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"OAUTH_PKCE_ENABLED": True, "APPS": [_provider]}}
    # Browsers hold a form's redirect to this too.
    CONTENT_SECURITY_POLICY["DIRECTIVES"]["form-action"] += _options.sign_on_origins(env)

DEFAULT_FROM_EMAIL = env.str("ICAP_FROM_EMAIL", "icap-portal@localhost")
EMAIL_TIMEOUT = 20
if env.str("EMAIL_URL", ""):
    globals().update(env.email_url("EMAIL_URL"))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = ICAP_DATA_DIR / "mail"

# With no broker, the embedded worker runs the same tasks and schedule.
CELERY_BROKER_URL = env.str("REDIS_URL", "")
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 10, "max_retries": 0}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {name: {"routing_key": name} for name in ("default", "files", "mail")}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BEAT_SCHEDULE_FILENAME = str(ICAP_DATA_DIR / "beat-schedule")
# In seconds. Each task works out from the database what is due, so a missed or repeated run does no harm.
_EVERY = {
    "core.sweep_jobs": 30,
    "core.seal_audit_trail": 60,
    "settlement.follow_records": 5,
    "imports.tend_drafts": 15,
    "core.tidy": 3600,
    "market.extend_calendar": 3600,
    "market.track_dues": 3600,
    "certifications.keep_current": 300,
    "obligations.allocate": 3600,
    "auctions.clear_due": 300,
    "sanctions.find": 3600,
    "suppliers.compute_ucap": 3600,
    "suppliers.settle_recalls": 3600,
    "enrollments.work_out_performance": 3600,
    "enrollments.discard_abandoned_drafts": 3600,
}
CELERY_BEAT_SCHEDULE = {task: {"task": task, "schedule": seconds} for task, seconds in _EVERY.items()}

ALLAUTH_TRUSTED_PROXY_COUNT = env.int("ICAP_PROXIES", 0)
REST_FRAMEWORK: dict[str, object] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "core.api.plumbing.Tokens",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["core.api.throttles.PerCaller"],
    "NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT,
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["core.api.plumbing.ExactJsonParser", "rest_framework.parsers.MultiPartParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.plumbing.Negotiation",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "core.api.plumbing.Paging",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "core.api.plumbing.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "ICAP Portal API",
    "DESCRIPTION": "Independent of NYISO. Figures are decimal strings, months are YYYY-MM, and times carry an offset.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    # Without the usual hook, enums stay inline: many models have a status or a kind, each with its own values.
    "POSTPROCESSING_HOOKS": ["core.api.errors.document"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}
FILTERS_EMPTY_CHOICE_LABEL = "All"
DJANGO_TABLES2_TEMPLATE = "core/table.html"

LOGGING: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s [%(request_id)s] %(name)s %(message)s"}},
    "filters": {"request_id": {"()": "core.tracing.AddRequestId"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["request_id"]}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "celery": {"level": "INFO"},
        "celery.app.trace": {"level": "WARNING"},
        "celery.worker.strategy": {"level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
