import io
from decimal import Decimal as D

import openpyxl
import pytest
from django.core.exceptions import ValidationError

from lims.equipment.models import Instrument
from lims.jobs.models import CellChange, Entry
from lims.jobs.state import WorksheetState
from tests.factories.core import make_user
from tests.factories.imports import asked, case, checked, counts, faults, imported, set_aside
from tests.factories.jobs import make_job, make_jobs

LOGGER = "Sample logger\nInterval,10 s\n\nTime,CH1 (°C),CH2 (°C),CH3 (°C)\n" + "".join(
    f"09:00:{second:02},{line}\n"
    for second, line in enumerate(
        [
            "20.11,OVER,20.3",
            *(f"0.0{n},0.{n},-0.{n}" for n in range(6)),
            "31.40,30.9,30.2",
            *["50.00,50.1,49.9"] * 4,
        ]
    )
)


@pytest.fixture
def jobs(staff):
    return make_jobs(staff, 2, status="measuring", blank=True, points=[D(0), D(50), D(100)])


def from_logger(jobs, **rows):
    mapping = {"B": "standard", "C": jobs[0].number, "D": jobs[1].number}
    return {
        "worksheet": jobs[0].worksheet,
        "mapping": mapping,
        "rows": {key[1:]: text for key, text in rows.items()},
    }


def test_chosen_columns_and_rows_of_a_logger_s_file(staff, jobs):
    asking = checked(staff.technician, "readings", LOGGER, **from_logger(jobs))
    assert [fault["question"] for fault in asking.preview["faults"]] == ["rows"]
    assert [run["near"] for run in asking.preview["runs"]] == [["6-11"], ["13-16"], []]

    settings = from_logger(jobs, _0="7, 9-11", _50="13-16")
    assert counts(imported(staff.technician, "readings", LOGGER, **settings)) == {"readings": (24, 0, 0)}
    zero, fifty, *_rest = WorksheetState(jobs[1].worksheet).record(jobs[1])["points"]
    assert (zero["standard"], zero["readings"]) == (
        ["0.01", "0.03", "0.04", "0.05"],
        ["-0.1", "-0.3", "-0.4", "-0.5"],
    )
    assert fifty["standard"] == ["50.00"] * 4
    assert counts(imported(staff.technician, "readings", LOGGER, **settings)) == {"readings": (0, 0, 24)}


def test_replacing_a_reading_needs_a_reason_and_keeps_the_old_one(staff, jobs):
    text, on = f"point,{jobs[0].number}\n0,{{}}", {"worksheet": jobs[0].worksheet}
    imported(staff.technician, "readings", text.format("0.1"), **on)
    with pytest.raises(ValidationError, match="Say why"):
        imported(staff.technician, "readings", text.format("0.2"), **on)
    imported(staff.technician, "readings", text.format("0.2"), "Wrong channel", **on)
    correction = CellChange.objects.get()
    assert (correction.old, correction.new) == ("0.1", "0.2") and correction.reason.startswith(
        "Wrong channel"
    )


def test_faults(staff, jobs):
    for rows, cause in [
        ({"_0": "6-11"}, "takes 4 readings here, not 6"),
        ({"_0": "5-8"}, "“OVER” is not a number"),
        ({"_0": "6-9", "_50": "9-12"}, "Row 9: It is chosen twice"),
        ({"_0": "98-99"}, "Row 98: It holds no readings"),
        ({"_0": "1-9999999"}, "does not name rows"),
        ({"_37": "6-9"}, "“37” is not one of"),
    ]:
        assert cause in faults(checked(staff.technician, "readings", LOGGER, **from_logger(jobs, **rows)))[0]
    for text, cause in [
        ("point,standard (°F)\n0,32.0", "°F"),
        ("point,standard\n37,37.0", "worksheet's runs"),
    ]:
        assert cause in faults(checked(staff.technician, "readings", text, worksheet=jobs[0].worksheet))[0]
    stranger = make_user("new", "technician", authorised=False)
    assert (
        "authoris"
        in faults(checked(stranger, "readings", "point,standard\n0,0.00", worksheet=jobs[0].worksheet))[0]
    )
    assert not Entry.objects.exists()


@pytest.mark.parametrize("procedure", ["bimetallic", "precision-mercury", "standard-mercury"])
def test_the_worksheet_s_template_reaches_every_run(staff, signed_in, procedure):
    job = make_job(staff, procedure, status="measuring", blank=True)
    content = signed_in(staff.technician).get(f"/worksheets/{job.worksheet_id}/template/").content
    book = openpyxl.load_workbook(io.BytesIO(content))
    for row in book.active.iter_rows(min_row=2):
        row[-1].value = row[-1].row
    book.save(filled := io.BytesIO())
    imported(staff.technician, "readings", filled.getvalue(), worksheet=job.worksheet)
    state = WorksheetState(job.worksheet)
    keys = [cell.key for run in state.runs for series in state.series(job, run) for cell in series.readings]
    assert [state.texts[job.pk][key] for key in keys] == [str(row) for row in range(2, len(keys) + 2)]


@pytest.mark.parametrize(
    ("number", "answers", "readings", "aside"),
    [
        ("03a", {}, ["100.6", "100.7"], [4]),
        ("03b", {"hidden_rows": "skip"}, ["100.6"] * 3, [3]),
        ("03c", {"struck_rows": "skip"}, ["100.6"] * 3, [3]),
    ],
)
def test_means_and_hidden_or_struck_rows_are_no_readings(staff, jobs, number, answers, readings, aside):
    on = {"worksheet": jobs[0].worksheet}
    Instrument.objects.filter(pk=jobs[0].instrument_id).update(serial="SAMPLE-1035")
    assert asked(checked(staff.technician, "readings", case(number), **on)) == set(answers)
    assert set_aside(imported(staff.technician, "readings", case(number), answers=answers, **on)) == aside
    assert WorksheetState(jobs[0].worksheet).record(jobs[0])["points"][-1]["readings"] == readings


@pytest.mark.parametrize(("title", "is_asked"), [("示值误差/℃", True), ("示值误差检定记录", False)])
def test_a_title_that_says_the_numbers_are_errors_is_asked_about(staff, jobs, title, is_asked):
    table = f"{title}\n温度点,标准,{jobs[0].number}\n0,0.01,0.1\n"
    assert bool(asked(checked(staff.technician, "readings", table, worksheet=jobs[0].worksheet))) is is_asked
