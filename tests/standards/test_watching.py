from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lims.audit.models import Event
from lims.laboratory.selectors import today
from lims.standards import services
from lims.standards.models import IntermediateCheck, YearlyTest
from lims.standards.watching import concerns, drift_of
from tests.factories.jobs import SPRT
from tests.factories.standards import (
    make_bath,
    make_certificate,
    make_measurement_standard,
    make_readout,
    make_standard,
)

pytestmark = pytest.mark.usefixtures("lab")
DAYS = [date(2016, 1, 1), date(2020, 1, 1), date(2024, 1, 1)]


def calibrated(kind, *values, **fields):
    standard = make_standard({"type": kind} | values[0], valid_from=DAYS[0], **fields)
    for day, each in zip(DAYS[1:], values[1:], strict=True):
        make_certificate(standard, each, valid_from=day)
    return standard


def drifting():
    """0.08 °C a year at 100 °C, against a limit of 0.06 °C."""
    tables = [{"corrections": [[0, "0.02"], [100, value]]} for value in ("-0.32", "0.00", "0.32")]
    return calibrated("mercury", *tables, drift_limit="0.06")


def test_the_drift_of_corrections_gives_a_date_and_an_interval_to_accept(staff, api):
    standard, client = drifting(), api(staff.quality)
    drift = client.get(f"/api/v1/standards/{standard.pk}/drift/").json()
    assert drift["reaches_limit_on"] == "2024-09-30"  # 0.75 years are 273.9 days
    assert [value["value"] for value in drift["histories"][1]["values"]] == ["-0.32", "0.00", "0.32"]
    assert (drift["suggestion"]["months"], standard.interval_months) == (9, 12)
    assert "2024-09-30" in concerns(standard)[0]
    assert api(staff.technician).post(f"/api/v1/standards/{standard.pk}/set-interval/").status_code == 403
    assert client.post(f"/api/v1/standards/{standard.pk}/set-interval/").json()["interval_months"] == 9
    assert "+0.08 °C a year" in Event.objects.filter(subject_type="standards.standard").latest("pk").reason


def test_a_change_of_r_tpw_counts_as_a_temperature():
    coefficients = {"above_zero": SPRT["above_zero"]}
    values = [coefficients | {"r_tpw": each} for each in ("25.0000", "25.0004", "25.0008")]
    values[0] |= {"own_r_tpw": False}
    drift = drift_of(calibrated("sprt", *values))
    # dW/dt is 0.003988528 per kelvin at the triple point.
    assert drift.steepest.trend.rate == pytest.approx(0.0001 / 25 / 0.003988528, rel=1e-4)
    assert {value.shown for history in drift.histories[1:] for value in history.values} == {0}


def test_a_thermocouple_that_reads_lower_needs_a_higher_temperature():
    values = [
        {"fixed_points": {"Zn": "3.4469", "Al": "5.8601", "Cu": cu}} for cu in ("10.575", "10.569", "10.563")
    ]
    top = drift_of(calibrated("type-s", *values, range_max=1084)).histories[-1]
    assert [value.celsius for value in top.values] == pytest.approx([0, 0.51, 1.02], abs=0.015)  # 11.8 µV/°C


def test_a_check_out_of_control_is_a_concern(staff, api, signed_in):
    standard, client = make_standard(), api(staff.technician)
    for n, difference in enumerate(["0.001", "-0.001"] * 5 + ["0.006"]):
        assert concerns(standard) == []
        check = {"standard": standard, "checked_on": today() - timedelta(days=20 - n), "nominal": 0}
        IntermediateCheck.objects.create(**check, difference=difference, limit="0.006", reference="Ice")
    (chart,) = client.get(f"/api/v1/standards/{standard.pk}/control-charts/").json()["charts"]
    assert chart["signals"][-1] == ["Outside the control limits"]
    assert "Outside the control limits" in signed_in(staff.quality).get("/").text
    beyond = client.post(
        "/api/v1/intermediate-checks/",
        {"standard": standard.pk, "nominal": 50, "difference": "-7 mK", "limit": "0.006", "reference": "PT"},
    )
    assert beyond.json()["passed"] is False
    assert "Beyond its limit" in concerns(standard)[1]


def test_yearly_tests_compare_with_the_year_before_by_date(staff, api):
    standard, client = make_standard(), api(staff.technician)

    def enter(day, readings, **more):
        values = {
            "standard": standard.pk,
            "tested_on": day,
            "nominal": 50,
            "artefact": "T-1",
            "stability_limit": "0.04",
        }
        return client.post("/api/v1/yearly-tests/", values | {"readings": readings} | more).json()

    later = enter("2024-05-01", "0.05 0.07 " * 5)
    assert (later["change"], later["passed"]) == (None, None)
    assert later["repeatability"] == pytest.approx(0.01 * (10 / 9) ** 0.5)
    assert enter("2023-05-01", ["0.01", "0.03"] * 5, repeatability_limit="0.01")["passed"] is False
    test = YearlyTest.objects.get(pk=later["id"])
    assert (test.change, test.passed) == (Decimal("0.04"), True)
    assert enter("2025-05-01", ["0.101"] * 6)["passed"] is False
    assert "failed the yearly test" in concerns(standard)[0]
    assert "from 6 to 100" in str(enter("2025-05-01", ["0.1"]))


def test_surveys_repairs_and_moves_are_in_the_history(staff, signed_in):
    bath = make_bath(location="Room 1")
    services.change_equipment(staff.technician, bath, location="Room <2>")
    services.record_event(staff.technician, bath, happened_on=today(), description="New stirrer")
    history = signed_in(staff.checker).get(bath.get_absolute_url()).text.partition("Equipment history")[2]
    assert (
        history.index("New stirrer")
        < history.index("Room 1 → Room &lt;2&gt;")
        < history.index("Bath survey SURVEY")
    )


def test_charts_are_drawn(staff, signed_in):
    standard, client = drifting(), signed_in(staff.checker)
    IntermediateCheck.objects.create(standard=standard, checked_on=DAYS[2], nominal=0, difference=0, limit=1)
    page = client.get(standard.get_absolute_url()).text
    for name in ("drift.svg", "control-0.svg"):
        assert name in page
        assert b"<svg" in client.get(f"/standards/{standard.pk}/{name}").content
    assert client.get(f"/standards/{standard.pk}/control-1.svg").status_code == 404


def test_lists_ask_the_same_number_of_queries_for_more_rows(staff, signed_in):
    client = signed_in(staff.quality)
    paths = [
        "/standards/",
        "/baths/",
        "/readouts/",
        "/measurement-standards/",
        "/standard-certificates/",
        "/",
    ]

    def queries():
        make_measurement_standard(make_standard(SPRT), [(0, 100, "0.01")]), make_bath(), make_readout()
        with CaptureQueriesContext(connection) as captured:
            assert {client.get(path).status_code for path in paths} == {200}
        return len(captured)

    queries()
    assert queries() == queries()


def test_members_of_a_measurement_standard_are_audited(staff, api):
    standard, bath, client = make_standard(), make_bath(code="B-9"), api(staff.quality)
    values = {"code": "MS", "name": "Set", "range_min": 0, "range_max": 100, "standards": [standard.pk]}
    assert api(staff.technician).post("/api/v1/measurement-standards/", values).status_code == 403
    url = (
        f"/api/v1/measurement-standards/{client.post('/api/v1/measurement-standards/', values).json()['id']}/"
    )
    changed = client.patch(url, {"baths": [bath.pk]}).json()
    assert (changed["standards"], changed["baths"]) == ([standard.pk], [bath.pk])
    assert (
        "B-9"
        in Event.objects.filter(subject_type="standards.measurementstandard").latest("pk").after["baths"][0]
    )


def test_an_interval_is_not_lengthened_after_a_failed_check(staff):
    standard = calibrated("mercury", *[{"corrections": [[0, "0.02"], [100, "0.04"]]}] * 3, drift_limit="0.07")
    assert drift_of(standard).suggestion.months == 18
    check = {"checked_on": today(), "nominal": 0, "difference": "0.05", "limit": "0.04", "reference": "Ice"}
    services.add(IntermediateCheck, staff.technician, standard=standard, **check)
    suggestion = drift_of(type(standard).objects.get(pk=standard.pk)).suggestion
    assert suggestion.months == 12 and "Beyond its limit" in suggestion.reason
