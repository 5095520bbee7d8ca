"""Settings. docs/installation.md lists the environment variables."""

import os
import re
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from zoneinfo import ZoneInfo

import dj_database_url
import django_stubs_ext
from django.contrib.messages import constants as message_levels
from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import lazy

from holdings.unimarc.formats.reading import Limits
from rayonnage import addresses, home
from rayonnage_api import configuration

django_stubs_ext.monkeypatch()  # Lets Django's classes take type arguments.

DEMO = home.is_demo()
HOME = home.folder()
# No output may be written over a file of the data folder whose name begins like one of these.
OWN_FILES = (home.DATABASE_FILE, home.SECRET_FILE, home.LOCK_FILE)

# A checkout keeps templates, static files and translations at its root, and a wheel inside this package.
_PACKAGE = Path(__file__).resolve().parent
_ASSETS = _PACKAGE / "_assets" if (_PACKAGE / "_assets").is_dir() else _PACKAGE.parent

if DEMO:
    # The demo uses no server that a real catalogue may be on. Celery reads these names by itself.
    for _name in ("DATABASE_URL", "CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"):
        os.environ.pop(_name, None)

# The database

DATABASES: dict[str, Any] = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / home.DATABASE_FILE}}
if addresses.server_url("DATABASE_URL", "postgresql://user:password@host/name", "postgres", "postgresql", "sqlite"):
    try:
        DATABASES["default"] = dj_database_url.config(conn_max_age=60, conn_health_checks=True)
    except ValueError as error:
        raise ImproperlyConfigured(f"DATABASE_URL: {error}") from None

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Without all three of WAL, IMMEDIATE and a timeout, concurrent writers fail with "database is locked".
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-32000;"
        # A large import would otherwise write the same pages of its indexes again and again.
        "PRAGMA temp_store=MEMORY; PRAGMA wal_autocheckpoint=8000; PRAGMA journal_size_limit=64000000",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {})
    DATABASES["default"]["OPTIONS"].setdefault("connect_timeout", 5)

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Jobs

_broker = addresses.server_url("CELERY_BROKER_URL", "redis://host:6379/0", "redis", "rediss", "redis+socket")
# Without a broker, `rayonnage serve` runs the worker and the clock in threads of its own.
EMBEDDED_WORKER = _broker is None
CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL") or "memory://localhost/"
# A page gives up on the broker quickly, since a tick queues the job again. A worker never gives up.
_SHORT_TIMEOUTS = {"socket_connect_timeout": 1, "socket_timeout": 2, "max_retries": 0}
CELERY_BROKER_TRANSPORT_OPTIONS = {"polling_interval": 0.2} if EMBEDDED_WORKER else _SHORT_TIMEOUTS
CELERY_TASK_PUBLISH_RETRY_POLICY = {"max_retries": 1, "interval_start": 0, "interval_step": 0}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
TICK_SECONDS = 30
CELERY_BEAT_SCHEDULER = "rayonnage.clock:Beat"


# The limits on what a file may hold


def _read_limit(name: str, default: int) -> int:
    variable = f"RAYONNAGE_MAX_{name.upper()}"
    text = os.environ.get(variable) or str(default)

    is_whole_number = text.isascii() and text.isdigit()
    if not is_whole_number or int(text) == 0:
        raise ImproperlyConfigured(f"{variable}: {text} is not a whole number above zero")
    return int(text)


_DEFAULT_LIMITS = asdict(Limits())
LIMITS = Limits(**{name: _read_limit(name, default) for name, default in _DEFAULT_LIMITS.items()})

# Security and signing in

DEBUG = False
# Lazy, so that a command that signs nothing creates nothing.
SECRET_KEY = lazy(lambda: home.secret_key(HOME), str)()
_other_hosts = os.environ.get("RAYONNAGE_HOSTS", "").replace(",", " ").split()
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *_other_hosts]
# Cookies ignore ports, and the demo may run beside a real catalogue.
SESSION_COOKIE_NAME = "rayonnage_demo_session" if DEMO else "rayonnage_session"
CSRF_COOKIE_NAME = "rayonnage_csrf"
# The editor has a field for each subfield, and a serial's copy can have thousands.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 50_000

AUTH_USER_MODEL = "holdings.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
PASSWORD_RESET_TIMEOUT = 2 * 3600
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# A whole library may share one address, so it is the pair that is locked.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=10)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

# Applications and pages

INSTALLED_APPS = [
    "rayonnage",
    "holdings",
    "holdings.batches",
    "holdings.deposits",
    "holdings.printing",
    "holdings.sru",
    "holdings.stocktake",
    "exports",
    "exports.oai",
    "rayonnage_api",
    "axes",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "rayonnage.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "rayonnage.middleware.health_first",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
REST_FRAMEWORK = configuration.REST_FRAMEWORK
SPECTACULAR_SETTINGS = configuration.SPECTACULAR_SETTINGS
ROOT_URLCONF = "rayonnage.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "holdings.templatetags.catalogue",
                "holdings.templatetags.controls",
            ],
        },
    }
]
MESSAGE_TAGS = {message_levels.ERROR: "danger"}

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # So that there is no collectstatic step.

# Languages and time

LANGUAGE_CODE = "fr"
LANGUAGES = [("fr", "Français"), ("en", "English")]
LOCALE_PATHS = [_ASSETS / "locale"]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
TIME_ZONE = os.environ.get("RAYONNAGE_TIME_ZONE") or "Europe/Paris"
try:
    ZoneInfo(TIME_ZONE)
except (KeyError, ValueError, OSError):
    raise ImproperlyConfigured(f"RAYONNAGE_TIME_ZONE: {TIME_ZONE} is not a time zone such as Europe/Paris") from None

# Where people reach the pages, perhaps through a proxy

PUBLIC_URL = addresses.public_url()
if PUBLIC_URL:
    _public_host = re.sub(r"^\w+://|:\d+$", "", PUBLIC_URL)  # Without its scheme and its port.
    ALLOWED_HOSTS.append(_public_host)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
TRUSTED_PROXY = os.environ.get("RAYONNAGE_PROXY", "").strip()

_is_https = PUBLIC_URL.startswith("https:")
SESSION_COOKIE_SECURE = _is_https
CSRF_COOKIE_SECURE = _is_https
SECURE_SSL_REDIRECT = _is_https
if _is_https:
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    # On a bare domain, these two would bind its owner's other sites.
    _is_subdomain = PUBLIC_URL.count(".") > 1
    SECURE_HSTS_INCLUDE_SUBDOMAINS = _is_subdomain
    SECURE_HSTS_PRELOAD = _is_subdomain
    SILENCED_SYSTEM_CHECKS = [] if _is_subdomain else ["security.W005", "security.W021"]

# Mail

_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
_smtp = addresses.server_url("RAYONNAGE_SMTP_URL", "smtp+tls://user:password@host:587", *_SMTP_PORTS)
MAIL_IS_SET = bool(_smtp)
if _smtp:
    if not _smtp.hostname:
        raise ImproperlyConfigured("RAYONNAGE_SMTP_URL names no host")
    EMAIL_HOST = _smtp.hostname
    EMAIL_PORT = _smtp.port or _SMTP_PORTS[_smtp.scheme]
    EMAIL_USE_TLS = _smtp.scheme == "smtp+tls"
    EMAIL_USE_SSL = _smtp.scheme == "smtps"
    EMAIL_HOST_USER = unquote(_smtp.username or "")
    EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("RAYONNAGE_MAIL_FROM") or "rayonnage@localhost"

# The log

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "rayonnage.logs.EscapingFormatter",
            "format": "{asctime} {levelname} {name}: {message}",
            "style": "{",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "paramiko": {"level": "CRITICAL"},  # Its failures go to the log of the run.
        "waitress.queue": {"level": "ERROR"},
    },
}
