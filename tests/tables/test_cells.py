from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lims.tables.cells import Ambiguous, parse_date, parse_flag, parse_number, parse_range
from uncertainty.errors import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "20.10": "20.10",
        "25.501234": "25.501234",
        "25.501 234": "25.501234",
        "0.00": "0.00",
        "-0.00": "0.00",
        " −0,02 ℃": "-0.02",
        "0,125": "0.125",
        "１２．５": "12.5",
        "12。5": "12.5",
        "+.5°C": "0.5",
        "±0.04": "0.04",
        "1.234": "1.234",
        "1,234.5": "1234.5",
        "1.234,5": "1234.5",
        "1\u202f234,5": "1234.5",
        "1,234,567": "1234567",
        "1.2E-3": "0.0012",
        "2×10⁻³": "0.002",
        "-1.2×10-4": "-0.00012",
        "1e3": "1000",
    }.items(),
)
def test_numbers_keep_their_digits(text, value):
    assert str(parse_number(text)) == value


@pytest.mark.parametrize(
    "text",
    ["0.O5", "1 2", "1,2,3", "1.2.3", "NaN", "inf", "10²", "½", "--1", "1_000", "1e999", "<0.1", "1-96"],
)
def test_what_is_not_a_number_is_quoted(text):
    with pytest.raises(InputError) as error:
        parse_number(text)
    assert text in str(error.value)


def test_a_comma_before_three_digits_is_asked():
    with pytest.raises(Ambiguous, match=r"1\.234 or 1234"):
        parse_number("1,234")
    assert parse_number("1,234", decimal=",") == Decimal("1.234")
    assert parse_number("1,234", decimal=".") == 1234


def test_another_unit_is_converted_exactly_or_refused():
    assert str(parse_number("40 mK", difference=True)) == "0.040"
    assert parse_number("0.1 K", difference=True) == Decimal("0.1")
    assert parse_number("3645 µV", "mV") == Decimal("3.645")
    assert parse_number("2年", "month") == 24
    for text, unit in [("293.15 K", "°C"), ("68 °F", "°C"), ("25 Ω", "°C"), ("2 ℃", ""), ("1.5%", "°C")]:
        with pytest.raises(InputError, match="is in"):
            parse_number(text, unit)


@pytest.mark.parametrize(
    "text",
    ["(-30~300)℃", "（－３０～３００）℃", "-30-300", "−30 °C to 300 °C", "-30…+300", "-30至300", "-30 – 300"],
)
def test_ranges(text):
    assert parse_range(text) == (-30, 300)


@pytest.mark.parametrize("text", ["300~-30", "300", "(32~212)°F", "0~1~2", "a~b"])
def test_what_is_not_a_range_in_celsius(text):
    with pytest.raises(InputError):
        parse_range(text)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2026-03-01",
            "2026年3月1日",
            "2026.3.1",
            "2026/3/1 0:00",
            "20260301",
            "46082",
            "２０２６年０３月０１日",
        ),
        *("二〇二六年三月一日", "1 March 2026", "Mar 1, 2026", "01-Mar-26", "2026-03-01T08:30:00"),
    ],
)
def test_dates(text):
    assert parse_date(text) == date(2026, 3, 1)


def test_day_and_month_are_never_guessed():
    with pytest.raises(Ambiguous, match="2026-04-03 or 2026-03-04"):
        parse_date("03/04/2026")
    assert parse_date("03/04/2026", order="mdy") == date(2026, 3, 4)
    assert parse_date("25/04/2026") == parse_date("04/25/2026") == date(2026, 4, 25)


@pytest.mark.parametrize("text", ["2026-02-29", "2026年3月", "2026", "3/4/26", "0026-03-01", "soon"])
def test_what_is_not_a_date_is_quoted(text):
    with pytest.raises(InputError, match=text):
        parse_date(text)


def test_flags():
    assert [parse_flag(text) for text in ("Yes", "是", "0", "否")] == [True, True, False, False]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.text("0123456789.,-+±~e×⁻³ ()/年月日十℃K٣'", max_size=14))
def test_any_text_is_read_or_refused(text):
    for parse, kind in ((parse_number, Decimal), (parse_range, tuple), (parse_date, date)):
        try:
            assert isinstance(parse(text), kind)
        except InputError as error:
            assert str(error)
