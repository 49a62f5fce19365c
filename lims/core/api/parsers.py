"""Reading request bodies."""

import json
import math
from typing import Any, NoReturn, Self

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser

MAX_DEPTH = 32


class Number(float):
    """A JSON number whose `str` is its spelling, so that 20.10 keeps its last zero."""

    text: str

    def __new__(cls, text: Any) -> Self:
        number = super().__new__(cls, text)
        if not math.isfinite(number):
            _refuse_constant(text)
        number.text = str(text)
        return number

    def __repr__(self) -> str:
        return self.text


def _refuse_constant(text: str) -> NoReturn:
    raise ValueError(_("“%(value)s” is not a number.") % {"value": text[:40]})


def _check(value: Any, depth: int = 0) -> None:
    """Refuse what no database column can hold."""
    if depth > MAX_DEPTH:
        raise RecursionError
    if isinstance(value, str):
        value.encode()
        if "\0" in value:
            raise ValueError(_("A text holds a null character."))
    elif isinstance(value, dict | list):
        for each in (*value, *value.values()) if isinstance(value, dict) else value:
            _check(each, depth + 1)


class ExactJSONParser(JSONParser):
    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        content = stream.read(limit + 1)
        if len(content) > limit:
            raise ParseError(_("A JSON body may be at most %(size)s MB.") % {"size": limit >> 20})
        try:
            data = json.loads(content, parse_float=Number, parse_constant=_refuse_constant)
            _check(data)
        except RecursionError:
            raise ParseError(_("The JSON is nested more than %(most)s deep.") % {"most": MAX_DEPTH}) from None
        except ValueError as error:
            cause = error.reason if isinstance(error, UnicodeError) else error  # type: ignore[attr-defined]
            raise ParseError(_("The body is not valid JSON: %(cause)s") % {"cause": cause}) from None
        if not isinstance(data, dict):
            raise ParseError(_("The body must be a JSON object."))
        return data


class Negotiation(DefaultContentNegotiation):
    """Ignores `Accept`, so that a client which asks for a PDF gets it, and its errors as JSON."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type
