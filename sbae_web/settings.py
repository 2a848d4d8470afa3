"""Django's settings. What an operator may change comes from the environment; see docs/running.md."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url

from sbae_web import __version__
from sbae_web.home_folder import home_folder, stored_secret

SBAE_HOME = home_folder()
PACKAGE = Path(__file__).resolve().parent
# The wheel carries templates and static files inside the package; a checkout has them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

DEBUG = os.environ.get("SBAE_DEBUG") == "1"
SECRET_KEY = os.environ.get("SBAE_SECRET_KEY") or stored_secret(SBAE_HOME / "secret_key", 50)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *os.environ.get("SBAE_ALLOWED_HOSTS", "").replace(",", " ").split()]
SBAE_URL = os.environ.get("SBAE_URL", "").strip().rstrip("/")
_public = urlsplit(SBAE_URL)
if _public.hostname:
    ALLOWED_HOSTS.append(f"[{_public.hostname}]" if ":" in _public.hostname else _public.hostname)
    CSRF_TRUSTED_ORIGINS = [SBAE_URL]
# The site speaks no HTTPS itself, so with such an address there is a proxy.
SBAE_BEHIND_PROXY = _public.scheme == "https" or os.environ.get("SBAE_BEHIND_PROXY") == "1"
if _public.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS, SECURE_HSTS_INCLUDE_SUBDOMAINS, SECURE_HSTS_PRELOAD = 365 * 24 * 3600, True, True
SBAE_IMAGERY_HOSTS = os.environ.get("SBAE_IMAGERY_HOSTS", "").lower().replace(",", " ").split()

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "leaflet",
    "rest_framework",
    "rest_framework.authtoken",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "sbae_web.common",
    "sbae_web.accounts",
    "sbae_web.projects",
    "sbae_web.jobs",
    "sbae_web.imagery",
    "sbae_web.labelling",
    "sbae_web.exchange",
    "sbae_web.sampling",
    "sbae_web.review",
    "sbae_web.reports",
    "sbae_web.inventories",
    "sbae_web.simulator",
    "sbae_web.transfer",
    "sbae_web.home",
    "sbae_web.administration",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "sbae_web.common.middleware.CompressText",
    "sbae_web.common.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "sbae_web.common.outages.keep_room",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "sbae_web.projects.changes.name_the_actor",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "sbae_web.urls"
WSGI_APPLICATION = "sbae_web.wsgi.application"
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "sbae_web.common.templatetags.sbae"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

DATABASES: dict[str, Any] = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": SBAE_HOME / "sbae.sqlite3"}}
if database_url := os.environ.get("DATABASE_URL"):
    DATABASES["default"] = dj_database_url.parse(database_url)
DATABASES["default"].update(CONN_MAX_AGE=600, CONN_HEALTH_CHECKS=True)
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    _pragmas = [
        "journal_mode=WAL",
        # An acknowledged label has reached the disk.
        "synchronous=FULL",
        "cache_size=-16000",
        # Or the log stays as long as the largest import.
        "journal_size_limit=64000000",
        # To undo a statement of many rows SQLite copies pages, which in a file are most of a large import's writes.
        "temp_store=MEMORY",
    ]
    # Writers queue at BEGIN instead of failing midway.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "; ".join(f"PRAGMA {pragma}" for pragma in _pragmas),
    }
elif DATABASES["default"]["ENGINE"].endswith("postgresql"):
    DATABASES["default"]["ENGINE"] = "sbae_web.common.postgresql"
    # Only the queries of common/compiled.py are ever prepared.
    _options = {"connect_timeout": 5, "prepare_threshold": 1}
    DATABASES["default"]["OPTIONS"] = _options | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
SESSION_ENGINE = "sbae_web.accounts.sessions"
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "login"
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600
SBAE_EMAIL_URL = os.environ.get("SBAE_EMAIL_URL", "").strip()
_mail = urlsplit(SBAE_EMAIL_URL)
EMAIL_USE_TLS, EMAIL_USE_SSL, EMAIL_TIMEOUT = _mail.scheme == "smtp+tls", _mail.scheme == "smtps", 10
EMAIL_HOST, EMAIL_PORT = _mail.hostname or "", _mail.port or (587 if EMAIL_USE_TLS else 465 if EMAIL_USE_SSL else 25)
EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_mail.username or ""), unquote(_mail.password or "")
DEFAULT_FROM_EMAIL = os.environ.get("SBAE_EMAIL_FROM") or f"sbae@{_public.hostname or 'localhost'}"
# Tile servers such as OpenStreetMap's turn away requests that name no site.
SECURE_REFERRER_POLICY = "strict-origin-when-cross-origin"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español"), ("fr", "Français"), ("pt", "Português")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [PACKAGE / "locale"]
TIME_ZONE = os.environ.get("SBAE_TIME_ZONE", "UTC")
MEDIA_ROOT = SBAE_HOME / "uploads"
STORAGES = {
    "default": {"BACKEND": "sbae_web.common.storage.WholeFiles"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "sbae_web.accounts.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "PAGE_SIZE": 100,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "sbae",
    "DESCRIPTION": "Projects, assignments, interpretations and estimates.",
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
}

CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL") or "memory://localhost"
SBAE_HAS_BROKER = not CELERY_BROKER_URL.startswith("memory:")
SBAE_JOB_PATIENCE = float(os.environ.get("SBAE_JOB_PATIENCE") or 45)
SBAE_WORKER_NICENESS = int(os.environ.get("SBAE_WORKER_NICENESS") or 19)
# A request that starts a job must not wait for a broker that is down.
CELERY_BROKER_TRANSPORT_OPTIONS = (
    {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 5}
    if SBAE_HAS_BROKER
    else {"polling_interval": 0.2}
)
# With these two, a busy worker keeps no job from an idle one.
CELERY_TASK_ACKS_LATE, CELERY_WORKER_PREFETCH_MULTIPLIER = SBAE_HAS_BROKER, 1 if SBAE_HAS_BROKER else 4
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "sbae_web": {"level": os.environ.get("SBAE_LOG_LEVEL", "").upper() or "WARNING"},
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
        # Its messages quote addresses, which may hold a provider's key.
        "urllib3": {"level": "CRITICAL"},
    },
}
