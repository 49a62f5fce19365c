import io
from datetime import date, datetime
from decimal import Decimal
from itertools import count

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lims.tables.headers import Column
from lims.tables.reading import read_table
from lims.tables.rows import sort_of
from lims.tables.writing import write_csv, write_workbook, write_xlsx


def test_csv_opens_in_excel_and_runs_nothing():
    content = b"".join(write_csv(["name", "value"], [["华东计量", Decimal("-0.10")], ["=1+1", None]]))
    assert content == "\ufeffname,value\r\n华东计量,-0.10\r\n'=1+1,\r\n".encode()


def test_another_reader_finds_text_numbers_and_dates_in_the_workbook():
    row = ["=1+1", "00123", Decimal("20.10"), date(2026, 3, 1), Decimal("1.2345678901234567")]
    book = openpyxl.load_workbook(
        io.BytesIO(b"".join(write_workbook([("a/b", "ABCDE", [row]), ("a?b", [], [])])))
    )
    assert book.sheetnames == ["a b", "a b 2"]
    assert [(cell.value, cell.data_type) for cell in book.active[2]] == [
        ("=1+1", "s"),
        ("00123", "s"),
        (20.1, "n"),
        (datetime.fromisoformat("2026-03-01"), "d"),
        ("1.2345678901234567", "s"),
    ]
    assert book.active["C2"].number_format == "0.00"


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_the_first_bytes_come_before_the_last_row(write):
    assert next(write(["n"], ([n] for n in count())))


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
@settings(derandomize=True, max_examples=120, deadline=None)
@given(
    text=st.text("=+-@'\",; \t\n<&_x0A1华𠮷", min_size=1).filter(
        lambda text: text == text.strip() and not sort_of(text)
    )
    | st.sampled_from(["Jan-96", "'Jan-96", "_x0041_", '="1"', "2026/3/1"]),
    number=st.decimals(-(10**12), 10**12, places=6),
    day=st.dates(date(1950, 1, 1), date(2100, 1, 1)),
)
def test_what_is_written_is_read_back(write, text, number, day):
    columns = [
        Column("id"),
        Column("text", kind="code"),
        Column("n", kind="number"),
        Column("day", kind="date"),
    ]
    content = b"".join(write([column.key for column in columns], [["r", text, number, day]]))
    (row,) = read_table(content, columns).check().rows
    assert row.values == {"id": "r", "text": text, "n": number, "day": day}
    assert row.values["n"].as_tuple().exponent == -6
