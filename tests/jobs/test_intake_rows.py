"""A mixed intake: each instrument's own kind and points, and who collected what."""

from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from lims.certificates import paperwork
from lims.certificates import services as certificates
from lims.jobs import services
from lims.jobs.models import Intake, Job
from lims.jobs.samples import advance
from lims.laboratory.selectors import today
from tests.factories.core import days_ago, make_customer
from tests.factories.jobs import instrument_for, make_job, make_jobs
from tests.support.pdf import pdf_text, squeezed


def terms(intake):
    return list(intake.jobs.order_by("pk").values_list("kind", "points", "extra_points"))


@pytest.fixture
def three(lab):
    customer = make_customer()
    return [instrument_for(key, customer=customer) for key in ("digital", "bimetallic", "bimetallic")]


def test_a_mixed_intake_is_set_by_row_in_one_form(staff, signed_in, three):
    digital, dial, other = (f"rows-{each.pk}" for each in three)
    form = {"instruments": [each.pk for each in three], "received_on": today()}
    form |= {f"{digital}-kind": "initial", f"{digital}-points": "2, 8", f"{dial}-kind": "in-service"}
    form |= {f"{other}-kind": "", f"{other}-extra_points": "370"}
    client = signed_in(staff.reception)

    page = client.post("/intakes/add/", form)
    first, second = page.context["form"].errors["rows"]
    assert first == f"{three[0]}: Its procedure is run as a calibration only."
    assert second == f"{three[2]}: No instrument reaches 370 °C."
    assert 'value="2, 8"' in page.text and not Intake.objects.exists()

    client.post("/intakes/add/", form | {f"{digital}-kind": "", f"{other}-extra_points": "37"})
    assert terms(Intake.objects.get()) == [
        ("calibration", ["2", "8"], []),
        ("in-service", [], []),
        ("initial", [], ["37"]),
    ]


def test_a_program_sends_rows_and_changes_them_all_or_none(staff, api, three):
    client, (digital, dial, other) = api(staff.reception), (each.pk for each in three)
    body = {"instruments": [digital, dial, other], "extra_points": [37], "decision_rule": "simple"}
    rows = [{"instrument": digital, "points": ["0", 50]}, {"instrument": dial, "kind": "subsequent"}]
    for bad in ({"instrument": 999}, {"instrument": other, "knid": ""}, {"kind": "initial"}, rows[0], "x"):
        assert client.post("/api/v1/intakes/", body | {"rows": [*rows, bad]}).status_code == 400
    assert client.post("/api/v1/intakes/", body | {"rows": rows}).status_code == 201
    intake = Intake.objects.get()
    before = [("calibration", ["0", "50"], []), ("subsequent", [], ["37"]), ("calibration", [], ["37"])]
    assert terms(intake) == before
    assert [job.decision_rule for job in intake.jobs.order_by("pk")] == ["simple", "", "simple"]

    path, good = f"/api/v1/intakes/{intake.pk}/set-rows/", {"instrument": digital, "points": []}
    assert client.post(path, {"rows": [good, {"instrument": dial, "points": [50]}]}).status_code == 400
    assert terms(intake) == before
    assert client.post(path, {"rows": [good, {"instrument": dial, "kind": "initial"}]}).status_code == 200
    assert terms(intake) == [("calibration", [], []), ("initial", [], ["37"]), before[2]]


def test_points_for_all_need_one_unit(staff):
    celsius = instrument_for()
    both = [celsius, instrument_for(customer=celsius.customer, unit="°F")]
    with pytest.raises(ValidationError, match="different units"):
        services.receive(staff.reception, instruments=both, points=[Decimal(37)])


def test_a_customers_point_joins_the_regulations_in_a_full_verification(staff):
    usual = make_job(staff, "bimetallic", kind="subsequent", status="measuring", blank=True).nominals
    job = make_job(staff, "bimetallic", kind="subsequent", extra_points=[Decimal(37)], status="checking")
    assert job.nominals == usual | {37} and 37 not in usual
    assert (job.verdict, job.dossier["job"]["customer_points"]) == ("pass", False)


def test_the_runs_follow_a_point_that_is_added_or_taken_back(staff):
    job = make_job(staff, status="measuring", blank=True)
    usual = job.nominals
    assert services.change_job(staff.reception, job, extra_points=[Decimal(37)]).nominals == usual | {37}
    assert services.change_job(staff.reception, job, extra_points=[]).nominals == usual
    with pytest.raises(ValidationError, match="not both"):
        services.change_job(staff.reception, job, points=[Decimal(2)], extra_points=[Decimal(37)])


def test_the_hand_back_note_lists_the_five_of_twelve_that_were_collected(staff, signed_in):
    jobs = make_jobs(staff, 12, status="received", day=days_ago(3))
    for job in jobs[:11]:
        services.cancel(staff.reception, job, "Sample")

    def note(subject):
        answer = signed_in(staff.reception).get(f"{subject.get_absolute_url()}hand-back-note/")
        text = squeezed(pdf_text(answer.content))
        return [job for job in jobs if job.number in text], text

    services.hand_back(staff.reception, jobs[:5], "First courier", days_ago(1))
    listed, text = note(jobs[0].intake)
    assert listed == jobs[:5] and "Stillinthelaboratory:7" in text
    services.hand_back(staff.reception, jobs[5:7], "Second courier")
    listed, text = note(jobs[0].intake)
    assert listed == jobs[5:7] and "Stillinthelaboratory:5" in text
    assert note(Job.objects.get(pk=jobs[0].pk))[0] == jobs[:5]


@pytest.mark.usefixtures("undrawn")
def test_the_hand_back_note_names_the_certificate_that_was_handed_over(staff):
    early, late = make_jobs(staff, 2, status="issued")
    services.hand_back(staff.reception, early, "First courier")
    first, second = (certificates.replace(staff.quality, job.certificate, "Address") for job in (early, late))
    for replacement in (first, second):
        advance(vars(staff), [replacement], "issued")
    services.hand_back(staff.reception, second, "Second courier")
    for job, handed, other in ((first, early, first), (second, second, late)):
        text = squeezed(pdf_text(paperwork.hand_back_note(job.intake, job)))
        assert handed.certificate.number in text and other.certificate.number not in text
