"""A file of readings also brings the stem, the room and the appearance, and knows channels and units."""

from decimal import Decimal as D

import pytest

from lims.equipment.models import Instrument
from lims.jobs.state import WorksheetState
from tests.factories.imports import checked, counts, faults, imported
from tests.factories.jobs import instrument_for, make_job
from tests.support.saving import sheet


def record(job):
    return WorksheetState(job.worksheet).record(job)


def point(job, nominal):
    return [each for each in record(job)["points"] if each["nominal"] == nominal]


@pytest.fixture
def glass(staff):
    instrument = instrument_for("liquid-in-glass", serial="G1")
    return make_job(
        staff, "liquid-in-glass", status="measuring", blank=True, instrument=instrument, asked=["stem"]
    )


@pytest.mark.parametrize(
    "lines",
    [
        "检定点|标准|G1|露出液柱度数|露出液柱温度/℃|室温|湿度|外观\n{0}|{0}|{0}|40|31.5|20.5|45%|合格",
        "环境温度：20.5℃  相对湿度：45%RH\n检定点|标准|G1||\n||示值|露出液柱度数|露出液柱温度\n"
        "{0}|{0}|{0}|40|31.5\n外观||合格",
    ],
)
def test_stem_room_and_appearance(staff, glass, lines):
    nominal, on = record(glass)["points"][-1]["nominal"], {"worksheet": glass.worksheet}
    content = sheet(lines.format(nominal))
    imported(staff.technician, "readings", content, **on)
    assert point(glass, nominal)[0]["stem"] == {"length": "40", "temperature": "31.5"}
    assert record(glass)["environment"] == {"temperature": "20.5", "humidity": "45"}
    assert set(record(glass)["appearance"].values()) == {True}
    assert counts(checked(staff.technician, "readings", content, **on))["observations"][:2] == (0, 0)

    other = checked(staff.technician, "readings", sheet(lines.format(nominal).replace("20.5", "22")), **on)
    assert "keeps its 20.5; the file says 22" in other.preview["understood"][-1]
    failed = checked(
        staff.technician, "readings", sheet(lines.format(nominal).replace("合格", "不合格")), **on
    )
    assert "which item" in faults(failed)[0]


def test_each_channel_has_its_column_and_points_are_in_the_instrument_s_unit(staff):
    instrument = instrument_for("digital", serial="D1")
    channels = [{"name": "CH1", "serial": ""}, {"name": "CH2", "serial": "P-2"}]
    Instrument.objects.filter(pk=instrument.pk).update(
        unit="°F", range_min=D(32), range_max=D(212), channels=channels
    )
    instrument.refresh_from_db()
    job = make_job(
        staff, status="measuring", blank=True, instrument=instrument, points=[D(32), D(122), D(212)]
    )
    text = "point/℉,standard/℃,D1 CH1,P-2 (°F)\n122,50.00,122.1,122.3"
    assert (
        "°C"
        in faults(
            checked(staff.technician, "readings", text.replace("(°F)", "(°C)"), worksheet=job.worksheet)
        )[0]
    )
    imported(staff.technician, "readings", text, worksheet=job.worksheet)
    assert [(each["channel"], each["readings"]) for each in point(job, "122")] == [
        ("CH1", ["122.1"]),
        ("CH2", ["122.3"]),
    ]


def test_the_preview_shows_a_suspect_reading(staff):
    job = make_job(staff, status="measuring", blank=True, points=[D(0), D(50), D(100)])
    text = "point,standard,reading\n" + "".join(
        f"50,50.00,{each}\n" for each in ("50.1", "501", "50.1", "50.1")
    )
    source = checked(staff.technician, "readings", text, worksheet=job.worksheet)
    assert source.status == "ready" and "501" in " ".join(source.preview["warnings"])
