"""OpenDocument spreadsheets, whose repeated and merged cells are counted before they are laid out."""

import re
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from lims.tables.formats import dressed
from lims.tables.grid import Allowance, Broken, Grid, Literal, Moment, number_cell
from lims.tables.spelling import known_unit, trim

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_RESULT_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SHOWN = re.compile(r"[-−+]?([0-9]+)(?:[.,]([0-9]+))?\s*([^0-9]*)")
_FIGURE = re.compile(r"[-−+]?[0-9.,\s]+(?:[Ee][-+]?[0-9]+)?")


def _words(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(100, int(element.get(_TEXT + "c", 1)))
    spacing = {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(element.tag, "")
    return spacing + (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)


def _cell(cell: Element) -> str:
    text = trim("\n".join(map(_words, cell.findall(_TEXT + "p"))))
    kind = cell.get(_OFFICE + "value-type")
    if cell.get(_RESULT_TYPE) == "error" or (kind is None and cell.get(_TABLE + "formula") and not text):
        return Broken(text or cell.get(_TABLE + "formula", ""))
    if kind == "date":
        return Moment(cell.attrib[_OFFICE + "date-value"].replace("T", " ").removesuffix(" 00:00:00"))
    if kind == "time":
        return Moment(text or cell.attrib[_OFFICE + "time-value"])
    if kind == "boolean":
        return cell.attrib[_OFFICE + "boolean-value"].upper()
    if kind not in ("float", "percentage", "currency"):
        return Literal(text or trim(cell.get(_OFFICE + "string-value", "")))
    value = float(cell.attrib[_OFFICE + "value"])
    whole, fraction, words = shown.groups("") if (shown := _SHOWN.fullmatch(text)) else ("", "", "")
    unit = "%" if kind == "percentage" else f" {words}" if known_unit(words) else ""
    grouped = whole + fraction == f"{abs(value):.0f}"  # 1,234 shows no decimals
    number = number_cell(value, 0 if grouped else len(fraction), len(whole) if whole[:1] == "0" else 0, unit)
    return dressed(number, text) if text and not _FIGURE.fullmatch(text) and not unit else number


def _row(row: Element, top: int, grid: Grid, allowance: Allowance, striking: set[str]) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        repeats = int(cell.get(_TABLE + "number-columns-repeated", 1))
        for child in cell:
            if child.tag != _TEXT + "p":  # a comment or a text box
                grid.comments += [(top, _words(line)) for line in child.iter(_TEXT + "p")]
        if text := _cell(cell):
            allowance.take(0, column + repeats, 0)
            cells += [""] * (column - len(cells)) + [text] * repeats
            if striking and any(
                part.get(_TABLE + "style-name", part.get(_TEXT + "style-name")) in striking
                for part in (row, *cell.iter())
            ):
                grid.struck.update((top, column + repeat) for repeat in range(repeats))
            down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                grid.merged.append((top, column, top + down - 1, column + across - 1))
        column += repeats
    return cells


def read_ods(archive: ZipFile) -> list[Grid]:
    grids: list[Grid] = []
    allowance = Allowance()
    grid, number = Grid(), 0
    striking: set[str] = set()
    with archive.open("content.xml") as part:
        for _event, element in iterparse(part):
            if element.tag == _TABLE + "table-row":
                repeats = int(element.get(_TABLE + "number-rows-repeated", 1))
                if cells := _row(element, number, grid, allowance, striking):
                    allowance.take(number + repeats, 0, 0)
                    for repeat in range(repeats):
                        grid.put(number + repeat, list(cells), allowance)
                    if element.get(_TABLE + "visibility", "visible") != "visible":
                        grid.hidden_rows.update(range(number, number + repeats))
                number += repeats
                element.clear()
            elif element.tag == _STYLE + "style":
                if any(part.get(_STYLE + "text-line-through-style", "none") != "none" for part in element):
                    striking.add(element.get(_STYLE + "name", ""))
            elif element.tag == _TABLE + "table":
                grid.name = element.get(_TABLE + "name", "")
                grid.fill_merged(allowance)
                grids.append(grid)
                grid, number = Grid(), 0
    return grids
