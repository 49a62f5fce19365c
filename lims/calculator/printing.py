"""A W table as a file."""

import math
from decimal import Decimal
from typing import Any

from django.http.response import HttpResponseBase
from django.utils.translation import gettext as _

from lims.calculator.calculations import TABLE
from lims.core.files import attachment
from lims.core.listing import WRITERS, export_table
from lims.laboratory.selectors import laboratory, today
from lims.pdf import render_pdf
from uncertainty.errors import InputError

FORMATS = ("pdf", *WRITERS)
ROWS_IN_A_COLUMN = 50
COLUMNS = 3


def table_file(table: dict[str, Any], kind: str) -> HttpResponseBase:
    if kind not in FORMATS:
        raise InputError(
            _("Choose one of these formats: %(formats)s.") % {"formats": ", ".join(FORMATS)}, "as"
        )
    rows = table["rows"]
    if kind != "pdf":
        headers = [f"{label}/{unit}" if unit else str(label) for label, unit in TABLE.outputs.values()]
        return export_table(
            TABLE.name, kind, headers, ([Decimal(row[name]) for name in TABLE.outputs] for row in rows)
        )
    size = ROWS_IN_A_COLUMN * COLUMNS
    context = {
        "title": TABLE.title,
        "laboratory": laboratory(),
        "reference": f"{table['thermometer'].get('id', '')} {today()}",
        "thermometer": table["thermometer"],
        "sides": [
            table["thermometer"][side]
            for side in ("below_zero", "above_zero")
            if side in table["thermometer"]
        ],
        "pages": [_in_columns(rows[start : start + size]) for start in range(0, len(rows), size)],
    }
    return attachment(render_pdf("calculator/table.html", context), f"{TABLE.name}.pdf")


def _in_columns(rows: list[Any]) -> list[list[Any]]:
    """The lines of a page on which the rows run down one column after another."""
    height = min(ROWS_IN_A_COLUMN, math.ceil(len(rows) / COLUMNS / 10) * 10, len(rows))
    return [(rows[line::height] + [None] * COLUMNS)[:COLUMNS] for line in range(height)]
