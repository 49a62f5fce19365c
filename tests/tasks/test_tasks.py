from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone, translation

from lims.audit.models import Event
from lims.core.errors import Refused
from lims.core.files import store
from lims.tasks import execution, registry, sweep
from lims.tasks.models import Status, Task
from lims.tasks.runner import Runner
from lims.tasks.services import cancel, enqueue, report_progress, retry, run_pending
from tests.factories.core import make_customer, make_laboratory, make_portal_user
from tests.support.services import wait_for
from uncertainty.errors import InputError


@pytest.fixture
def declare():
    """`declare(handler)` makes it the only kind of task, named "trial"."""
    real = dict(registry.KINDS)
    registry.KINDS.clear()
    yield lambda handler, kind=registry.task, **options: kind("trial", **options)(handler)
    registry.KINDS.clear()
    registry.KINDS.update(real)


def raising(error):
    def handler(run):
        raise error

    return handler


def fresh(run):
    return Task.objects.get(pk=run.pk)


def make_due():
    Task.objects.update(due_at=timezone.now() - timedelta(seconds=1))


def test_a_task_runs_once_however_often_it_is_delivered(staff, declare):
    seen = []
    declare(lambda run: seen.append(run.arguments) or {"sum": 3})
    run = enqueue(staff.technician, "trial", a=1, b=2)

    assert [execution.execute(run.pk, renew=False) for _ in range(2)] == [True, False]
    assert seen == [{"a": 1, "b": 2}]
    assert (fresh(run).status, fresh(run).result, fresh(run).progress) == (Status.DONE, {"sum": 3}, 1)


def test_a_task_goes_with_a_cause_that_rolls_back(staff, declare):
    with pytest.raises(Refused), transaction.atomic():
        enqueue(staff.technician, "trial")
        raise Refused("no")
    assert run_pending() == 0


def test_a_handler_has_the_requesters_language_or_else_the_laboratorys(staff, declare):
    make_laboratory(language="en", time_zone="Asia/Urumqi")
    declare(lambda run: {"in": [translation.get_language(), timezone.get_current_timezone_name()]})
    with translation.override("zh-hans"):
        asked, unasked = enqueue(staff.technician, "trial"), enqueue(None, "trial")
    run_pending()
    assert fresh(asked).result == {"in": ["zh-hans", "Asia/Urumqi"]}
    assert fresh(unasked).result == {"in": ["en", "Asia/Urumqi"]}


@pytest.mark.parametrize("kind", [InputError, Refused, ValidationError, PermissionDenied])
def test_bad_input_fails_at_once_in_its_own_words(staff, declare, kind):
    declare(raising(kind("Row 3 has no value.")))
    run = enqueue(staff.technician, "trial")
    run_pending()
    assert (fresh(run).status, fresh(run).attempts, fresh(run).error) == ("failed", 1, "Row 3 has no value.")


def test_a_task_that_keeps_failing_stops_and_the_administrator_retries_it(staff, declare, signed_in):
    declare(raising(KeyError("private-detail")))
    run = enqueue(staff.technician, "trial")
    assert run_pending() == 1
    assert run_pending() == 0, "the second attempt waits"
    for _ in range(10):
        make_due()
        run_pending()
    assert (fresh(run).status, fresh(run).attempts) == (Status.FAILED, 5)

    admin = signed_in(staff.admin)
    assert f'href="/tasks/{run.pk}/"' in admin.get("/").text
    page = admin.get(f"/tasks/{run.pk}/").text
    assert "private-detail" in page and f'action="/tasks/{run.pk}/retry/"' in page
    assert "private-detail" not in signed_in(staff.technician).get(f"/tasks/{run.pk}/").text

    declare(lambda run: None)
    admin.post(f"/tasks/{run.pk}/retry/")
    run_pending()
    assert (fresh(run).status, fresh(run).error) == (Status.DONE, "")
    assert Event.objects.filter(action="tried again", user=staff.admin).exists()


def test_a_runner_whose_lease_ran_out_cannot_overwrite_its_successor(staff, declare):
    def handler(run):
        if run.attempts == 1:
            make_due()
            sweep.sweep()
            make_due()
            run_pending()
        return {"attempt": run.attempts}

    declare(handler)
    run = enqueue(staff.technician, "trial")
    run_pending()
    assert fresh(run).result == {"attempt": 2}


def test_a_task_that_kills_its_runner_every_time_stops(staff, declare):
    declare(raising(SystemExit()))
    run = enqueue(staff.technician, "trial")
    for _ in range(5):
        make_due()
        with pytest.raises(SystemExit):
            run_pending()
        sweep.sweep()
        assert fresh(run).status == Status.RUNNING, "its lease has not run out yet"
        make_due()
        sweep.sweep()
    assert (fresh(run).status, fresh(run).error) == ("failed", "The process that was doing the work stopped.")


def test_cancelling_stops_a_running_task_at_its_next_report(staff, declare):
    reached = []

    def handler(run):
        report_progress(run, 0.2)
        cancel(staff.technician, fresh(run))
        reached.append("cancelled")
        report_progress(run, 0.4)
        reached.append("went on")

    declare(handler)
    run = enqueue(staff.technician, "trial")
    run_pending()
    assert (reached, fresh(run).status) == (["cancelled"], Status.CANCELLED)


def test_what_may_be_cancelled_or_retried_and_by_whom(staff, declare):
    declare(lambda run: None, cancellable=False)
    run = enqueue(staff.technician, "trial")
    with pytest.raises(PermissionDenied):
        cancel(staff.checker, run)
    with pytest.raises(Refused, match="cannot be cancelled"):
        cancel(staff.technician, run)
    run_pending()
    with pytest.raises(Refused, match="failed or was cancelled"):
        retry(staff.admin, run)


def test_the_administrator_retries_many_failures_or_dismisses_one(staff, declare, api):
    declare(raising(InputError("no")))
    runs = [enqueue(staff.technician, "trial") for _ in range(3)]
    run_pending()
    assert api(staff.technician).post(f"/api/v1/tasks/{runs[0].pk}/dismiss/").status_code == 403
    api(staff.admin).post(f"/api/v1/tasks/{runs[0].pk}/dismiss/")
    api(staff.admin).post("/api/v1/tasks/retry-many/", {"ids": [run.pk for run in runs]})
    assert [fresh(run).status for run in runs] == ["cancelled", "queued", "queued"]


def test_a_daily_task_runs_once_on_each_of_the_laboratorys_days(lab, declare, monkeypatch):
    days = []
    declare(lambda run: days.append(str(run.day)), registry.daily)
    # Midnight in Shanghai is 16:00 UTC. The last moment follows three days with the server off.
    for day, hour in [(1, 2), (1, 15), (1, 16), (1, 23), (5, 3)]:
        monkeypatch.setattr(
            timezone, "now", lambda day=day, hour=hour: datetime(2026, 3, day, hour, tzinfo=UTC)
        )
        sweep.sweep()
        make_due()
        run_pending()
    assert days == ["2026-03-01", "2026-03-02", "2026-03-05"]


def test_only_the_requester_and_administrators_get_a_task_and_its_file(staff, declare, api, signed_in):
    def handler(run):
        run.file = store(b"a,b", "table.csv")

    declare(handler)
    customer, other = make_portal_user(make_customer()), make_portal_user(make_customer())
    run = enqueue(customer, "trial")
    address = f"/api/v1/tasks/{run.pk}/"
    assert api(customer).get(address).json()["status"] == "queued"
    assert api(customer).get(address + "file/").status_code == 404
    run_pending()

    for user in (customer, staff.admin):
        assert api(user).get(api(user).get(address).json()["file"]).content == b"a,b"
    for user in (other, staff.technician):
        assert [api(user).get(address + tail).status_code for tail in ("", "file/")] == [404, 404]
        assert api(user).get("/api/v1/tasks/").json()["results"] == []
    assert signed_in(other).get(f"/tasks/{run.pk}/progress/").status_code == 404
    assert signed_in(staff.checker).get(f"/tasks/{run.pk}/progress/").json()["finished"] is True


def test_the_runner_keeps_the_lease_of_a_long_task(transactional_db, declare, settings):
    settings.TASK_LEASE_SECONDS = 0.4

    def handler(run):
        wait_for(lambda: fresh(run).due_at > run.due_at + timedelta(seconds=0.4), "the lease to be renewed")

    declare(handler)
    runner = Runner()
    runner.start()
    try:
        run = enqueue(None, "trial")
        wait_for(lambda: fresh(run).finished, "the task")
    finally:
        runner.stop()
    assert (fresh(run).status, fresh(run).attempts) == (Status.DONE, 1)
