"""Tags and filters that every document template has without loading them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

from django import template
from django.template.base import NodeList, Parser, Token
from django.utils import translation
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from lims.pdf.assets import data_uri

register = template.Library()
_languages: ContextVar[Sequence[str]] = ContextVar("languages")
_HYPHEN_AS_MINUS = re.compile(r"(?<![\w.])-(?=\d)")


@contextmanager
def printing_in(languages: Sequence[str]) -> Iterator[None]:
    token = _languages.set(languages)
    try:
        yield
    finally:
        _languages.reset(token)


def text_in(value: object, language: str) -> str:
    """`value` is a text, a lazy translation, or a text for each language such as {"en": …, "zh-hans": …}."""
    if isinstance(value, Mapping):
        return str(value.get(language) or value.get(language[:2]) or next(filter(None, value.values()), ""))
    if value is None or isinstance(value, str):
        return value or ""
    with translation.override(language):
        return str(value)


def _in_each_language(write: Callable[[str], str]) -> SafeString:
    languages = _languages.get()
    first, *others = dict.fromkeys(conditional_escape(write(language)) for language in languages)
    spans = [format_html('<span class="second">{}</span>', text) for text in others]
    return mark_safe(" ".join([first, *spans]))


@register.filter
def both(value: object) -> SafeString:
    """`{{ _("Error")|both }}`: the text in each language of the document, the second set smaller."""
    return _in_each_language(lambda language: text_in(value, language))


@register.filter
def local(value: object) -> str:
    """The text in the active language alone."""
    return text_in(value, translation.get_language() or "en")


class _Bilingual(template.Node):
    def __init__(self, nodelist: NodeList) -> None:
        self.nodelist = nodelist

    def render(self, context: template.Context) -> str:
        def write(language: str) -> str:
            with translation.override(language):
                return self.nodelist.render(context)

        return _in_each_language(write)


@register.tag
def bilingual(parser: Parser, token: Token) -> template.Node:
    """`{% bilingual %}…{% endbilingual %}`: the content once in each language of the document."""
    nodelist = parser.parse(("endbilingual",))
    parser.delete_first_token()
    return _Bilingual(nodelist)


@register.filter
def figure(value: object) -> str:
    """A number with every digit it has and a true minus sign; a dash where there is none."""
    if value is None or value == "":
        return "—"
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return _HYPHEN_AS_MINUS.sub("−", text)


@register.filter
def unbroken(text: str) -> str:
    """Keeps each number on one line with its unit and its equals sign."""
    return re.sub(r"(?<=\d) (?=[^\s\d(+])| (?==)|(?<==) ", "\N{NO-BREAK SPACE}", text)


@register.filter
def svg(markup: str | bytes) -> str:
    """`<img src="{{ chart|svg }}">`."""
    return data_uri(markup)


@register.filter
def qr(text: str) -> str:
    """`<img src="{{ address|qr }}">`: a QR code."""
    import segno

    code = segno.make_qr(str(text), error="m")
    return code.svg_data_uri(border=2, omitsize=True, light="white")
