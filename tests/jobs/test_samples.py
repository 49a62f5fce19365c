import pytest

from instruments.procedures import PROCEDURES
from tests.factories.jobs import case, make_job


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_each_procedure_reaches_approval(staff, signed_in, procedure):
    job = make_job(staff, procedure, status="approved")
    assert job.status == "approved"
    for url in (
        job.get_absolute_url(),
        job.worksheet.get_absolute_url(),
        job.intake.get_absolute_url(),
        "/",
        "/jobs/",
        "/intakes/add/",
        "/worksheets/",
    ):
        assert signed_in(staff.technician).get(url).status_code == 200


@pytest.mark.parametrize(
    "name",
    [
        "digital/against-mercury",
        "digital/against-sprt",
        "digital/against-type-s",
        "procedures/bimetallic-contacts",
        "procedures/precision-mercury-stem",
        "procedures/standard-mercury",
        "procedures/liquid-in-glass",
    ],
)
def test_case(staff, name):
    make_job(staff, record=case(name), status="approved")
