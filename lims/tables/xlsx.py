"""Excel's xlsx. Its XML is read here because a cell's format matters (20.10, 00123, 0.5 %, 3月1日),
and because limits must hold before a sheet is laid out in memory."""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, parse
from zipfile import ZipFile

from lims.tables.formats import BUILT_IN, Format, format_of
from lims.tables.grid import MAX_COLUMNS, Allowance, Broken, Grid, Literal, Moment
from lims.tables.spelling import trim

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


class _Struck(Literal):
    """Text of which a part is struck through."""


def _is_struck(font: Element | None) -> bool:
    strike = None if font is None else font.find("{*}strike")
    return strike is not None and strike.get("val") not in ("0", "false")


def _root(archive: ZipFile, path: str) -> Element:
    with archive.open(path) as part:
        return parse(part).getroot()


def _styles(archive: ZipFile, path: str) -> tuple[list[Format], set[str]]:
    """Each style's format, and the numbers of the styles that strike through."""
    root = _root(archive, path)
    codes = BUILT_IN | {
        int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in root.iterfind("{*}numFmts/*")
    }
    fonts = {str(number) for number, font in enumerate(root.iterfind("{*}fonts/*")) if _is_struck(font)}
    styles = root.findall("{*}cellXfs/*")
    return (
        [format_of(codes.get(int(xf.get("numFmtId", 0)), "")) for xf in styles],
        {str(number) for number, xf in enumerate(styles) if xf.get("fontId") in fonts},
    )


def _elements(archive: ZipFile, path: str, parent: str) -> Iterator[Element]:
    """The finished children of the `parent` elements, each dropped once it has been used.

    Taking them from the growing tree is twice as quick as `iterparse`, which reports every element.
    """
    builder = TreeBuilder()
    document, parser = builder.start("document", {}), XMLParser(target=builder)
    with archive.open(path) as part:
        while True:
            parser.feed(piece := part.read(2**16))
            if not piece:
                parser.close()
            for holder in document.iterfind(parent):
                finished = holder[: -1 if piece else None]
                del holder[: len(finished)]
                yield from finished
            if not piece:
                return


def _string(item: Element) -> Literal:
    """A string's runs, without its phonetic guide."""
    text, kind = "", Literal
    for child in item:
        if child.tag.endswith("}t"):
            text += child.text or ""
        elif child.tag.endswith("}r"):
            text += child.findtext("{*}t", "")
            kind = _Struck if _is_struck(child.find("{*}rPr")) else kind
    if "_x" in text:
        text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text).encode(errors="replace").decode()
    return kind(trim(text))


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters[:4]))) - 1


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


def _related(folder: str, relation: Element) -> tuple[str, str]:
    """The path and the kind of the part that a relation names."""
    path = posixpath.join(folder, relation.attrib["Target"].replace("\\", "/"))
    return posixpath.normpath(path).lstrip("/"), relation.attrib["Type"].rpartition("/")[2]


class _Workbook:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.allowance = Allowance()
        self.root = _root(archive, "xl/workbook.xml")
        settings = self.root.find("{*}workbookPr")
        from_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        self.epoch = datetime.fromisoformat("1904-01-01" if from_1904 else "1899-12-30")
        self.strings: list[Literal] = []
        self.formats: list[Format] = []
        self.striking: set[str] = set()
        self.sheet_paths = {}
        for relation in _root(archive, "xl/_rels/workbook.xml.rels"):
            path, kind = _related("xl", relation)
            if kind == "worksheet":
                self.sheet_paths[relation.attrib["Id"]] = path
            elif kind == "styles":
                self.formats, self.striking = _styles(archive, path)
            elif kind == "sharedStrings" and path in archive.NameToInfo:
                for item in _elements(archive, path, "*"):
                    self.allowance.take(0, 0, 1)
                    self.strings.append(_string(item))
        self.allowance = Allowance()

    def grids(self) -> Iterator[Grid]:
        for sheet in self.root.iterfind("{*}sheets/*"):
            relation = next(value for key, value in sheet.items() if key.endswith("}id"))
            if path := self.sheet_paths.pop(relation, None):
                grid = Grid(sheet.get("name", ""), hidden=sheet.get("state", "visible") != "visible")
                self._fill(grid, path)
                for comment in self._comments(path):
                    self.allowance.take(0, 0, 1)
                    grid.comments.append(comment)
                yield grid

    def _comments(self, sheet: str) -> Iterator[tuple[int, str]]:
        folder, name = posixpath.split(sheet)
        parts = self.archive.NameToInfo
        relations = _root(self.archive, links) if (links := f"{folder}/_rels/{name}.rels") in parts else ()
        for path, kind in dict(_related(folder, relation) for relation in relations).items():
            if kind == "comments" and path in parts:
                for comment in _elements(self.archive, path, "*/{*}commentList"):
                    yield _place(comment.attrib["ref"])[0], " ".join(map(_string, comment))
            elif kind == "drawing" and path in parts:
                for shape in _elements(self.archive, path, "*"):
                    row = int(shape.findtext("{*}from/{*}row") or 0)
                    for paragraph in shape.iterfind(".//{*}p"):
                        yield row, _string(paragraph)

    def _weigh(self, path: str) -> None:
        """Counting tags is a hundred times quicker than parsing them, so a sheet far too long ends here."""
        rows = cells = 0
        with self.archive.open(path) as part:
            while piece := part.read(2**22):
                rows += piece.count(b"</c></row>")
                cells += piece.count(b"</c>") + piece.count(b"/>") // 4  # empty ones cost less
                Allowance().take(rows, 0, self.allowance.cells + cells)

    def _fill(self, grid: Grid, path: str) -> None:
        self._weigh(path)
        number = 0
        for element in _elements(self.archive, path, "*/*"):
            if element.tag.endswith("}row"):
                number = max(1, int(element.get("r", number + 1)))
                grid.put(number - 1, cells := self._row(element, grid, number - 1), self.allowance)
                if cells and (element.get("hidden") in ("1", "true") or element.get("ht") in ("0", "0.0")):
                    grid.hidden_rows.add(number - 1)
            elif element.tag.endswith("}mergeCell"):
                first, _colon, last = element.attrib["ref"].partition(":")
                grid.merged.append((*_place(first), *_place(last or first)))
        grid.fill_merged(self.allowance)

    def _row(self, row: Element, grid: Grid, index: int) -> list[str]:
        cells: list[str] = []
        column = -1
        for cell in row:
            reference = cell.get("r")
            column = _column(reference.rstrip("0123456789")) if reference else column + 1
            if len(cell) and (text := self._cell(cell)):
                if column >= MAX_COLUMNS:
                    self.allowance.take(0, column + 1, 0)
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = text
                if type(text) is _Struck or (self.striking and cell.get("s") in self.striking):
                    grid.struck.add((index, column))
        return cells

    def _cell(self, cell: Element) -> str:
        kind, value, formula = cell.get("t", "n"), "", None
        for child in cell:
            if child.tag.endswith("}v"):
                value = child.text or ""
            elif child.tag.endswith("}is"):
                return self._format(cell).text(_string(child))
            elif child.tag.endswith("}f"):
                formula = child.text or ""
        if kind == "str" or not value:
            return Broken("=" + formula) if formula is not None and kind != "str" else Literal(trim(value))
        if kind == "s":
            return self._format(cell).text(self.strings[int(value)])
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if kind == "e":
            return Broken(value)
        if kind == "d":
            return Moment(value.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00"))
        return self._format(cell).number(float(value), self.epoch)

    def _format(self, cell: Element) -> Format:
        style = int(cell.get("s", 0))
        return self.formats[style] if style < len(self.formats) else format_of("")


def read_xlsx(archive: ZipFile) -> list[Grid]:
    return list(_Workbook(archive).grids())
