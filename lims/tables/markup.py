"""The HTML tables that other systems export under the name `.xls`."""

import re
from html.parser import HTMLParser

from lims.tables.grid import MAX_COLUMNS, MAX_ROWS, Allowance, Grid, Literal
from lims.tables.spelling import trim
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_CLASS_RULE = re.compile(r"\.([\w-]{1,60})\s*\{([^{}]{0,2000})\}")
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_UNSHOWN = ("style", "script", "title", "xml")
_STRIKING = ("s", "del", "strike")


def _span(text: str | None, most: int) -> int:
    return min(max(int(text), 1), most) if text and text.isdecimal() and len(text) < 9 else 1


class _Page(HTMLParser):
    """All its tables one below another. Text between them gets a row, since it may state the unit."""

    def __init__(self) -> None:
        super().__init__()
        self.grid, self.allowance = Grid(), Allowance()
        self.index, self.column = 0, 0
        self.cells: list[str] = []
        self.pieces: list[str] = []
        self.span: tuple[int, int] | None = None  # of the open cell: down and across
        self.covered: dict[int, int] = {}  # column: the last row of a cell that reaches down into it
        self.rules: dict[str, str] = {}
        self.unshown = ""
        self.has_cells = self.is_in_row = self.is_row_struck = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        classes = (self.rules.get(name, "") for name in (given.get("class") or "").split())
        style = " ".join([given.get("style") or "", *classes])
        if tag in _UNSHOWN:
            self.unshown = tag
        elif tag in ("tr", "table"):
            self.end_row()
            self.is_in_row, self.is_row_struck = tag == "tr", "line-through" in style
            if tag == "tr" and ("hidden" in given or _HIDDEN.search(style)):
                self.grid.hidden_rows.add(self.index)
        elif tag in ("td", "th"):
            self._end_cell()
            while self.covered.get(self.column, -1) >= self.index:
                self.column += 1
            self.has_cells = self.is_in_row = True
            self.span = _span(given.get("rowspan"), MAX_ROWS), _span(given.get("colspan"), MAX_COLUMNS)
        elif tag in ("br", "p", "div"):
            self.pieces.append("\n")
        elif tag == "sup":
            self.pieces.append("^")
        if self.span and (self.is_row_struck or tag in _STRIKING or "line-through" in style):
            self.grid.struck.add((self.index, self.column))

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unshown:
            self.unshown = ""
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if self.unshown == "style":
            self.rules |= dict(_CLASS_RULE.findall(data))
        elif not self.unshown:
            self.pieces.append(re.sub(r"[ \t\r\n]+", " ", data))

    def _take_text(self) -> Literal:
        lines, self.pieces = "".join(self.pieces).split("\n"), []
        return Literal("\n".join(filter(None, map(trim, lines))))

    def _end_cell(self) -> None:
        if not self.span:
            return
        (down, across), self.span = self.span, None
        self.allowance.take(self.index, self.column + 1, down * across > 1)
        self.cells += [""] * (self.column - len(self.cells)) + [self._take_text()]
        if down * across > 1:
            self.grid.merged.append(
                (self.index, self.column, self.index + down - 1, self.column + across - 1)
            )
            self.covered |= dict.fromkeys(range(self.column, self.column + across), self.index + down - 1)
        self.column += across

    def end_row(self) -> None:
        self._end_cell()
        loose = self._take_text()
        if self.is_in_row or loose:
            self.grid.put(self.index, self.cells or [loose], self.allowance)
            self.index += 1
        self.cells, self.column, self.is_in_row = [], 0, False


def read_html(text: str) -> Grid:
    page = _Page()
    try:
        page.feed(text)
    except AssertionError:  # how the parser refuses a broken declaration
        page.has_cells = False
    page.end_row()
    if not page.has_cells:
        raise InputError(
            _("This is a web page or XML, not a table. Open it in a spreadsheet and save it as xlsx.")
        )
    page.grid.fill_merged(page.allowance)
    return page.grid
