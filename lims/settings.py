"""Django's settings, read from the environment. docs/operating.md lists the variables."""

import warnings
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from csp.constants import NONE, SELF
from django.utils.translation import gettext_lazy

from lims import __version__
from lims.catalogues import compile_stale
from lims.datadir import data_dir, kept_secret

# Lets annotations subscript Django's classes.
django_stubs_ext.monkeypatch()
env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel holds templates and static files inside the package; a checkout has them beside it.
ASSET_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent
if ASSET_DIR != PACKAGE_DIR:
    compile_stale(ASSET_DIR)

DATA_DIR = data_dir()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
DATABASE_URL: str = env.str("DATABASE_URL", "")
REDIS_URL: str = env.str("REDIS_URL", "")
PUBLIC_URL: str = env.str("LIMS_PUBLIC_URL", "").rstrip("/")

DEBUG = env.bool("LIMS_DEBUG", False)
SECRET_KEY = env.str("LIMS_SECRET_KEY", "") or kept_secret(DATA_DIR / "secret_key", 48)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("LIMS_ALLOWED_HOSTS", default=[])]
if PUBLIC_URL:
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]

# In import order: an app uses only those before it.
LIMS_APPS = [
    f"lims.{name}"
    for name in (
        "core",
        "audit",
        "tasks",
        "accounts",
        "laboratory",
        "customers",
        "notices",
        "equipment",
        "procedures",
        "budgets",
        "standards",
        "jobs",
        "certificates",
        "declarations",
        "calculator",
        "traceability",
        "imports",
        "comparisons",
        "quality",
        "portal",
        "webhooks",
        "benches",
        "operations",
    )
    if (PACKAGE_DIR / name / "__init__.py").exists()
]
INSTALLED_APPS = [
    *LIMS_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "bootstrap",
    "lucide",
    "csp",
    "django_filters",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "lims.operations.health.middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "lims.laboratory.middleware.LaboratoryMiddleware",
    "lims.core.middleware.RequestLimitsMiddleware",
    "lims.core.middleware.AccessMiddleware",
    "lims.core.entry.middleware",
]
ROOT_URLCONF = "lims.urls"
WSGI_APPLICATION = "lims.wsgi.application"

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(DATABASE_URL)
    if DATABASE_URL
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "laboratory.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A deferred transaction fails at once when it has to upgrade its lock; an immediate one waits.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
    if REDIS_URL
    else {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
}

MEDIA_ROOT = env.str("LIMS_FILES_DIR", str(DATA_DIR / "files"))
STORAGES = {
    "default": {
        "BACKEND": env.str("LIMS_STORAGE", "lims.core.storage.DurableStorage"),
        "OPTIONS": env.json("LIMS_STORAGE_OPTIONS", default={}),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MAX_UPLOAD_BYTES = env.int("LIMS_MAX_UPLOAD_MB", 50) * 1024 * 1024
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSET_DIR / "static"]
# Served from where they are installed, so there is no collectstatic step to forget.
WHITENOISE_USE_FINDERS = True

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [DATA_DIR / "templates", ASSET_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "lims.core.templatetags.lims",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("All")
FORM_RENDERER = "lims.core.widgets.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("zh-hans", "简体中文")]
LOCALE_PATHS = [
    *(PACKAGE_DIR / package / "locale" for package in ("tables", "pdf", "cli")),
    *(PACKAGE_DIR.parent / library / "locale" for library in ("bench", "instruments", "uncertainty")),
]
FORMAT_MODULE_PATH = "lims.core.formats"
TIME_ZONE = "UTC"

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "sign-in"
PASSWORD_RESET_TIMEOUT = 24 * 3600
SESSION_COOKIE_AGE = env.int("LIMS_IDLE_MINUTES", 60) * 60
CSRF_FAILURE_VIEW = "lims.core.error_pages.expired_form"

if env.bool("LIMS_HTTPS", PUBLIC_URL.startswith("https:") if PUBLIC_URL else bool(DATABASE_URL)):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
PROXIES = env.int("LIMS_PROXIES", 0)
if PROXIES:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

TASK_LEASE_SECONDS: float = env.float("LIMS_TASK_LEASE_SECONDS", 30)
BACKUP_DIR: str = env.str("LIMS_BACKUP_DIR", "")
BACKUPS_KEPT: int = env.int("LIMS_BACKUPS_KEPT", 14)

EMAIL_URL: str = env.str("LIMS_EMAIL_URL", "")
if EMAIL_URL:
    globals().update(env.email_url_config(EMAIL_URL))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("LIMS_EMAIL_FROM", "triplepoint@localhost")

API_REQUESTS_PER_MINUTE = env.int("LIMS_API_REQUESTS_PER_MINUTE", 3000)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "lims.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["lims.core.api.policies.RulePermission"],
    "DEFAULT_THROTTLE_CLASSES": ["lims.core.api.policies.RateLimit"],
    "DEFAULT_PARSER_CLASSES": [
        "lims.core.api.parsers.ExactJSONParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "lims.core.api.parsers.Negotiation",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "lims.core.api.operations.Operation",
    "EXCEPTION_HANDLER": "lims.core.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Triplepoint",
    "DESCRIPTION": "Send `Authorization: Token …`. Readings and reported figures are decimal strings.",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"docExpansion": "none", "filter": True, "validatorUrl": None},
    "POSTPROCESSING_HOOKS": ["lims.core.api.errors.document_errors", "lims.core.api.generators.fit"],
}

# pyHanko imports DSA, which we never use, and the warning would greet every start.
warnings.filterwarnings("ignore", "DSA is deprecated")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": env.str("LIMS_LOG_LEVEL", "WARNING")},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
