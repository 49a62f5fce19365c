"""A laboratory of two, and one that asks for three."""

from types import SimpleNamespace

import pytest
from django.core.exceptions import ValidationError

from lims.audit.models import Event
from lims.certificates import documents
from lims.core.errors import Refused
from lims.jobs import services
from lims.jobs.briefing import Briefing
from lims.jobs.samples import advance
from lims.jobs.services.exceptions import allow_review
from lims.pdf import render_html
from tests.factories.core import PASSWORD, make_laboratory, make_user
from tests.factories.jobs import make_job

ROLES = ("technician", "checker", "signatory", "quality")
ROOM = "environment.temperature"


@pytest.fixture
def two(lab):
    first, second = make_user("first", *ROLES), make_user("second", *ROLES)
    return SimpleNamespace(technician=first, checker=second, signatory=second)


def trapped(two):
    job = make_job(two, status="measuring", cells={ROOM: ""})
    services.enter_all(two.checker, job.worksheet, [services.Typed(None, ROOM, "22.0")])
    services.submit(two.technician, job)
    return job


def test_the_last_possible_checker_is_warned_before_typing(two, api, signed_in):
    def warning(user, job):
        return api(user).get(f"/api/v1/worksheets/{job.worksheet_id}/cells/").json()["warning"]

    assert warning(two.checker, make_job(two, status="measuring", blank=True)) == ""
    job = make_job(two, status="measuring", cells={ROOM: ""})
    assert warning(two.technician, job) == "" and f"approve {job}" in warning(two.checker, job)
    for path in (
        job.get_absolute_url(),
        f"/worksheets/{job.worksheet_id}/",
        f"/worksheets/{job.worksheet_id}/submit/",
    ):
        assert "nobody will be left" in signed_in(two.checker).get(path).text
    make_user("third", "checker", "signatory")
    assert warning(two.checker, job) == ""


def test_one_typed_only_the_room_and_checks_by_an_audited_exception(two, api, signed_in, undrawn):
    job = trapped(two)
    path, first, second = f"/api/v1/jobs/{job.pk}/", api(two.technician), api(two.checker)
    refusal = second.post(f"{path}check/")
    assert refusal.status_code == 409 and "can allow an exception" in refusal.text
    assert "Nobody is left to review these" in signed_in(two.technician).get("/").text

    leave = {"person": two.checker.pk, "reason": "Typed only the room temperature"}
    assert first.post(f"{path}allow-review/", leave | {"person": two.technician.pk}).status_code == 400
    assert first.post(f"{path}allow-review/", leave).status_code == 200
    assert Event.objects.get(action="exception allowed").reason == leave["reason"]
    job.refresh_from_db()
    said = f"Sample second made 1 of the entries. Sample first allowed them to review it: {leave['reason']}"
    assert Briefing(job).warnings == [said]
    assert first.post(f"{path}check/").status_code == 409

    advance(vars(two), [job], "issued")
    context = documents._context(job.certificate.snapshot, "record")
    assert leave["reason"] in render_html(documents.RAW_RECORD, context, languages=["en"])


def test_an_exception_is_a_last_resort_and_lapses_on_return(two):
    job = trapped(two)
    make_laboratory(no_self_authorisation=True)
    with pytest.raises(ValidationError, match="authorise themselves"):
        allow_review(two.checker, job, two.checker, "Only the room")
    allow_review(two.technician, job, two.checker, "Only the room")
    services.send_back(two.checker, job, "Look again")
    services.submit(two.technician, job)
    with pytest.raises(Refused, match="You worked on these readings"):
        services.check(two.checker, job)
    make_user("third", "checker", "signatory")
    with pytest.raises(Refused, match="nobody else can review"):
        allow_review(two.technician, job, two.checker, "Only the room")


def test_the_laboratory_may_require_three_people(two):
    make_laboratory(three_people=True)
    job = make_job(two, status="checking")
    with pytest.raises(Refused, match="Only you can approve"):
        services.check(two.checker, job)
    third = make_user("third", "signatory")
    services.check(two.checker, job)
    with pytest.raises(Refused, match="third person"):
        services.approve(two.checker, job, PASSWORD)
    services.approve(third, job, PASSWORD)
    assert job.status == "approved"


def test_the_laboratory_may_forbid_authorising_oneself(two, api):
    me, client = two.technician, api(two.technician)
    leave = {"user": me.pk, "role": "checker", "valid_from": "2020-01-01", "valid_until": "2021-01-01"}
    own = client.post("/api/v1/authorisations/", leave).json()["id"]
    make_laboratory(no_self_authorisation=True)
    assert client.post("/api/v1/authorisations/", leave).status_code == 409
    longer = {"valid_until": "2099-01-01", "reason": "Longer"}
    assert client.patch(f"/api/v1/authorisations/{own}/", longer).status_code == 409
    assert api(two.checker).patch(f"/api/v1/authorisations/{own}/", longer).status_code == 200
