"""Every request runs in the laboratory's time zone and in its reader's language."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone, translation

from lims.laboratory.selectors import laboratory

OPEN_BEFORE_SET_UP = ("/set-up/", "/language/", "/api/")


def language_of(request: HttpRequest, default: str) -> str:
    """The user's choice, then the browser's, then the laboratory's."""
    browser = [
        part.split(";")[0].strip().lower() for part in request.headers.get("Accept-Language", "").split(",")
    ]
    for asked in (
        getattr(request.user, "language", ""),
        request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME),
        *browser,
    ):
        for code, _name in settings.LANGUAGES:
            if asked and asked[:2] == code[:2]:
                return code
    return default


class LaboratoryMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        lab = request.laboratory = laboratory()  # type: ignore[attr-defined]
        if lab.pk is None and not request.path.startswith(OPEN_BEFORE_SET_UP):
            return redirect("set-up")
        # A program gets English unless it asks for Chinese.
        language = language_of(request, "en" if request.path.startswith("/api/") else lab.language)
        # Left active, because a streamed export is written after this returns.
        timezone.activate(lab.time_zone)
        translation.activate(language)
        response = self.get_response(request)
        response.setdefault("Content-Language", language)
        return response
