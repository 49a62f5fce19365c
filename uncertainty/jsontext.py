"""JSON as people save it: any usual encoding, every digit kept, and a clear word on what is wrong."""

import codecs
import json
import re
from decimal import Decimal, InvalidOperation
from typing import Any

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.schema import quoted

MAX_BYTES = 5 * 2**20


def parse_json(content: bytes | str) -> dict[str, Any]:
    """The object in `content`. Fractions are decimals; NaN stays one too, for the schema to refuse by key."""
    if len(content) > MAX_BYTES:
        raise InputError(_("the file is larger than the limit of %(limit)d MiB") % {"limit": MAX_BYTES >> 20})
    text = (
        (content if isinstance(content, str) else _decode(content)).lstrip("\ufeff").rstrip("\x1a\x00 \t\r\n")
    )
    if not text.strip():
        raise InputError(_("the file is empty"))
    # Word processors and Chinese input methods indent with spaces that JSON does not know.
    text = re.sub(r"(?m)^[ \t\xa0\u3000]+", lambda indent: " " * len(indent[0]), text)
    try:
        data = json.loads(
            text, parse_float=_decimal, parse_int=_whole, parse_constant=Decimal, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(
            _("not valid JSON at line %(line)d, column %(column)d, near %(text)s: %(reason)s")
            % {
                "line": error.lineno,
                "column": error.colno,
                "text": quoted(text[error.pos :][:20]),
                "reason": error.msg,
            }
        ) from None
    except RecursionError:
        raise InputError(_("the JSON is nested too deeply")) from None
    if not isinstance(data, dict):
        raise InputError(_("the file must hold one JSON object, in braces"))
    return data


def _decode(content: bytes) -> str:
    for encoding in (json.detect_encoding(content), "gb18030", "cp1252"):
        try:
            text = codecs.decode(content, encoding)
        except UnicodeDecodeError:
            continue
        # "°C" saved by a Western Windows is also a valid, rare GB18030 character.
        western = encoding == "gb18030" and re.search(rb'[\x00-\x7f](\xb0[CF]|\xb5[VKm])"', content)
        if not western:
            return text
    raise InputError(_("the file is not text; save it as JSON in UTF-8"))


def _decimal(text: str) -> Decimal | str:
    try:
        return Decimal(text)
    except InvalidOperation:
        return text


def _whole(text: str) -> int | Decimal:
    return int(text) if len(text) < 100 else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(_("the key %(key)s is given twice") % {"key": quoted(key)}, key)
        data[key] = value
    return data
