from datetime import timedelta

from django.test import Client
from django.utils import timezone

from lims.audit.models import Event
from lims.benches import connecting, tasks
from lims.benches.models import Bench, Sample
from tests.factories.jobs import make_job


def pair(code):
    return Client().post("/api/v1/bench/pair/", {"code": code, "computer": "PC-1"}, "application/json")


def test_a_code_works_once_and_not_for_long(staff, api):
    quality = api(staff.quality)
    route = f"/api/v1/benches/{quality.post('/api/v1/benches/', {'name': 'A'}).json()['id']}/pairing-code/"
    assert api(staff.technician).post(route).status_code == 403
    code = quality.post(route).json()["code"]
    assert [pair(text).status_code for text in ("", "-", "2222-2222-2222")] == [400] * 3
    token = pair(code.lower()).json()["token"]
    assert "spent" in pair(code).json()["errors"][0]["message"]
    late = quality.post(route).json()["code"]
    Bench.objects.update(code_expires_at=timezone.now())
    assert pair(late).status_code == 400
    kept = str([*Bench.objects.values(), *Event.objects.values()])
    assert "PC-1" in kept and token not in kept and code not in kept


def test_a_token_opens_its_own_route_alone_until_it_is_revoked(rig, staff, api):
    for keyword in ("Bench", "Token"):
        answer = Client().get("/api/v1/worksheets/", headers={"Authorization": f"{keyword} {rig.token}"})
        assert answer.status_code == 401
    assert api(staff.admin).post("/api/v1/bench/poll/", rig.sent).status_code == 401
    assert [rig.post(body).status_code for body in (rig.sent, "{", {"journal": "x"})] == [200, 400, 400]
    connection = connecting.watch(staff.technician, rig.jobs(1)[0].worksheet)
    api(staff.quality).post(f"/api/v1/benches/{rig.bench.pk}/revoke/")
    assert rig.post(rig.sent).status_code == 401
    assert not connection.lock().is_open


def test_a_second_agent_waits_until_the_first_is_silent(rig):
    second = rig.sent | {"status": rig.sent["status"] | {"session": "another"}}
    assert rig.post(second).status_code == 409
    Bench.objects.update(seen_at=timezone.now() - timedelta(seconds=6))
    assert rig.post(second).status_code == 200


def test_a_sample_is_kept_once_and_for_two_weeks(rig, staff):
    connecting.watch(staff.technician, rig.jobs(1)[0].worksheet)
    rig.run(60)
    sent = [each["sequence"] for each in rig.sent["entries"] if each["kind"] == "sample"]
    assert rig.post(rig.sent).json()["acknowledged"] == sent[-1]
    assert list(Sample.objects.order_by("pk").values_list("sequence", flat=True)) == sent
    for days, sequences in ((13, sent[3:]), (15, sent[:3])):
        Sample.objects.filter(sequence__in=sequences).update(
            received_at=timezone.now() - timedelta(days=days)
        )
    tasks.purge_samples(None)
    assert Sample.objects.count() == len(sent) - 3 > 0


def test_a_laboratory_with_no_bench_sees_none_of_it(staff, signed_in):
    job = make_job(staff, "industrial-rtd", status="measuring")
    page = signed_in(staff.technician).get(job.worksheet.get_absolute_url()).content.decode()
    assert [each for each in ("/scan/", "/watch/", "benches/") if each in page] == []
