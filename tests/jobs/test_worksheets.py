from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from lims.accounts.models import Authorisation
from lims.core.errors import Refused
from lims.jobs import guards, services
from lims.jobs.layout import Layout
from lims.jobs.models import Worksheet
from lims.jobs.results import job_result
from lims.jobs.samples import run_jobs
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from tests.factories.core import days_ago
from tests.factories.jobs import SPRT, case, instrument_for, make_job, make_jobs
from tests.factories.standards import MERCURY, make_bath, make_measurement_standard, make_standard


@pytest.mark.parametrize(
    "name",
    [
        *("digital/against-mercury", "digital/against-sprt", "digital/against-type-s"),
        *(
            "procedures/bimetallic-contacts",
            "procedures/bimetallic-type-t",
            "procedures/bimetallic-hysteresis-fails",
        ),
        *("procedures/precision-mercury-stem", "procedures/precision-mercury-table"),
        *("procedures/liquid-in-glass-on-the-limit", "procedures/standard-mercury"),
    ],
)
def test_a_cases_readings_typed_on_the_worksheet_give_its_expected_errors(staff, name):
    expected = case(f"{name}.expect")["expect"]
    job = make_job(staff, record=case(name), status="measuring")
    result = job_result(job).result
    found = sorted((point["nominal"], point["error"]) for point in result["points"])
    wanted = sorted((float(point["nominal"]), float(point["error"]["about"])) for point in expected["points"])
    assert sum(found, ()) == pytest.approx(sum(wanted, ()), abs=0.001)
    assert result["failed_items"] == expected["failed_items"]["set"]


def test_a_standard_is_judged_on_the_day_of_measurement(staff):
    expired = make_standard(valid_until=days_ago(1))
    assert make_job(staff, standard=expired, day=days_ago(7), status="approving").status == "approving"
    with pytest.raises(ValidationError, match=f"out of date on {today()}.*expired on {days_ago(1)}"):
        make_job(staff, standard=expired, status="measuring")
    assert Worksheet.objects.count() == 1


def test_a_standard_is_never_extrapolated(staff):
    with pytest.raises(ValidationError, match="−20 °C is outside the range of"):
        make_job(staff, standard=make_standard(MERCURY | {"range": [0, 100]}), status="measuring")


def test_a_verification_is_refused_equipment_that_it_could_not_be_issued_with(staff):
    with pytest.raises(Refused, match="first-class standard"):
        make_job(staff, "precision-mercury", standard=make_standard(SPRT, grade=2), status="measuring")
    job = make_job(staff, bath=make_bath(uniformity="0.05"), status="checking")
    assert {each["code"] for each in job.dossier["results"]["en"]["deviations"]} == {"bath"}


def test_each_point_takes_the_standard_that_reaches_it_and_can_be_given_another(staff):
    low, high = (make_standard(MERCURY | {"range": limits}) for limits in ([-30, 50], [50, 150]))
    bath = make_bath()
    [job] = run_jobs(vars(staff), [instrument_for()], [low, high], [bath], status="measuring")

    def served():
        return {int(run.nominal): run.standard for run in job.worksheet.runs.all()}

    assert served() == {-20: low, 0: low, 25: low, 50: low, 75: high, 100: high}
    with pytest.raises(ValidationError, match="say why"):
        services.assign_equipment(staff.technician, job.worksheet, Decimal(50), high, bath)
    with pytest.raises(Refused, match="25 °C is outside"):
        services.assign_equipment(staff.technician, job.worksheet, Decimal(25), high, bath, "Mixed up")
    services.assign_equipment(staff.technician, job.worksheet, Decimal("50.0"), high, bath, "Mixed up")
    assert (served()[25], served()[50]) == (low, high)
    services.submit(staff.technician, job)
    assert {certificate.standard for certificate in job.standard_certificates.all()} == {low, high}


def test_authorisation_counts_on_the_day_of_the_work(staff):
    Authorisation.objects.filter(user=staff.technician).update(valid_until=days_ago(3))
    job = make_job(staff, day=days_ago(3), status="measuring")
    with pytest.raises(Refused, match="ended on"):
        services.change_worksheet(
            staff.technician, job.worksheet, measured_on=days_ago(2), reason="Wrong day"
        )
    services.submit(staff.technician, job)
    with pytest.raises(Refused, match="ended on"):
        make_job(staff, status="measuring")
    Authorisation.objects.filter(user=staff.checker).update(valid_until=days_ago(1))
    with pytest.raises(Refused, match="ended on"):
        services.check(staff.checker, job)


def test_cells_come_in_the_order_of_reading(staff):
    one, two = make_jobs(staff, 2, status="measuring", blank=True)
    services.reorder(staff.technician, one.worksheet, two, 1)
    boxes = [box for box in Layout(staff.technician, WorksheetState(one.worksheet)).boxes if box.cell.run]
    assert [box.job for box in boxes[:12]] == [None, two, one, one, two, None] * 2
    assert list(dict.fromkeys(box.cell.run.split("_")[1] for box in boxes)) == [
        "0",
        "25",
        "50",
        "75",
        "100",
        "-20",
    ]


def test_the_worksheet_asks_only_for_what_applies(staff):
    def asked(job):
        return {
            key.partition(".")[0] for key, cell in WorksheetState.of(job).cells(job).items() if not cell.run
        }

    plain = make_job(staff, "bimetallic", kind="subsequent", status="measuring", blank=True)
    fitted = make_job(staff, record=case("procedures/bimetallic-contacts"), status="measuring", blank=True)
    assert asked(plain) == {"environment", "appearance", "remarks"}
    assert asked(fitted) - asked(plain) == {"insulation", "angle_readings", "switching"}


def test_runs_follow_the_request_and_readings_are_never_dropped_unasked(staff):
    job = make_job(staff, status="measuring")
    first, technician, worksheet = list(job.runs), staff.technician, job.worksheet
    services.change_job(technician, job, asked=["as-left", "stability"])
    assert {run.phase for run in job.plan} >= {"as-found", "as-left", "after-soak"}
    services.change_job(technician, job, asked=[], points=[37])
    assert set(job.runs) == {*first, "as-found_37__1"}
    with pytest.raises(ValidationError, match="say why"):
        services.remove_run(technician, worksheet, "as-found_25__1")
    services.remove_run(technician, worksheet, "as-found_25__1", "Not wanted")
    services.remove_run(technician, worksheet, "as-found_37__1")
    for _twice in range(2):
        services.add_run(technician, worksheet, Decimal(25))
    job.refresh_from_db()
    read = {point["id"]: point["error"] is not None for point in job_result(job).result["points"]}
    assert read == dict.fromkeys(first, True) | {"as-found_25__2": False}


def test_a_later_instrument_joins_at_the_points_of_the_bath(staff):
    first = make_job(staff, status="measuring")
    later = make_job(
        staff, instrument=instrument_for(range_min=Decimal(0), range_max=Decimal(60)), status="received"
    )
    services.add_jobs(staff.technician, first.worksheet, [later])
    assert (later.nominals, later.position) == ({0, 25, 50}, 2)
    with pytest.raises(Refused, match="another procedure"):
        services.add_jobs(
            staff.technician, first.worksheet, [make_job(staff, "bimetallic", status="received")]
        )


def test_u_is_never_below_the_laboratorys_capability(staff):
    standard = make_standard()
    make_measurement_standard(standard, cmc=[(-60, 30, "0.5")])
    job = make_job(staff, standard=standard, status="checking")
    points = {point["nominal"]: point for point in job.dossier["results"]["en"]["points"]}
    assert (points[25]["reported"]["U"], points[25]["at_cmc"], points[50]["at_cmc"]) == ("0.5", True, False)


def test_a_decision_rule_goes_into_the_record(staff):
    record = case("digital/against-mercury")
    record["instrument"]["mpe"] = "0.6"
    # The error at 100 °C is 0.570: inside the MPE, but not by as much as U.
    verdicts = {
        rule: make_job(staff, record=record, decision_rule=rule, status="checking").verdict
        for rule in ("simple", "guard-band", "")
    }
    assert verdicts == {"simple": "pass", "guard-band": "fail", "": ""}


def test_a_reading_that_gives_no_temperature_is_named(staff):
    job = make_job(
        staff, standard=make_standard(SPRT), status="measuring", cells={"as-found_25__1.standard.0": "2502"}
    )
    assert "2502" in guards.submit(staff.technician, job)[0]


def test_a_missing_own_triple_point_resistance_says_where_to_enter_it(staff):
    standard = make_standard(SPRT | {"own_r_tpw": False})
    with pytest.raises(Refused, match="Record a zero or Rtp"):
        make_job(staff, "precision-mercury", standard=standard, status="measuring")


@pytest.mark.parametrize(("asked", "is_wide"), [([], False), (["emf"], True)])
def test_further_columns_make_a_worksheet_wide(staff, asked, is_wide):
    instrument = instrument_for("digital", {"range": ["0", "100"], "division": "0.1", "thermocouple": "K"})
    job = make_job(staff, instrument=instrument, asked=asked, status="measuring")
    assert Layout(staff.technician, WorksheetState.of(job)).is_wide == is_wide
