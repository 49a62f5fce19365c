"""The top of a table: the stack of headers over each column, and the notes above them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from lims.tables import vocabulary
from lims.tables.cells import parse_number
from lims.tables.grid import Grid
from lims.tables.headers import Matcher, fold
from lims.tables.meaning import header_meaning, is_scale_only
from lims.tables.spelling import plain
from uncertainty.errors import InputError

_MOST_ROWS = 3  # of headers on either side of the main row
_FRACTION = re.compile(r"0\.0*1 ?(℃|°C|K)")
_POINT_IN_WORDS = re.compile(r"(?:t ?= ?|@ ?)?(?<![0-9.~/×*:^-])([-+]?[0-9]+(?:\.[0-9]+)?) ?(?:℃|°C)")


@dataclass
class Heading:
    """Rows count from zero: the headers fill `top` to `bottom`."""

    top: int
    bottom: int
    stacks: list[list[str]]
    notes: list[str]


@lru_cache(maxsize=4096)
def point_in(text: str) -> tuple[Decimal, str] | None:
    """The temperature of a header such as `25`, `25℃` or `25℃修正值`, and its other words."""
    with suppress(InputError):
        return parse_number(text), ""
    words = plain(text[:200])
    if len(found := list(_POINT_IN_WORDS.finditer(words))) != 1 or "~" in words:
        return None
    before, after = words[: found[0].start()], words[found[0].end() :]
    rest = f"{before} {after}".replace("( )", "").strip()
    if before.strip() and not _is_understood(rest):
        return None
    # 修正值(0.01℃) counts in hundredths.
    return None if before and re.fullmatch(r"0\.0*1", found[0][1]) else (Decimal(found[0][1]), rest)


def is_bare_point(text: str) -> bool:
    point = point_in(text) if text else None
    return point is not None and not point[1]


def phase_in(text: str, matcher: Matcher) -> tuple[str, str] | None:
    """For a table of runs: the phase that a header names, and its other words."""
    column = matcher.columns.get("phase")
    if not column or not any(each.is_measured for each in matcher.columns.values()):
        return None
    for phase, words in (column.choices or {}).items():
        for word in sorted(words, key=len, reverse=True):
            if fold(text) == fold(word) or (len(word) > 1 and word in text.casefold()):
                return phase, re.sub(re.escape(word), "", text, flags=re.IGNORECASE).strip()
    return None


def _row(grid: Grid, index: int, width: int) -> list[str]:
    row = [grid.cell(index, column) for column in range(width)]
    # In a row of nothing but units, 0.01℃ is one of them.
    is_of_units = not any(row[:1]) and all(
        not text or _FRACTION.fullmatch(plain(text)) or is_scale_only(text) for text in row
    )
    return [f"×{text}" if _FRACTION.fullmatch(plain(text)) else text for text in row] if is_of_units else row


def _is_understood(text: str) -> bool:
    meaning = header_meaning(text)
    return bool(meaning.quantities) and not meaning.unknown


def _continues(grid: Grid, rows: list[list[str]], index: int, matcher: Matcher) -> bool:
    """Whether the row at `index` holds more headers, and is not the first record."""
    if any(top < index <= bottom for top, _left, bottom, _right in grid.merged):
        return True
    titles, row = rows[-1], _row(grid, index, len(rows[-1]))
    added = {i: text for i, text in enumerate(row) if text and text != titles[i]}
    units = {i: text for i, text in added.items() if is_scale_only(text)}
    again = [i for i, text in added.items() if i not in units and matcher.match(text)[0]]
    if len(units) + len(again) == len(added) and len(again) != 1:
        # A lone F or 月 under a text column is a record, not a unit.
        return bool(again) or any(i > 0 or len(text) > 1 for i, text in units.items())
    # Otherwise it divides headers that are wider than a column, and leaves the names of the records empty.
    over = [next((each[i] for each in reversed(rows) if each[i]), "") for i in range(len(row))]
    keys = [matcher.match(title)[0] for title in over]
    is_wide = [
        not title
        or not titles[i]
        or title in over[i - 1 : i]
        or (i + 1 in added and over[i + 1] in ("", title))
        for i, title in enumerate(over)
    ]
    if not added or not any(keys[i] and i not in added for i in range(len(row))):
        return False
    described = [i for i, text in added.items() if _is_understood(text)]
    if all(i in units or (i in (*again, *described) and (is_wide[i] or not keys[i])) for i in added):
        return not any(text[0].isdigit() and i not in again for i, text in added.items())
    if len(again) > 1 and all(is_wide[i] or i in units for i in added):
        return not any(text[0].isdigit() and not is_bare_point(text) for text in added.values())
    rest = [i for i in added if i not in units and i not in again]
    return (
        any(column.is_measured for column in matcher.columns.values())
        and bool(rest)
        and all(
            (
                is_bare_point(added[i])
                and not is_bare_point(over[i])
                and (is_wide[i] or (keys[i] == "point" and "value" not in keys and "correction" not in keys))
            )
            or (is_wide[i] and phase_in(added[i], matcher))
            for i in rest
        )
    )


def _split_above(row: list[str], titles: list[str]) -> tuple[list[str], list[str]]:
    """The headers in a row above the others, and its notes."""
    filled = [i for i, title in enumerate(titles) if title]
    texts = [i for i, text in enumerate(row) if text]
    if len(set(row) - {""}) == 1 and filled and (texts[0] <= filled[0] or len(texts) > 0.8 * len(filled)):
        return [], [row[texts[0]]]
    notes: list[str] = []
    headers, is_answer = [], False
    for i, text in enumerate(row):
        words = plain(text[:500])
        is_note = is_answer or ":" in re.sub(r"\([^()]*\)", "", words) or (text and not titles[i])
        is_note = is_note or bool(vocabulary.pattern("title").fullmatch(words) and text != titles[i])
        if is_note and is_answer and text not in notes[-1]:
            notes[-1] += text
        elif is_note and text and text not in notes:
            notes.append(text)
        headers.append("" if is_note else text)
        is_answer = words.endswith(":")
    return headers, notes


def note_of(row: list[str]) -> str:
    """A row's words, a merged cell's once. Two spaces part its cells, except after a label."""
    texts = (
        text
        for i, text in enumerate(row)
        if text and (not i or text != row[i - 1] or text[-1].isdigit() and len(text) < 9)
    )
    return re.sub(r"(?<=[:：]) +|(?<=^单位) +", "", "  ".join(texts))


def _spread(rows: list[list[str]], matcher: Matcher) -> None:
    """Without merged cells, a header over several points stands above only one of them."""
    for depth in range(len(rows) - 2, -1, -1):
        upper, lower = rows[depth], rows[depth + 1]
        runs: list[list[int]] = []
        for i, text in enumerate(lower):
            is_part = bool(text) and text != upper[i] and (is_bare_point(text) or phase_in(text, matcher))
            if not is_part:
                continue
            if (
                runs
                and runs[-1][-1] == i - 1
                and (text == lower[i - 1] or text not in lower[runs[-1][0] : i])
            ):
                runs[-1].append(i)
            else:
                runs.append([i])
        for run in runs:
            label = next((upper[i] for i in run if upper[i]), "")
            for i in run:
                label = upper[i] = upper[i] or label
        # A point stands over its value and its U, and a phase over several runs.
        for i in range(1, len(upper)):
            left = upper[i - 1]
            if left and not upper[i] and lower[i] and (is_bare_point(left) or phase_in(left, matcher)):
                upper[i] = (
                    left
                    if header_meaning(lower[i]).quantities
                    or not header_meaning(lower[i]).unknown
                    or is_bare_point(lower[i])
                    else ""
                )


def read_heading(grid: Grid, main: int, matcher: Matcher, start: int = 0) -> Heading:
    """`main` is the row that names most columns. Nothing before `start` belongs to this table."""
    width = grid.width
    rows, top, bottom = [_row(grid, main, width)], main, main
    while bottom - main < _MOST_ROWS and _continues(grid, rows, bottom + 1, matcher):
        bottom += 1
        rows.append(_row(grid, bottom, width))
    titles = [next((row[i] for row in rows if row[i]), "") for i in range(len(rows[0]))]
    notes: list[str] = []
    while top > start and main - top < _MOST_ROWS and any(above := _row(grid, top - 1, width)):
        # A header that stands alone in the upper row has nothing under it.
        own = [
            title or (text if matcher.match(text)[0] else "")
            for title, text in zip(titles, above, strict=True)
        ]
        headers, found = _split_above(above, own)
        if not any(headers):
            break
        top, notes = top - 1, found + notes
        rows.insert(0, headers)
    _spread(rows, matcher)
    stacks = [list(dict.fromkeys(filter(None, column))) for column in zip(*rows, strict=True)]
    return Heading(top, bottom, stacks, [note_of(row) for row in grid.rows[start:top] if row] + notes)
