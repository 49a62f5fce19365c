"""Two writers, and one client that sends its request twice."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from lims.comparisons.models import Handover
from lims.jobs.models import Worksheet
from tests.factories.comparisons import make_round
from tests.factories.jobs import make_job, make_jobs
from tests.support.services import wait_for


def someone_waits():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        )
        return cursor.fetchone()


def crossing(whole, part, send):
    """Send a request while another writer, as the services do, locks `whole` and then its `part`."""

    def work():
        try:
            return send().status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            whole.lock()
            answer = pool.submit(work)
            wait_for(lambda: answer.done() or someone_waits(), "the request to reach the lock")
            part.lock()
        return answer.result()


@pytest.mark.skipif(connection.vendor == "sqlite", reason="SQLite has one writer at a time")
def test_an_edit_takes_its_locks_in_the_order_of_the_services(transactional_db, staff, api):
    job, client = make_job(staff, status="measuring", blank=True), api(staff.technician)
    url = f"/api/v1/jobs/{job.pk}/"
    assert crossing(job.worksheet, job, lambda: client.patch(url, {"wishes": "Ring first"})) == 200

    comparison = make_round(staff).comparison
    participant = comparison.participants.first()
    url = f"/api/v1/participants/{participant.pk}/"
    assert crossing(comparison, participant, lambda: client.patch(url, {"short_name": "Another"})) == 200


def test_a_step_that_creates_is_taken_once_for_its_key(staff, api):
    participant, client = make_round(staff).comparison.participants.first(), api(staff.technician)
    url, body = (
        f"/api/v1/participants/{participant.pk}/hand-over/",
        {"direction": "sent", "day": "2025-03-01"},
    )
    first, again = (client.post(url, body, headers={"Idempotency-Key": "one"}) for _ in range(2))
    assert (first.status_code, again.json(), Handover.objects.count()) == (200, first.json(), 1)


def test_a_retry_gets_its_first_answer_though_the_step_no_longer_applies(staff, api):
    job, client = make_jobs(staff, 2, status="measuring", blank=True)[0], api(staff.technician)
    url, body = f"/api/v1/jobs/{job.pk}/separate/", {"version": job.version}
    first, again = (client.post(url, body, headers={"Idempotency-Key": "one"}) for _ in range(2))
    assert (again.status_code, again.json(), Worksheet.objects.count()) == (200, first.json(), 2)
