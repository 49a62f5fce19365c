"""Equipment is judged on the day of measurement."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

import instruments
from instruments.standards import read_standard
from lims.core.errors import Refused
from lims.laboratory.selectors import today
from lims.notices.models import Notice
from lims.standards import services
from lims.standards.models import IntermediateCheck, Standard, YearlyTest
from lims.standards.selectors import STANDARD_PREFETCH, due_dates, equipment_on, in_force, unusable
from tests.factories.core import make_laboratory
from tests.factories.jobs import SPRT, case
from tests.factories.standards import (
    MERCURY,
    equipment_for,
    make_bath,
    make_certificate,
    make_measurement_standard,
    make_readout,
    make_standard,
)

pytestmark = pytest.mark.usefixtures("lab")
D = Decimal
DAY = date(2024, 6, 1)
YEAR = {"valid_from": date(2024, 2, 29), "valid_until": date(2025, 2, 28)}


def on(standard, day=DAY, points=(50,), bath=None, readout=None, procedure="digital", kind="calibration"):
    return equipment_on(day, procedure, standard, bath, readout, [D(each) for each in points], kind)


@pytest.mark.parametrize(
    "name",
    [
        *(f"digital/against-{kind}" for kind in ("mercury", "sprt", "type-s")),
        *("procedures/bimetallic-type-t", "procedures/precision-mercury-table"),
    ],
)
def test_stored_equipment_gives_the_cases_actual_temperatures(name):
    record, expected = case(name), case(f"{name}.expect")["expect"]["points"]
    standard, bath, _readout = equipment_for(record)
    setup = on(
        standard,
        points=[each["nominal"] for each in record["points"]],
        bath=bath,
        procedure=record["procedure"],
    )
    assert setup.reasons == []
    points = instruments.evaluate(record | setup.parts).to_dict()["points"]
    for point, wanted in zip(points, expected, strict=True):
        assert point["actual"] == pytest.approx(
            float(wanted["actual"]["about"]), abs=float(wanted["actual"]["within"])
        )
        assert point["U"] > 0


@pytest.mark.parametrize("make", [make_standard, make_bath, make_readout])
def test_both_ends_of_the_validity_count(make):
    equipment = make(**YEAR)
    assert "has no" in unusable(equipment, date(2024, 2, 28))[0]
    assert unusable(equipment, date(2024, 2, 29)) == unusable(equipment, date(2025, 2, 28)) == []
    assert "expired on 2025-02-28" in unusable(equipment, date(2025, 3, 1))[0]


def test_a_back_filled_certificate_serves_its_own_year_only(staff):
    standard = make_standard(valid_from=date(2025, 3, 1), valid_until=date(2026, 2, 28))
    newer, older = (
        standard.certificates.get(),
        make_certificate(standard, {"corrections": [[0, "0.5"], [100, "0.5"]]}, **YEAR),
    )
    assert (in_force(standard, DAY), in_force(standard, date(2025, 3, 1))) == (older, newer)
    assert [due.date for due in due_dates()] == [date(2026, 2, 28)]
    services.withdraw(staff.quality, older, "Entered for the wrong standard")
    assert in_force(standard, DAY) is None


def test_points_must_lie_in_the_certificate_and_the_bath():
    standard, bath = make_standard(code="HG"), make_bath(code="B", range_min=5, range_max=90)
    assert on(standard, points=[5, 90], bath=bath).reasons == []
    assert on(standard, points=["-30.1", 50], bath=bath).reasons == [
        "−30.1 °C is outside the range of HG, −30 to 300 °C.",
        "−30.1 °C is outside the range of B, 5 to 90 °C.",
    ]
    assert "does not permit" in on(standard, procedure="precision-mercury").reasons[0]


def test_a_suspension_holds_from_its_day_until_it_is_lifted(staff):
    standard = make_standard()
    services.suspend(staff.technician, standard, DAY, "Dropped")
    assert Notice.objects.get().user == staff.quality
    assert unusable(standard, DAY - timedelta(days=1)) == []
    assert "suspended from 2024-06-01: Dropped" in unusable(standard, today())[0]
    with pytest.raises(Refused):
        services.suspend(staff.quality, standard, DAY, "Again")
    with pytest.raises(PermissionDenied):
        services.lift_suspension(staff.technician, standard, today(), "Fine")
    with pytest.raises(ValidationError):
        services.lift_suspension(staff.quality, standard, DAY - timedelta(days=1), "Fine")
    services.lift_suspension(staff.quality, standard, date(2024, 7, 1), "Calibrated again")
    assert [bool(unusable(standard, day)) for day in (DAY, date(2024, 6, 30), date(2024, 7, 1))] == [
        True,
        True,
        False,
    ]


def test_retirement_leaves_earlier_readings_usable(staff):
    standard = make_standard()
    services.retire(staff.technician, standard, "Broken")
    assert "retired" in unusable(standard, today())[0]
    assert unusable(standard, today() - timedelta(days=1)) == due_dates() == []
    services.reinstate(staff.technician, standard, "It was another")
    assert unusable(standard, today()) == []


def test_a_repair_can_call_for_a_new_calibration(staff):
    standard = make_standard()
    services.record_event(
        staff.technician, standard, happened_on=DAY, description="Column", needs_recalibration=True
    )
    make_certificate(standard, {"corrections": MERCURY["corrections"]}, valid_from=date(2024, 6, 10))
    assert [bool(unusable(standard, DAY + timedelta(days=n))) for n in (-1, 0, 8, 9)] == [
        False,
        True,
        True,
        False,
    ]


def test_a_readout_is_needed_and_given_in_the_standards_unit():
    bridge = make_readout(voltage_resolution=None, **YEAR)
    thermocouple = make_standard(case("digital/against-type-s")["standard"])
    part = on(thermocouple, points=[500], readout=bridge).parts["readout"]
    assert (part["resolution"], part["absolute_error"], D(part["relative_error"])) == (
        "0.0001",
        "0.0004",
        D("5e-5"),
    )
    sprt = make_standard(SPRT, readout=None)
    assert "needs a readout that measures Ω" in on(sprt).reasons[0]
    assert on(sprt, readout=bridge).reasons == []
    assert "expired" in on(sprt, day=date(2025, 3, 1), readout=bridge).reasons[0]


@pytest.mark.parametrize(
    ("values", "before", "after"),
    [
        ({"corrections": [[0, "0.02"], [100, "0.06"]]}, "50.04", "49.99"),  # its zero was −0.02
        ({"corrections": [[50, "0.04"], [100, "0.06"]], "zero": "0.01"}, "50.04", "50.02"),
        (
            {"corrections": [[50, "0.04"], [100, "0.06"]], "zero": "0.01", "scale_corrections": True},
            "50.03",
            "50.01",
        ),
    ],
)
def test_a_new_zero_shifts_the_corrections_until_the_next_certificate(staff, values, before, after):
    standard = make_standard({"type": "mercury", **values})
    services.record_zero(staff.technician, standard, DAY, D("0.03"))
    make_certificate(standard, values, valid_from=date(2025, 1, 1))
    days = DAY - timedelta(days=1), DAY, date(2025, 1, 1)
    found = [read_standard(on(standard, day).parts["standard"]).temperature(D(50)) for day in days]
    assert found == [D(before), D(after), D(before)]


def test_a_measured_r_tpw_keeps_every_digit_and_a_slip_is_refused(staff):
    sprt = make_standard(SPRT | {"own_r_tpw": False})
    assert on(sprt).parts["standard"]["own_r_tpw"] is False
    services.record_zero(staff.technician, sprt, DAY, D("25.3198800"))
    assert on(sprt).parts["standard"].items() >= {"r_tpw": "25.3198800", "own_r_tpw": True}.items()
    with pytest.raises(ValidationError, match="more than 1 °C"):
        services.record_zero(staff.technician, sprt, DAY, D("2.53198"))
    with pytest.raises(Refused, match="no zero position"):
        services.record_zero(
            staff.technician, make_standard({"type": "mercury", "corrections": [[50, 0]]}), DAY, D(0)
        )


def test_no_result_claims_less_than_the_cmc():
    record = case("digital/against-mercury")
    standard, bath, _readout = equipment_for(record)
    make_measurement_standard(standard, [(-30, 50, "0.35")], "digital")
    make_measurement_standard(standard, [(-30, 300, "0.9")], "bimetallic")
    points = instruments.evaluate(record | on(standard, bath=bath).parts).to_dict()["points"]
    stated = {point["nominal"]: D(point["reported"]["U"]) for point in points}
    assert stated[0] == stated[50] == D("0.4") > stated[100]


def test_a_verification_needs_the_approval_of_that_day_and_its_range(django_assert_num_queries):
    standard = make_standard()
    make_measurement_standard(standard, range_max=100, **YEAR)
    standard = Standard.objects.prefetch_related(*STANDARD_PREFETCH).get()
    late, verification = date(2025, 3, 1), {"procedure": "bimetallic", "kind": "initial"}
    with django_assert_num_queries(0):
        assert [each["kind"] for each in on(standard, **verification).citations] == [
            "standard",
            "measurement-standard",
        ]
    assert on(standard, **verification).reasons == on(standard, late).reasons == []
    assert "no approval for 2025-03-01" in on(standard, late, **verification).reasons[0]
    assert "outside the range" in on(standard, points=[150], **verification).reasons[0]


def test_checks_and_tests_fall_due_from_the_latest_by_date(staff):
    standard = make_standard(check_interval_months=6, tested_yearly=True, **YEAR)

    def due():
        return {each.kind: each.date for each in due_dates()}

    assert due() == {
        "standard": date(2025, 2, 28),
        "intermediate-check": date(2024, 8, 29),
        "yearly-test": date(2025, 2, 28),
    }
    for day in (date(2024, 8, 31), date(2024, 5, 1)):
        IntermediateCheck.objects.create(standard=standard, checked_on=day, nominal=0, difference=0, limit=1)
        YearlyTest.objects.create(standard=standard, tested_on=day, nominal=0, readings=[], stability_limit=1)
    assert (due()["intermediate-check"], due()["yearly-test"]) == (date(2025, 2, 28), date(2025, 8, 31))


def test_today_is_the_laboratorys_day(staff, monkeypatch):
    """A suspension may start tomorrow at the latest."""
    monkeypatch.setattr(timezone, "now", lambda: datetime(2024, 2, 28, 16, 30, tzinfo=UTC))
    make_laboratory(time_zone="America/New_York")
    with pytest.raises(ValidationError, match="not come yet"):
        services.suspend(staff.quality, make_standard(), date(2024, 3, 1), "Dropped")
    make_laboratory(time_zone="Asia/Shanghai")
    assert services.suspend(staff.quality, make_standard(), date(2024, 3, 1), "Dropped").since.day == 1
