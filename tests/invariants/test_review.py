"""What is reviewed stays as it was seen, and nobody reviews their own work."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction

from lims.core.errors import Refused
from lims.equipment.services import change_instrument
from lims.imports import services as imports
from lims.jobs import services
from lims.jobs.models import Job
from lims.jobs.services.review import sign
from lims.laboratory.selectors import today
from lims.standards import services as standards
from lims.standards.models import BathSurvey, StandardCertificate
from tests.factories.core import PASSWORD, make_customer, make_user
from tests.factories.imports import checked, faults
from tests.factories.jobs import instrument_for, make_job, make_jobs
from tests.factories.standards import MERCURY, make_bath, make_standard

pytestmark = pytest.mark.usefixtures("undrawn")
POINTS = [Decimal(0), Decimal(50), Decimal(100)]


def is_refused(write):
    try:
        with transaction.atomic():
            write()
    except IntegrityError as error:
        return "frozen" in str(error)
    return False


def test_jobs_that_were_corrected_since_the_page_was_drawn_are_not_approved(staff, signed_in):
    first, second = make_jobs(staff, 2, status="approving", points=POINTS)
    client, url = signed_in(staff.signatory), f"/jobs/approve-many/?id={first.pk}&id={second.pk}"

    def form():
        version = re.search(r'name="version" value="(\d*)"', client.get(url).text)[1]
        return {"version": version, "password": PASSWORD}

    seen = form()
    services.send_back(staff.checker, second, "Look again")
    typed = services.Typed(second.pk, f"{second.runs[0]}.readings.0", "0.2", reason="Misread")
    services.enter_all(staff.technician, second.worksheet, [typed])
    services.submit(staff.technician, second)
    services.check(staff.checker, second)
    assert "Someone else has changed this" in client.post(url, seen).text
    assert set(Job.objects.values_list("status", flat=True)) == {"approving"}
    client.post(url, form())
    assert set(Job.objects.values_list("status", flat=True)) == {"approved"}


def test_the_database_holds_a_dossier_from_submission_on(staff):
    job = make_job(staff, status="checking", points=POINTS)
    row = Job.objects.filter(pk=job.pk)
    assert job.dossier["format"] == 1
    assert is_refused(lambda: row.update(dossier={}))
    services.check(staff.checker, job)
    assert is_refused(lambda: row.update(dossier=None))
    services.send_back(staff.signatory, job, "Look again")
    assert row.get().dossier is None

    issued = make_job(staff, points=POINTS)
    assert issued.certificate.snapshot["format"] == 1
    assert is_refused(lambda: Job.objects.filter(pk=issued.pk).update(dossier=None, status="measuring"))
    services.hand_back(staff.reception, issued, "Sample courier")


def test_the_database_holds_a_cited_document_but_it_can_be_withdrawn(staff):
    standard, bath = make_standard(MERCURY), make_bath()
    certificates, surveys = StandardCertificate.objects.all(), BathSurvey.objects.all()
    assert certificates.update(issuer="Another") == 1
    make_job(staff, status="checking", standard=standard, bath=bath, points=POINTS)
    assert is_refused(lambda: certificates.update(values={}))
    assert is_refused(lambda: certificates.update(cited=False))
    assert is_refused(lambda: surveys.update(number="Another"))
    assert is_refused(surveys.delete)
    standards.withdraw(staff.quality, certificates.get(), "Mistyped")
    assert certificates.get().withdrawn


def test_an_authorisation_signs_nothing_without_the_role(staff):
    job = make_job(staff, status="approving", points=POINTS)
    staff.signatory.roles = ["checker"]
    with pytest.raises(PermissionDenied):
        sign(staff.signatory, job)


def test_a_file_of_readings_is_imported_by_whoever_uploaded_it(staff):
    """Or its author would be no author of the readings, and could check them."""
    job = make_job(staff, status="measuring", blank=True, points=POINTS)
    text = "point,standard,reading\n0,0.01,0.1\n"
    source = checked(staff.technician, "readings", text, worksheet=job.worksheet)
    with pytest.raises(Refused, match="Sample technician"):
        imports.confirm(make_user("colleague", "technician"), source)
    imports.confirm(staff.technician, source)


def test_an_instrument_keeps_its_type_and_customer_while_a_job_is_open(staff, api):
    job = make_job(staff, status="measuring", points=POINTS)
    client, url = api(staff.reception), f"/api/v1/instruments/{job.instrument_id}/"
    changes = {"procedure": "liquid-in-glass", "customer": make_customer().pk}
    for name, value in changes.items():
        [error] = client.patch(url, {name: value, "immersion": "total"}).json()["errors"]
        assert (error["field"], job.number in error["message"]) == (name, True)
    register = f"customer,tag,type\n{job.customer},{job.instrument.code},liquid-in-glass\n"
    [fault] = faults(checked(staff.reception, "instruments", register))
    assert job.number in fault
    services.cancel(staff.reception, job, "Received as the wrong type")
    assert client.patch(url, changes | {"immersion": "total"}).status_code == 200
    assert api(staff.checker).get(f"/api/v1/jobs/{job.pk}/result/").status_code == 200


def test_a_certificate_is_not_replaced_under_another_type(staff):
    job = make_job(staff, points=POINTS)
    details = {"immersion": "total"}
    change_instrument(staff.reception, job.instrument, procedure="liquid-in-glass", details=details)
    with pytest.raises(Refused, match="type"):
        services.reopen_as_replacement(staff.signatory, job, "Wrong address")


def test_the_bench_stays_open_when_an_instrument_loses_its_mpe(staff, signed_in):
    job = make_job(staff, "liquid-in-glass", kind="subsequent", status="measuring")
    change_instrument(staff.reception, job.instrument, mpe=None)
    client = signed_in(staff.technician)
    assert [client.get(each.get_absolute_url()).status_code for each in (job, job.worksheet)] == [200, 200]
    with pytest.raises(Refused):
        services.submit(staff.technician, job)


def test_a_back_filled_pass_does_not_outlast_a_later_failure(staff):
    failed_on, passed_on = today() - timedelta(days=5), today() - timedelta(days=20)
    options = {"instrument": instrument_for("liquid-in-glass"), "kind": "subsequent"}
    make_job(staff, day=failed_on, fail=True, **options)
    instrument = make_job(staff, day=passed_on, **options).instrument
    assert (instrument.last_calibrated, instrument.due_date) == (passed_on, failed_on)
