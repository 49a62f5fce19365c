"""Rows that stand for several things: a list of serial numbers, or a quantity above one."""

import re
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.imports.columns import column
from lims.tables.cells import shorten
from lims.tables.grid import MAX_ROWS
from lims.tables.headers import Column
from lims.tables.interpretation import listed
from lims.tables.spelling import is_placeholder, plain
from lims.tables.table import Row, Table

MOST_IN_A_ROW = 1000
_NUMBERS = ("serial", "customer_number")
_MAY_BE_SEVERAL = re.compile(r"[^A-Za-z0-9]")
_AND_OTHERS = re.compile(r"[等共]([0-9]{1,3})[支台只个件][)）]?$|等$")
_RUN = re.compile(r"(.*?)([0-9]{1,18}) ?(~|至|到|…+|\.{2,}|-+) ?(\1|)([0-9]{1,18})")


def count_column() -> Column:
    return column("count", gettext_lazy("Number of pieces"), "equipment", kind="number", unit="")


def _run(text: str, count: int) -> list[str]:
    """201~205. With a dash it is one number like 1-96, unless it repeats its letters or fits the count."""
    if not (run := _RUN.fullmatch(text)):
        return [text]
    prefix, first, mark, again, last = run.groups()
    size = int(first[: max(0, len(first) - len(last))] + last) - int(first) + 1
    is_run = not mark.startswith("-") or size == count or (again and len(first) == len(last))
    if not is_run or not 1 < size <= MOST_IN_A_ROW:
        return [text]
    return [prefix + str(int(first) + step).zfill(len(first)) for step in range(size)]


def _are_neighbours(texts: list[str]) -> bool:
    """Such as 101 and 102, which are hardly the halves of one number."""
    parts = [found for text in texts if (found := re.fullmatch(r"([^0-9]*)([0-9]{3,18})", text))]
    numbers = sorted(int(each[2]) for each in parts)
    is_alike = len(parts) == len(texts) and len({(each[1], len(each[2])) for each in parts}) == 1
    return is_alike and 0 < numbers[-1] - numbers[0] < 10 * len(texts)


def numbers_in(text: str, count: int) -> list[str]:
    if not _MAY_BE_SEVERAL.search(text):
        return [text]
    parts = re.split(r"[、,;]|(?<=[0-9])[和及与]", plain(text.replace("\n", "、")))
    # A slash or a space may stand inside one number.
    loose = re.split(r"[/\\ ]+", parts[0])
    if len(parts) == 1 and len(loose) > 1 and (len(loose) == count or _are_neighbours(loose)):
        parts = loose
    found = [number for part in filter(None, map(str.strip, parts)) for number in _run(part, count)]
    return found if len(found) > 1 else [text]


def one_each(table: Table, can_split: bool = True) -> list[Row]:
    """The table's rows, with those for several things split if a person says so."""
    several: dict[int, tuple[int, dict[str, list[str]]]] = {}
    for place, row in enumerate(table.rows):
        count = row.values.pop("count", 1)
        if count != int(count) or not 0 < count <= MOST_IN_A_ROW:
            message = _("A row stands for 1 to %(most)s pieces.") % {"most": MOST_IN_A_ROW}
            table.fault(message, row, "count")
        elif not (can_split and "code" in row.values):  # a row with our tag is one instrument
            numbers = {key: numbers_in(row.values[key], int(count)) for key in _NUMBERS if key in row.values}
            if count == 1 and (more := _AND_OTHERS.search(row.values.get("serial", ""))):
                count = int(more[1] or 2)
            if (size := max([int(count), *map(len, numbers.values())])) > 1:
                several[place] = (size if count == 1 else int(count)), numbers
    if not several:
        return table.rows
    rows = [table.rows[place] for place in several]
    facts = {"rows": listed(list(dict.fromkeys(row.number for row in rows)))}
    example = next((text for row in rows for key in _NUMBERS if (text := row.values.get(key))), "")
    message = _("These rows list several serial numbers, or a quantity above one: %(rows)s.") % facts
    choices = {"split": _("Make an instrument of each piece")} if can_split else {}
    choices["one"] = _("Each row is one piece, with its number as it is written")
    answer = table.ask(
        "several", f"{message} ({' '.join(shorten(example).split())})" if example else message, choices
    )
    if answer == "one":
        return table.rows
    if sum(size for size, _numbers in several.values()) > MAX_ROWS:
        table.fault(_("The table has more than %(limit)s rows. Split it.") % {"limit": MAX_ROWS})
        return []
    found = []
    for place, row in enumerate(table.rows):
        found += [row] if place not in several else _split(table, row, *several[place]) if answer else []
    return found


def _split(table: Table, row: Row, count: int, numbers: dict[str, list[str]]) -> list[Row]:
    for key, each in numbers.items():
        if len(each) != count:
            message = _("The row is for %(count)s pieces, but this cell has %(found)s numbers.")
            table.fault(message % {"count": count, "found": len(each)}, row, key)
            return []
    pieces: list[dict[str, Any]] = [
        row.values | {key: each[n] for key, each in numbers.items()} for n in range(count)
    ]
    return [
        Row(
            row.number,
            {key: value for key, value in piece.items() if key not in numbers or not is_placeholder(value)},
        )
        for piece in pieces
    ]
