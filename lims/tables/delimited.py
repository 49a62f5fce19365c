"""CSV, TSV and pasted text, with whatever separator they use."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator

from lims.tables.grid import MAX_COLUMNS, MAX_ROWS, Allowance, Grid, Literal
from lims.tables.markup import read_html
from lims.tables.spelling import NEEDS_GUARD, trim
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_SEPARATORS = ("\t", ";", ",", "|", "；", "，", ":", "  ", " ")  # of equally good ones, the first is taken
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_FORCED_TEXT = re.compile(r'="(.*)"')
_MARKUP = re.compile(
    r"\s*<(!doctype|!--|\?xml|(html|head|body|table|meta|style|div|p|h[1-6]|link|center|form|span)[\s>])",
    re.IGNORECASE,
)
_SAMPLE = 30_000

Recogniser = Callable[[list[str]], int]


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    if separator == "  ":  # columns lined up with spaces, whose cells may hold single ones
        text, separator = re.sub(" {2,}", "\t", re.sub("(?m)^ +", "", text)), "\t"
    elif separator != " ":
        text = re.sub(f'" +(?={re.escape(separator)}|[\r\n]|\\Z)', '"', text)
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _separator(text: str, recognise: Recogniser | None) -> str:
    """The one under which most headers are recognised, and then the most rows have the same width."""

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [row for row in _records(text[:_SAMPLE], separator, strict=False) if len(row) > 1]
        known = max((recognise(row[:MAX_COLUMNS]) for row in rows[:60]), default=0) if recognise else 0
        alike = max(Counter(map(len, rows)).values(), default=0)
        return known if known > 1 else 0, alike > 1 and separator not in ":  ", alike

    best = max(_SEPARATORS, key=merit)
    if merit(best)[0]:
        return best
    # A list of names alone is one column, whatever spaces and commas the names hold.
    for line in text[:_SAMPLE].splitlines()[:5]:
        if recognise and not any(mark in line for mark in "\t;,|") and recognise([line.strip('"')]):
            return "," if '"' in text and "\t" not in text else "\t"
    return best if best != ":" else "\t"


def _cell(text: str) -> str:
    text = trim(text)
    if text[:1] == "'" and NEEDS_GUARD.match(text, 1):
        return Literal(text[1:])
    if text[:1] == "=" and (forced := _FORCED_TEXT.fullmatch(text)):
        return Literal(forced[1])
    return text


def read_text(text: str, recognise: Recogniser | None = None) -> Grid:
    """`recognise` counts the known headers in a row, which settles the separator."""
    if _MARKUP.match(text):
        return read_html(text)
    allowance = Allowance()
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:  # refused without parsing
        bare = re.sub('"[^"]*"', "x", text).rstrip(",;\t\r\n ")
        allowance.take(1 + max(bare.count("\n"), bare.count("\r")), 0, 0)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    grid = Grid(separator=declared[1] if declared and declared[1] != '"' else _separator(text, recognise))
    done = 0
    try:
        for done, cells in enumerate(_records(text, grid.separator, strict=True), 1):
            if any(cells):
                allowance.take(0, len(cells) if any(cells[MAX_COLUMNS:]) else 0, 0)
                grid.put(done - 1, [_cell(cell) for cell in cells[:MAX_COLUMNS]], allowance)
    except csv.Error:
        message = _("Row %(row)s has a quotation mark that is not closed, or a cell that is far too long.")
        raise InputError(message % {"row": done + 1}) from None
    return grid
