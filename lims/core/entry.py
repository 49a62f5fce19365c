"""Text on its way in. It is cleaned, and whoever sent it is told of a character that no font has."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar

from django.contrib import messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import translation
from django.utils.translation import gettext as _

from lims.pdf.fonts import missing_glyphs, named
from lims.text import printable
from uncertainty.errors import InputError

Responder = Callable[[HttpRequest], HttpResponseBase]
_characters: ContextVar[set[str]] = ContextVar("characters")


def entered(text: str, *, multiline: bool = False) -> str:
    """`text` as it is to be stored."""
    cleaned = printable(text, multiline=multiline)
    _characters.get(set()).update(cleaned)
    return cleaned


def font_warning(characters: Iterable[str]) -> str:
    """Empty if all can be printed. A rare character is still someone's name, so it is never refused."""
    unusual = "".join(sorted(each for each in characters if not each.isascii()))
    # A damaged font file is named when a document is drawn, and must not stop anything from being saved.
    with suppress(InputError):
        if unusual and (missing := missing_glyphs(unusual)):
            return _(
                "No font can print %(characters)s. The text is kept, but no document that shows it can be "
                "issued until an administrator puts a .ttf or .otf font with these characters into the "
                "folder 'fonts' of the data folder."
            ) % {"characters": named(missing)}
    return ""


def middleware(get_response: Responder) -> Responder:
    """Warns on the next page, or in a header of the API's answer."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        token = _characters.set(characters := set[str]())
        try:
            response = get_response(request)
        finally:
            _characters.reset(token)
        # A form that is shown again has saved nothing.
        is_page = response.status_code == 200 and "html" in response.get("Content-Type", "")
        if not characters or response.status_code >= 400 or is_page:
            return response
        if request.path_info.startswith("/api/"):
            with translation.override("en"):
                if warning := font_warning(characters):
                    words = warning.encode("ascii", "ignore").decode().split()
                    response["Warning"] = f'299 - "{" ".join(words)}"'
        elif warning := font_warning(characters):
            messages.warning(request, warning)
        return response

    return respond
