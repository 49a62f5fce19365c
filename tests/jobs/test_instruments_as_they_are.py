"""Channels, other units and adjustments on the worksheet."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from lims.equipment.services import change_instrument
from lims.jobs import services
from lims.jobs.layout import Layout
from lims.jobs.results import job_result, slots_of
from lims.jobs.services import Typed
from lims.jobs.state import WorksheetState
from tests.factories.jobs import instrument_for, make_job, make_jobs
from tests.factories.standards import make_standard

IDEAL = {"type": "mercury", "corrections": [["-30", "0"], ["300", "0"]]}
FAHRENHEIT = {"range": [32, 212], "division": "0.1", "mpe": "1"}


def read(staff, job, stem, text):
    owner = None if stem.endswith("standard") else job.pk
    services.enter_all(
        staff.technician, job.worksheet, [Typed(owner, f"{stem}.{turn}", text) for turn in range(4)]
    )


def errors(job):
    points = job_result(job).result["points"]
    return {point["label"]: point["reported"]["error"] for point in points if point["error"] is not None}


def test_two_probes_share_the_standards_readings_on_one_job(staff):
    channels = [{"name": "T1", "serial": "P-11"}, {"name": "No. 2", "serial": "P-12"}]
    job = make_job(
        staff,
        instrument=instrument_for(channels=channels),
        standard=make_standard(IDEAL),
        status="measuring",
        blank=True,
        points=[50],
    )
    layout = Layout(staff.technician, WorksheetState.of(job))
    turn = [box.cell.key.partition(".")[2] for box in layout.boxes if box.cell.run][:6]
    assert turn == [
        *("standard.0", "ch-T1.readings.0", "ch-No~2e~202.readings.0"),
        *("ch-No~2e~202.readings.1", "ch-T1.readings.1", "standard.1"),
    ]

    read(staff, job, "as-found_50__1.standard", "50.00")
    read(staff, job, "as-found_50__1.ch-T1.readings", "50.1")
    assert "No. 2" in job_result(job).obstacles[0]
    read(staff, job, "as-found_50__1.ch-No~2e~202.readings", "49.7")
    assert errors(job) == {"50 °C (T1)": "0.1", "50 °C (No. 2)": "-0.3"}
    slots = slots_of(job_result(job))
    assert [float(slots[f"{line.slot}/indication"]) for line in layout.blocks[0].lines] == [50, 50.1, 49.7]

    services.submit(staff.technician, job)
    assert job.dossier["instrument"]["channels"] == channels
    assert (len(job.dossier["runs"]), job.citations.count()) == (1, 1)


def test_thermometers_in_fahrenheit_kelvins_and_celsius_share_a_bath(staff):
    celsius = instrument_for(part={"range": [0, 100], "division": "0.1"})
    fahrenheit = instrument_for(part=FAHRENHEIT, unit="°F", customer=celsius.customer)
    kelvins = instrument_for(
        part={"range": ["273.15", "373.15"], "division": "0.01"}, unit="K", customer=celsius.customer
    )
    jobs = make_jobs(
        staff,
        instruments=[celsius, fahrenheit, kelvins],
        standard=make_standard(IDEAL),
        status="measuring",
        blank=True,
    )
    read(staff, jobs[0], "as-found_50__1.standard", "50.50")
    for job, text in zip(jobs, ("50.6", "123.3", "323.60"), strict=True):
        read(staff, job, "as-found_50__1.readings", text)
    # 50.50 °C is 122.9 °F and 323.65 K.
    assert [errors(job) for job in jobs] == [{"50 °C": "0.1"}, {"122 °F": "0.4"}, {"323.15 K": "-0.05"}]
    blocks = Layout(staff.technician, WorksheetState(jobs[0].worksheet)).blocks
    [block] = [each for each in blocks if each.run.nominal == 50]
    assert block.label == "50 °C = 323.15 K = 122 °F"
    assert [line.label.rpartition(" ")[2] for line in block.lines] == ["°C", "°C", "°F", "K"]


def test_a_point_in_fahrenheit_is_given_and_named_in_fahrenheit_and_judged_in_celsius(staff):
    standard = make_standard(IDEAL | {"range": [0, 100]})
    job = make_job(
        staff,
        instrument=instrument_for(part=FAHRENHEIT, unit="°F"),
        standard=standard,
        status="measuring",
        points=[32, 212],
    )
    services.add_run(staff.technician, job.worksheet, Decimal(100))
    job.refresh_from_db()
    assert [each.label for each in Layout(staff.technician, WorksheetState.of(job)).blocks] == [
        "32 °F",
        "100 °F",
        "212 °F",
    ]
    assert [point["nominal"] for point in job_result(job).record["points"]] == ["32", "100", "212"]
    assert float(job.plan[1].nominal) == pytest.approx(340 / 9)

    later = make_job(staff, status="received")
    services.add_jobs(staff.technician, job.worksheet, [later])
    assert later.nominals == {0, 100}


def test_an_adjustment_says_what_was_adjusted(staff):
    job = make_job(staff, status="measuring", points=[50])
    assert "adjustment" not in WorksheetState.of(job).cells(job)
    services.add_run(staff.technician, job.worksheet, Decimal(50), "as-left")
    job.refresh_from_db()
    read(staff, job, "as-left_50__1.standard", "49.94")
    read(staff, job, "as-left_50__1.readings", "50.0")
    services.enter_all(
        staff.technician, job.worksheet, [Typed(job.pk, "adjustment", "Offset set to −0.1 °C")]
    )
    services.submit(staff.technician, job)
    assert job.dossier["record"]["adjustment"] == "Offset set to −0.1 °C"


def test_the_unit_cannot_change_under_a_worksheet(staff):
    waiting, at_work = (make_job(staff, status=status) for status in ("received", "measuring"))
    assert change_instrument(staff.technician, waiting.instrument, unit="°F").unit == "°F"
    with pytest.raises(ValidationError, match=f"job {at_work} is open"):
        change_instrument(staff.technician, at_work.instrument, unit="°F", reason="Misread")
