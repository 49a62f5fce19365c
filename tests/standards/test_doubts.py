"""A standard's doubtful values, from each way in to the jobs that they hold up."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from lims.audit.models import Event
from lims.certificates.services.importing import accept, read_for_standard
from lims.core.errors import Refused
from lims.jobs import guards
from lims.jobs import services as jobs
from lims.jobs.models import Job
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.standards import services
from lims.standards.doubts import open_doubts
from lims.standards.models import IntermediateCheck, Standard
from lims.standards.selectors import equipment_on
from lims.traceability.services import adopt
from tests.factories.certificates import column, outside_dcc
from tests.factories.imports import imported
from tests.factories.jobs import SPRT, case, make_job
from tests.factories.standards import MERCURY, make_certificate, make_standard
from uncertainty.errors import InputError

ROWS = [["0", "0.02"], ["50", "0.06"], ["100", "-0.02"]]
GLASS = {"type": "mercury", "corrections": ROWS, "mpe": "0.15"}
SLIPPED = [["-30", "-0.08"], ["0", "0.02"], ["50", "-1.2"], ["300", "0.02"]]
PLATINUM = SPRT | {"r_tpw": "25.5012", "own_r_tpw": False}
TABLE = case("procedures/precision-mercury-table")["standard"]
TYPE_S = case("digital/against-type-s")["standard"]
TYPE_T = case("procedures/bimetallic-type-t")["standard"]


def messages(standard):
    return [doubt.message for doubt in open_doubts(standard)]


def confirm(user, standard):
    services.confirm_values(user, standard, [doubt.key for doubt in open_doubts(standard)], "As on the paper")


def with_row(rows, index, *row):
    return [list(row) if place == index else each for place, each in enumerate(rows)]


def certify(user, standard, values, number="NEW"):
    dates = {"valid_from": today() - timedelta(days=9), "valid_until": today() + timedelta(days=300)}
    return services.add_certificate(user, standard, number=number, issuer="Sample", values=values, **dates)


@pytest.mark.parametrize(
    ("part", "changed", "said"),
    [
        *((part, {}, None) for part in (GLASS, MERCURY, PLATINUM, TABLE, TYPE_S, TYPE_T)),
        (GLASS, {"corrections": with_row(ROWS, 1, "50", "0.10"), "zero": "-0.02"}, None),
        (PLATINUM, {"r_tpw": "25.5017"}, None),
        (GLASS, {"corrections": with_row(ROWS, 1, "50", "-1.2")}, "−1.2 °C, is beyond the standard's MPE"),
        (MERCURY, {"corrections": SLIPPED}, "more than five divisions"),
        (GLASS, {"corrections": with_row(ROWS, 1, "50", "-0.06")}, "−0.06 °C after 0.06 °C"),
        (GLASS, {"zero": "0.02"}, "opposite of the correction"),
        (GLASS, {"scale_corrections": True}, "no zero position"),
        (GLASS, {"corrections": with_row(ROWS, 2, "1000", "-0.02")}, "1000 °C, outside the standard's range"),
        (GLASS, {"U": "4"}, "U = 4 °C"),
        (GLASS, {"U": "0.004"}, "U is 0.004 °C after 0.040"),
        (GLASS, {"k": "20"}, "coverage factor"),
        (PLATINUM, {"r_tpw": "25.5102"}, "25.5102 Ω after 25.5012 Ω"),
        (PLATINUM, {"r_tpw": "255.012"}, "far from the usual"),
        (PLATINUM, {"above_zero": SPRT["above_zero"] | {"a": "-0.0012134"}}, "reference function"),
        (PLATINUM, {"above_zero": SPRT["above_zero"] | {"a": "0.00012134"}}, "from those of certificate"),
        (TABLE, {"table": with_row(TABLE["table"], 2, "22", "1.08744286", "0.00396132")}, "beside 22 °C"),
        (TYPE_S, {"fixed_points": TYPE_S["fixed_points"] | {"Al": "5.8651"}}, "from those of certificate"),
        (TYPE_T, {"above_zero": ["38.26", "0.0441", "-0.000026"]}, "from those of certificate"),
    ],
)
def test_a_slip_is_saved_and_doubted_and_an_honest_value_is_not(staff, signed_in, part, changed, said):
    standard = make_standard(part)
    certificate = certify(staff.technician, standard, standard.certificates.get().values | changed)
    assert [said in message for message in messages(standard)] == ([True] if said else [])
    page = signed_in(staff.checker).get(certificate.get_absolute_url()).text
    assert "Beside the last certificate" in page
    assert ("Values in doubt" in page) == bool(said)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (
            [["0", "0.02"], ["50", "50.04"], ["100", "99.98"]],
            "50.04 at 50 °C looks like the actual temperature",
        ),
        ([["0", "0.02"], ["5", "5.01"]], "looks like the actual temperature"),
        ([["0", "0.02"], ["50", "50.04"], ["100", "0.02"]], "units, signs"),
    ],
)
def test_the_impossible_is_refused_and_cannot_be_confirmed_where_it_was_stored(staff, rows, said):
    standard = make_standard(GLASS)
    with pytest.raises(InputError, match=said):
        certify(staff.technician, standard, {"corrections": rows})
    make_certificate(standard, {"corrections": rows}, valid_from=today())
    assert [said in message for message in messages(standard)] == [True]
    with pytest.raises(Refused):
        confirm(staff.quality, standard)


def test_no_job_is_submitted_until_the_value_is_confirmed(staff, api, signed_in):
    # Stored as release 1.0.0 would have it, without passing any check.
    standard = make_standard(GLASS | {"corrections": SLIPPED})
    job = make_job(staff, "bimetallic", standard=standard, status="measuring")
    with pytest.raises(Refused, match="−1.2 °C, is beyond"):
        jobs.submit(staff.technician, job)
    for subject in (standard, job.worksheet):
        assert "−1.2 °C, is beyond" in signed_in(staff.technician).get(subject.get_absolute_url()).text

    client, url = api(staff.technician), f"/api/v1/standards/{standard.pk}/"
    keys = [doubt["key"] for doubt in client.get(url + "doubts/").json()["doubts"]]
    assert client.post(url + "confirm-values/", {"values": keys}).status_code == 400
    stale = client.post(url + "confirm-values/", {"values": ["other"], "reason": "x"})
    assert (stale.status_code, "A value has changed" in stale.text) == (400, True)
    assert client.post(url + "confirm-values/", {"values": keys, "reason": "\U00013000"}).status_code == 400
    with pytest.raises(PermissionDenied):
        confirm(staff.checker, standard)
    assert client.post(url + "confirm-values/", {"values": keys, "reason": "Worn"}).status_code == 200
    event = Event.objects.get(action="confirmed", parent_id=standard.pk)
    assert (event.user, event.reason) == (staff.technician, "Worn")

    jobs.submit(staff.technician, job)
    warned = {
        key: [each["message"] for each in job.dossier["results"][key]["warnings"]] for key in ("en", "zh")
    }
    assert "beyond the standard's MPE" in " ".join(warned["en"])
    assert "最大允许误差" in " ".join(warned["zh"])


@pytest.mark.parametrize(("days_ago", "more"), [((9, 9), {"U": "0.005"}), ((200, 9), {})])
def test_a_slip_that_is_entered_twice_is_still_doubted(staff, days_ago, more):
    standard = make_standard(PLATINUM)
    slipped = standard.certificates.get().values | {"r_tpw": "25.5102"}
    for ago, values in zip(days_ago, (slipped, slipped | more), strict=True):
        make_certificate(standard, values, valid_from=today() - timedelta(days=ago))
    (doubt,) = equipment_on(today(), "digital", standard, None, None, []).doubts
    assert "25.5102 Ω after 25.5012 Ω" in doubt


def test_reviewers_see_that_a_standards_value_was_confirmed(staff, api, signed_in):
    standard = make_standard(MERCURY | {"measured_zero": "0.12"})
    confirm(staff.technician, standard)
    job = make_job(staff, standard=standard, status="checking")
    review = api(staff.checker).get(f"/api/v1/jobs/{job.pk}/review/").json()
    (seen,) = review["confirmations"]
    assert (seen["reason"], seen["by"], review["routine"]) == (
        "As on the paper",
        str(staff.technician),
        False,
    )
    assert "0.12 °C after −0.02 °C" in seen["message"]
    assert "零位" in job.dossier["results"]["zh"]["confirmations"][0]["message"]
    assert "As on the paper" in signed_in(staff.checker).get(job.get_absolute_url()).text


def test_a_job_in_review_is_held_by_a_later_doubt_and_by_the_removal_of_its_zero(staff):
    standard = make_standard(MERCURY | {"measured_zero": "0.04"})
    job = make_job(staff, standard=standard, status="checking")
    services.change_equipment(staff.quality, standard, drift_limit=Decimal("0.01"))
    with pytest.raises(Refused, match=r"0\.04 °C after −0\.02 °C"):
        jobs.check(staff.checker, Job.objects.get(pk=job.pk))
    confirm(staff.quality, standard)
    assert guards.check(staff.checker, Job.objects.get(pk=job.pk)) == []
    services.remove(staff.quality, standard.zeros.get(), "Mistyped")
    with pytest.raises(Refused, match="has been removed"):
        jobs.check(staff.checker, Job.objects.get(pk=job.pk))


def test_a_confirmation_lapses_when_its_value_changes_and_only_then(staff, api):
    standard = make_standard(GLASS)
    certificate = standard.certificates.get()

    def doubts_after(**changes):
        url = f"/api/v1/standard-certificates/{certificate.pk}/"
        return len(api(staff.technician).patch(url, changes).json()["doubts"])

    assert doubts_after(corrections=SLIPPED) == 1
    confirm(staff.quality, standard)
    assert doubts_after(issuer="Another", corrections=with_row(SLIPPED, 0, "-30", "-0.06")) == 0
    assert doubts_after(corrections=with_row(SLIPPED, 2, "50", "-1.3")) == 1
    assert doubts_after(corrections=SLIPPED) == 1
    assert standard.confirmations.get().lapsed


def test_a_measured_value_is_doubted_only_on_the_days_that_use_it(staff, api):
    sprt, days = make_standard(PLATINUM), [today() - timedelta(days=n) for n in (3, 2, 1)]
    for day, value in zip(days, ("25.5013", "25.5103", "25.5014"), strict=True):
        typed = {"measured_on": day, "value": value}
        answer = api(staff.technician).post(f"/api/v1/standards/{sprt.pk}/record-zero/", typed).json()
        assert len(answer["doubts"]) == (value == "25.5103")
    parts = [equipment_on(day, "digital", sprt, None, None, []).parts["standard"] for day in days]
    assert ["doubts" in part for part in parts] == [False, True, False]
    # 0.009 Ω of 25.5 Ω, at 0.003989 a degree.
    assert "25.5103 Ω after 25.5013 Ω: a change of 0.088 °C" in parts[1]["doubts"][0]["en"]


def test_a_confirmed_jump_is_where_later_measurements_start_from(staff):
    standard = make_standard(GLASS)
    for value in ("0.12", "0.13"):
        services.record_zero(staff.technician, standard, today(), Decimal(value))
    newest, first = open_doubts(standard)
    assert "0.13 °C after −0.02 °C" in newest.message
    with pytest.raises(ValidationError):
        services.confirm_values(staff.technician, standard, [first.key], " ")
    services.confirm_values(staff.technician, standard, [first.key], "After a day at 300 °C")
    assert messages(standard) == []


def test_scale_corrections_are_usable_once_a_zero_is_measured(staff):
    standard = make_standard(GLASS | {"scale_corrections": True})
    services.record_zero(staff.technician, standard, today(), Decimal("0.03"))
    days = today() - timedelta(days=1), today()
    parts = [equipment_on(day, "digital", standard, None, None, []).parts["standard"] for day in days]
    assert ["doubts" in part for part in parts] == [True, False]


def test_an_imported_table_is_doubted_too(staff):
    header = (
        "equipment number,type,name,range,certificate number,issued by,calibrated on,U,point,correction\n"
    )
    imported(staff.technician, "standards", header + "S-1,mercury,A,0~50,C-1,B,2023-03-01,0.04,50,-1.2\n")
    assert ["−1.2 °C" in message for message in messages(Standard.objects.get())] == [True]


def test_a_dcc_shows_its_doubts_in_the_preview(staff, signed_in):
    standard = make_standard(GLASS)
    points = column("referenceValue", "0 50 100", r"\degreecelsius")
    text = outside_dcc(points, column("measurementError", "-20 1200 20", r"\milli\kelvin", U="30"))
    found = read_for_standard(staff.technician, standard, SimpleUploadedFile("a.xml", text.encode()))
    page = signed_in(staff.technician).get(found.get_absolute_url()).text
    assert "−1.200 °C, is beyond" in page
    assert "Beside the last certificate" in page
    accept(staff.technician, found, True, number="D-1", issuer="A", valid_from=today(), valid_until=today())
    assert len(messages(standard)) == 1


def test_a_result_of_our_own_is_doubted_when_it_is_adopted(staff, undrawn):
    record = case("procedures/standard-mercury")
    rows = [[point["nominal"], "0.3"] for point in record["points"]]
    standard = make_standard({"type": "mercury", "corrections": list(dict(rows).items())})
    assert messages(standard) == []
    adopt(staff.technician, make_job(staff, record=record).certificate, standard)
    assert "after 0.30 °C" in messages(standard)[0]


def test_a_failed_check_is_a_warning_on_the_worksheet(staff, signed_in):
    standard = make_standard()
    job = make_job(staff, standard=standard, status="measuring")
    check = {"checked_on": today(), "nominal": 0, "difference": "0.09", "limit": "0.04", "reference": "Ice"}
    services.add(IntermediateCheck, staff.technician, standard=standard, **check)
    page = signed_in(staff.technician).get(job.worksheet.get_absolute_url()).text
    assert f"{standard.code}: Intermediate check of" in page
    assert not WorksheetState.of(job).evaluate(job).obstacles


def test_the_released_sample_data_raise_no_false_doubt(upgraded):
    assert {each.code for each in Standard.objects.all() if open_doubts(each)} <= {"PT-03"}


def test_the_calculator_says_that_its_standard_is_in_doubt(staff, signed_in):
    sprt = make_standard(PLATINUM)
    services.record_zero(staff.technician, sprt, today(), Decimal("25.5102"))
    asked = {"standard": sprt.pk, "temperature": 20}
    assert "25.5102 Ω after" in signed_in(staff.checker).get(reverse("calculator-sprt"), asked).text
