"""From a template to a PDF."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from html import unescape
from io import BytesIO
from pathlib import Path
from typing import Any

from django.conf import settings
from django.template import Context, Engine, TemplateDoesNotExist, TemplateSyntaxError
from django.utils import translation
from django.utils.translation import gettext as _

from lims.pdf.fonts import require_glyphs
from lims.pdf.tags import printing_in
from lims.text import printable
from uncertainty.errors import InputError

# These share a glyph, and a PDF gives a glyph one meaning: every date and link would be copied wrong.
_HYPHENS = str.maketrans("\u2010\u2011", "--")


@dataclass(frozen=True)
class Attachment:
    """A file carried inside the PDF. `relationship` is PDF/A-3's word for what it is to the document."""

    name: str
    content: bytes
    description: str = ""
    relationship: str = "Data"


def _engine() -> Engine:
    folder = Path(settings.DATA_DIR) / "templates"
    stamps = tuple((path, path.stat().st_mtime_ns) for path in sorted(folder.rglob("*")))
    return _engine_for(folder, stamps)


@cache
def _engine_for(folder: Path, stamps: tuple[tuple[Path, int], ...]) -> Engine:
    """The laboratory's own templates come first. `stamps` makes an edit count without a restart."""
    pages = Engine.get_default()
    return Engine(
        dirs=list(dict.fromkeys(map(str, [folder, *pages.dirs]))),
        app_dirs=True,
        libraries=pages.libraries,
        builtins=["django.templatetags.i18n", "lims.pdf.tags"],
    )


def render_html(template: str, context: Mapping[str, Any], *, languages: Sequence[str] = ()) -> str:
    """The document's HTML, known to be printable. The first of `languages` is the active one."""
    languages = list(languages) or [translation.get_language() or settings.LANGUAGE_CODE]
    values = Context({"languages": languages, **context}, use_l10n=False)
    try:
        with translation.override(languages[0]), printing_in(languages):
            html = _engine().get_template(template).render(values)
    except (TemplateSyntaxError, TemplateDoesNotExist, UnicodeDecodeError) as error:
        message = _("The template %(name)s, or one that it uses, is faulty: %(fault)s")
        raise InputError(message % {"name": template, "fault": error}) from error
    # Text is cleaned on entry, but what release 1.0.0 stored was not.
    cleaned = printable(html, multiline=True).translate(_HYPHENS)
    require_glyphs(unescape(cleaned))
    return cleaned


def render_pdf(
    template: str,
    context: Mapping[str, Any],
    *,
    languages: Sequence[str] = (),
    attachments: Sequence[Attachment] = (),
) -> bytes:
    """A PDF/A-3b. Raises `InputError` (`MissingGlyphs` among them) rather than print something wrong."""
    from lims.pdf.printer import print_html  # WeasyPrint takes most of a second to import.

    files = [
        {
            "file_obj": BytesIO(each.content),
            "name": each.name,
            "description": each.description,
            "relationship": each.relationship,
        }
        for each in attachments
    ]
    return print_html(render_html(template, context, languages=languages), files)
