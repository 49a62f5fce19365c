from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied

from lims.jobs.models import Job
from lims.laboratory.selectors import today
from lims.portal import services
from tests.factories.core import make_customer, make_instrument, make_portal_user
from tests.factories.portal import make_request


@pytest.fixture
def person(lab):
    return make_portal_user(make_customer())


def test_reception_turns_a_request_into_jobs(staff, person, api, signed_in):
    customer, day = person.portal_access.customer, today() + timedelta(days=9)
    known = make_instrument(customer)
    body = {
        "instruments": [known.pk],
        "other_instruments": "A new one",
        "wishes": "37 °C",
        "needed_by": str(day),
    }
    sent = api(person).post("/api/v1/requests/", body)
    assert sent.status_code == 201
    assert sent.json()["number"] in signed_in(staff.reception).get("/").text
    new = make_instrument(customer)

    assert api(person).post(sent["Location"] + "accept/").status_code == 403
    assert api(staff.reception).post(sent["Location"] + "accept/", {"reply": "Thank you"}).status_code == 200
    assert set(Job.objects.values_list("instrument", "customer", "wishes", "promised_on")) == {
        (instrument.pk, customer.pk, "37 °C", day) for instrument in (known, new)
    }
    assert "Thank you" in customer.notices.get().body
    assert Job.objects.first().number in signed_in(person).get(customer.notices.get().path).text
    assert api(staff.reception).post(sent["Location"] + "accept/").status_code == 409
    assert api(person).post(sent["Location"] + "withdraw/").status_code == 409


def test_declining_tells_the_customer_why(staff, person):
    services.decline(staff.reception, make_request(person), "Outside our scope")
    assert person.portal_access.customer.notices.get().body == "Outside our scope"


def test_what_cannot_be_requested(person, api):
    own, client = make_instrument(person.portal_access.customer), api(person)
    retired = make_instrument(own.customer, retired=True)
    first = make_request(person, own)
    for body, field in [
        ({}, "instruments"),
        ({"instruments": [make_instrument().pk]}, "instruments"),
        ({"instruments": [retired.pk]}, "retired"),
        ({"instruments": [own.pk]}, first.number),
        ({"other_instruments": "A", "needed_by": str(today() - timedelta(days=1))}, "needed_by"),
    ]:
        answer = client.post("/api/v1/requests/", body)
        assert answer.status_code == 400 and field in answer.text
    services.withdraw(person, first)
    assert client.post("/api/v1/requests/", {"instruments": [own.pk]}).status_code == 201


def test_another_customer_s_request_is_out_of_reach(person, api):
    request, other = make_request(person), make_portal_user(make_customer())
    assert api(other).get("/api/v1/requests/").json()["results"] == []
    assert api(other).post(f"/api/v1/requests/{request.pk}/withdraw/").status_code == 404
    with pytest.raises(PermissionDenied):
        services.withdraw(other, request)
    with pytest.raises(PermissionDenied):
        make_request(other, make_instrument(request.customer))
