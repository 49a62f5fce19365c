"""What every request passes before it reaches a view."""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.cache import patch_cache_control
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from lims.core.access import NOBODY
from lims.core.error_pages import error_response
from lims.core.errors import Refused, faults_of
from lims.core.models import FileStoreError
from uncertainty.errors import InputError


class RequestLimitsMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponseBase | None:
        request.began_at = timezone.now()  # type: ignore[attr-defined]
        length = request.META.get("CONTENT_LENGTH", "")
        if str(length).isdecimal() and int(length) > settings.MAX_UPLOAD_BYTES:
            message = _("An upload may be at most %(size)s MB.") % {"size": settings.MAX_UPLOAD_BYTES >> 20}
            return error_response(request, 413, "too_large", message)
        # PostgreSQL cannot even compare text that holds one.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return error_response(request, 400, "invalid", _("The address holds a null character."))
        return None


class AccessMiddleware(MiddlewareMixin):
    """Holds each page to its rule. A page that declares none is open to nobody."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: Any, kwargs: Any
    ) -> HttpResponseBase | None:
        if request.user.is_authenticated and time.time() - request.session.get("active_at", 0) > 60:
            # Writing the session restarts its idle time-out.
            request.session["active_at"] = time.time()
        if hasattr(view, "cls"):
            return None  # An API view: it applies its rule once it has read the token.
        rule = getattr(view, "rule", NOBODY)
        if not rule.public and not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        rule.require(request.user)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        if isinstance(error, FileStoreError):
            return error_response(request, 503, "storage", str(error))
        if isinstance(error, ValidationError | InputError | Refused):
            message = " ".join(fault.message for fault in faults_of(error))
            return error_response(request, 409 if isinstance(error, Refused) else 400, "invalid", message)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if not response.has_header("Cache-Control"):
            patch_cache_control(response, private=True, no_cache=True)
        return response
