"""The one reader: a file or a paste becomes grids of text, and a grid becomes a table of values.

>>> columns = [Column("lab", ["实验室"]), Column("U", kind="number", difference=True)]
>>> read_table("实验室;U/mK\\nA;12,5", columns).check().rows[0].values
{'lab': 'A', 'U': Decimal('0.0125')}
"""

from collections.abc import Sequence

from lims.tables.decoding import decode
from lims.tables.delimited import read_text
from lims.tables.grid import Grid, check_size
from lims.tables.headers import Column, Matcher
from lims.tables.interpretation import Interpretation
from lims.tables.layout import Options, Part, choose_sheet, lay_out
from lims.tables.records import RecordReader
from lims.tables.rows import Screen, sort_rows
from lims.tables.scales import settle_numbers
from lims.tables.table import Table
from lims.tables.workbooks import OLE, ZIP, read_workbook
from uncertainty.errors import InputError
from uncertainty.language import gettext as _


def read_grids(
    content: bytes | str, columns: Sequence[Column] = (), encoding: str | None = None
) -> list[Grid]:
    """Each sheet that holds anything. A str is a paste. Known `columns` help to find the separator."""
    check_size(len(content))
    if isinstance(content, bytes) and content.startswith((ZIP, OLE)):
        grids = read_workbook(content)
    else:
        text, used = (
            decode(content, encoding) if isinstance(content, bytes) else (content.lstrip("\ufeff"), "")
        )
        grids = [read_text(text, Matcher(columns).count if columns else None)]
        grids[0].encoding = used
    if not any(grid.rows for grid in grids):
        raise InputError(_("The file is empty."))
    return [grid for grid in grids if grid.rows]


def to_table(
    grid: Grid,
    columns: Sequence[Column],
    options: Options | None = None,
    *,
    part: Part | None = None,
    interpretation: Interpretation | None = None,
    unit: str = "",
    screen: Screen | None = None,
) -> Table:
    """Read one sheet, or a `part` of it. Faults are collected in the table; `check()` raises them.

    Columns that leave their unit open are brought to `unit`, if one is given.
    """
    options = options or Options()
    layout = lay_out(grid, columns, options, part)
    table = Table(layout, options, interpretation or Interpretation())
    if grid.is_bare:
        table.interpretation.say(
            _(
                "The formats and error cells of this xls file could not be read: leading zeros may be lost, "
                "errors look empty, and hidden rows look like any other. Save it as xlsx to be sure."
            )
        )
    if layout.problems or not layout.places:
        for problem in layout.problems or [_("No header was recognised. Say which column holds what.")]:
            table.fault(problem, question="mapping")
        return table
    rows = sort_rows(table, screen)
    if settle_numbers(table, columns, rows, unit):
        RecordReader(table, columns, rows.records, unit).read()
    if not table.rows and not table.faults:
        table.fault(_("The table has a header but no rows."))
    return table


def read_table(content: bytes | str, columns: Sequence[Column], options: Options | None = None) -> Table:
    """Read the sheet that has these columns, from a file's bytes or a paste."""
    options = options or Options()
    grids = read_grids(content, columns, options.encoding)
    return to_table(choose_sheet(grids, Matcher(columns), options.sheet), columns, options)
