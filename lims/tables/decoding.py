"""Bytes to text, for files that do not say how they are encoded."""

import codecs
import re

from lims.tables.cells import Ambiguous
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

ENCODINGS = ("utf-8", "utf-16", "gb18030", "big5", "shift_jis", "euc_kr", "cp1250", "cp1251", "cp1252")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_SAMPLE = 20_000
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_NOT_CHINESE = re.compile("[\ue000-\uf8ff\u3040-\u30ff\u0400-\u04ff\u2500-\u257f]")
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿœŒšŠžŽ°±µº²³·§®©™€£«»–—‘’“”„…\xa0]|[^\x00-\x7f]{4}|[À-ÿ][°±µº²³·§®©£]"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _is_chinese(text: str) -> bool:
    """Other encodings often decode as GB18030 too, but into rare characters."""
    characters = _NOT_ASCII.findall(text)[:_SAMPLE]
    common = sum(bool(c.encode("gb2312", "ignore")) or len(c.encode("gb18030")) == 4 for c in characters)
    foreign = len(_NOT_CHINESE.findall("".join(characters)))
    return common - 3 * foreign >= 0.4 * len(characters)


def _is_damaged_utf8(content: bytes) -> bool:
    characters = _NOT_ASCII.findall(content[: 50 * _SAMPLE].decode(errors="replace"))
    return characters.count("\ufffd") <= len(characters) / 2


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SAMPLE]
    if head.rstrip(b"\0").count(0) > len(head) / 20:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _attempt(content, "utf-8") is not None:
        return "utf-8"
    if (text := _attempt(content, "gb18030")) and _is_chinese(text):
        return "gb18030"
    if _is_damaged_utf8(content):
        return "utf-8"
    if (text := _attempt(content, "cp1252")) and not _NOT_WESTERN.search(text):
        return "cp1252"
    message = _("The file's encoding is not UTF-8, UTF-16 or GB18030. Save it as “CSV UTF-8” or as xlsx.")
    raise Ambiguous(message, "encoding", "")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    not_a_table = InputError(_("This file is not a table. Use CSV, TSV, xlsx, xls or ods."))
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"Rar!", b"7z\xbc")):
        raise not_a_table
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding).rstrip("\0\x1a").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        message = _("Line %(line)s is not valid %(encoding)s: the file is damaged, or mixes encodings.")
        raise Ambiguous(message % {"line": line, "encoding": encoding.upper()}, "encoding", "") from None
    if len(_CONTROL.findall(text[:_SAMPLE])) > 5:  # a stray one is reported with its cell
        raise not_a_table
    return text, encoding
