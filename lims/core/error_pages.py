"""Errors that no view answers: a page for people, the API's one error shape for programs."""

import sys

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from lims.core.disk import is_disk_full


def error_response(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"errors": [{"field": None, "code": code, "message": message}]}, status=status)
    context = {"status": status, "message": message}
    if status == 500 or code == "disk_full" or not hasattr(request, "user"):
        # Without the request, so that drawing the page needs no database.
        return HttpResponse(render_to_string("core/error.html", context), status=status)
    return render(request, "core/error.html", context, status=status)


def _disk_full(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    if not is_disk_full(error, settings.DATA_DIR):
        return None
    message = _(
        "The server's disk is full, so nothing can be saved and nobody can sign in. "
        "What was saved before is safe. Ask the administrator to free some space, then try again."
    )
    return error_response(request, 503, "disk_full", message)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    # Django takes a session that it cannot save for one that was ended meanwhile.
    if full := _disk_full(request, exception):
        return full
    message = _("The request is malformed or too large, or is addressed to a host name that is not allowed.")
    return error_response(request, 400, "invalid", message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_response(request, 403, "permission_denied", str(exception) or _("You may not do this."))


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("The form has expired. Go back, load the page again and send it once more.")
    return error_response(request, 403, "expired", message)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_response(request, 404, "not_found", _("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    if full := _disk_full(request, sys.exception()):
        return full
    message = _("Something went wrong on the server. Try again; if it persists, tell the administrator.")
    return error_response(request, 500, "server_error", message)
