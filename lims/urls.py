"""Every route: each app's own `urls`, then those that its resources declare."""

from importlib import import_module
from importlib.util import find_spec

from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path

from lims.core import routes

pages: list[URLPattern | URLResolver] = []
api: list[URLPattern | URLResolver] = []
for app in settings.LIMS_APPS:
    if find_spec(f"{app}.urls"):
        module = import_module(f"{app}.urls")
        pages += getattr(module, "urlpatterns", [])
        api += getattr(module, "api_urlpatterns", [])

urlpatterns = [
    *pages,
    *routes.page_routes(),
    path("api/v1/", include(([*api, *routes.api_routes()], "api"))),
]

handler400 = "lims.core.error_pages.bad_request"
handler403 = "lims.core.error_pages.forbidden"
handler404 = "lims.core.error_pages.not_found"
handler500 = "lims.core.error_pages.server_error"
