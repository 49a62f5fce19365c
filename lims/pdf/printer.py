"""WeasyPrint, set up so that it reads only our fonts and never prints an empty box."""

import gc
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import weasyprint
from django.utils.translation import gettext as _
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import FatalURLFetchingError, URLFetcher, URLFetcherResponse

from lims.pdf.fonts import Face, MissingGlyphs, embeddable, faces
from uncertainty.errors import InputError

_thread = threading.local()


class _OwnAssets(URLFetcher):
    """Serves `data:` addresses and the given fonts. Anything else stops the document."""

    def __init__(self, fonts: tuple[Face, ...] = ()) -> None:
        super().__init__(allowed_protocols=["data"], allow_redirects=False, fail_on_errors=True)
        self.fonts = {face.path.as_uri(): face.path for face in fonts}

    def fetch(self, url: str, headers: Any = None) -> Any:
        if url in self.fonts:
            return URLFetcherResponse(url, embeddable(self.fonts[url]))
        if not url.startswith("data:"):
            raise ValueError(url)
        return super().fetch(url, headers)


class _GlyphWatch(logging.Filter):
    """WeasyPrint only logs a missing glyph. This catches what a style sheet or a picture adds to the text."""

    def filter(self, record: logging.LogRecord) -> bool:
        missing = getattr(_thread, "missing", None)
        if missing is None or not str(record.msg).startswith(".notdef") or not isinstance(record.args, tuple):
            return True
        missing.append(record.args[0])
        return False


weasyprint.LOGGER.addFilter(_GlyphWatch())
weasyprint.LOGGER.setLevel(logging.WARNING)
# A layout sets off many collections, which need not walk WeasyPrint itself and all loaded before it.
gc.collect()
gc.freeze()


def _fonts() -> tuple[FontConfiguration, weasyprint.CSS]:
    # A FontConfiguration shared between threads corrupts memory.
    wanted = faces()
    if getattr(_thread, "faces", None) != wanted:
        configuration = FontConfiguration()
        fallbacks = ", ".join(f'"{face.family}"' for face in wanted[3:])
        rules = "".join(face.rule for face in wanted) + (
            f':root {{ --text: "Text", "Heading", {fallbacks}; --heading: "Heading", "Text", {fallbacks} }}'
        )
        sheet = weasyprint.CSS(string=rules, font_config=configuration, url_fetcher=_OwnAssets(wanted))
        _thread.fonts, _thread.faces = (configuration, sheet), wanted
    return _thread.fonts


@contextmanager
def _refusing_faults() -> Iterator[None]:
    _thread.missing = missing = list[str]()
    try:
        yield
    except FatalURLFetchingError as error:
        message = _("A document cannot load anything from outside itself: %(address)s")
        raise InputError(message % {"address": str(error.__cause__)[:200]}) from error
    finally:
        _thread.missing = None
    if missing:
        raise MissingGlyphs(list(dict.fromkeys(missing)))


def print_html(html: str, attachments: list[dict[str, Any]]) -> bytes:
    configuration, sheet = _fonts()
    with _refusing_faults():
        # With a base address, a relative one reaches the fetcher and is refused instead of skipped.
        return weasyprint.HTML(
            string=html, base_url="https://document.invalid/", url_fetcher=_OwnAssets()
        ).write_pdf(
            font_config=configuration,
            stylesheets=[sheet],
            attachments=[weasyprint.Attachment(**each) for each in attachments],
            pdf_variant="pdf/a-3b",
        )
