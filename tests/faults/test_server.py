"""Faults of a server: gunicorn, PostgreSQL, Redis, a Celery worker and beat, each a real process."""

import pytest

from tests.factories.jobs import case
from tests.faults.laboratory import Laboratory
from tests.support.installation import Installation
from tests.support.pdf import pdf_text
from tests.support.services import Postgres, Redis, wait_for

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("server")]

WORKER = ("worker", "--concurrency=2", "--without-mingle", "--without-gossip", "--loglevel=INFO")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Postgres() as postgres, Redis() as redis:
        settings = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url()}
        with Installation(tmp_path_factory.mktemp("server"), **settings) as installation:
            lab = Laboratory(installation, waiting=58)
            lab.postgres, lab.redis = postgres, redis
            lab.wait_for_health(database="ok", queue="failed")
            lab.worker, lab.beat = installation.celery(*WORKER), installation.celery("beat")
            lab.wait_for_health(status="ok")
            yield lab
            installation.lims("audit")


def test_a_whole_job_goes_through_redis_and_a_worker(lab):
    record, technician = case("digital/against-mercury"), lab.as_("technician")
    job = technician.api("jobs/", {"instrument": lab.facts["instrument"]})["id"]
    worksheet = f"worksheets/{technician.api(f'jobs/{job}/start/', lab.facts['equipment'])['id']}/"
    texts = {f"environment.{name}": value for name, value in record["environment"].items()}
    for point in record["points"]:
        for name in ("standard", "readings"):
            texts |= {
                f"as-found_{point['nominal']}__1.{name}.{n}": text for n, text in enumerate(point[name])
            }
    needed = [cell for cell in technician.api(worksheet + "cells/")["cells"] if cell["needed"]]
    cells = [{"job": cell["job"], "key": cell["key"], "text": texts[cell["key"]]} for cell in needed]
    technician.api(worksheet + "enter/", {"cells": cells})
    technician.api(f"jobs/{job}/submit/", {})
    lab.as_("checker").api(f"jobs/{job}/check/", {})
    assert lab.approve([job]) == [200]

    (certificate,) = (each for each in lab.assert_nothing_lost() if each["job"] == job)
    text = pdf_text(technician.get(f"/api/v1/certificates/{certificate['id']}/pdf/").content)
    assert certificate["number"] in text and "−0.2" in text
    assert "Task lims.execute" in lab.worker.output()


def test_a_worker_is_killed_while_it_issues(lab):
    lab.approve(lab.take(2), clients=2)
    with lab.caught_issuing(lab.worker) as number:
        lab.worker.kill()
    lab.worker = lab.installation.celery(*WORKER)
    assert number in {each["number"] for each in lab.assert_nothing_lost()}


def test_redis_restarts_empty(lab):
    lost, unsent = lab.take(2)
    with lab.typing() as more_readings, lab.paused(lab.worker):
        assert lab.approve([lost]) == [200]
        lab.redis.stop()
        assert lab.installation.health()["queue"] == "failed"
        assert lab.approve([unsent]) == [200]
        more_readings()
        lab.redis.start()
    lab.assert_nothing_lost()


def test_postgresql_restarts_while_readings_are_typed_and_certificates_issued(lab):
    with lab.typing():
        lab.approve(lab.take(2), clients=2)
        with lab.caught_issuing(lab.worker):
            lab.postgres.stop()
        assert lab.installation.health()["database"] == "failed"
        lab.postgres.start()
    lab.assert_nothing_lost()


def test_the_file_store_fails_until_the_administrator_has_to_step_in(lab):
    store, aside = lab.installation.folder / "files", lab.installation.folder / "aside"
    store.rename(aside)
    store.write_text("a file where the folder should be")
    assert lab.installation.health()["storage"] == "failed"
    assert lab.approve(lab.take(1)) == [200]

    def failed():
        # Spare the test the minutes between attempts.
        lab.installation.sql("UPDATE tasks_task SET due_at = created_at WHERE status = 'queued'")
        return lab.installation.sql("SELECT id, attempts, error FROM tasks_task WHERE status = 'failed'")

    ((task, attempts, error),) = wait_for(failed, "the task to give up")
    assert attempts == 5 and "file store" in error
    store.unlink()
    aside.rename(store)
    lab.as_("admin").api(f"tasks/{task}/retry/", {})
    lab.assert_nothing_lost()


def test_a_task_is_delivered_twice_and_a_job_has_two_tasks(lab):
    (job,) = lab.take(1)
    with lab.paused(lab.worker):
        lab.approve([job])
        tasks = lab.installation.python(
            "from lims.tasks import delivery, services; from lims.tasks.models import Task\n"
            f"services.enqueue(None, 'certificates.issue', job={job})\n"
            "waiting = list(Task.objects.due().values_list('pk', flat=True))\n"
            "delivery.send(waiting * 2); print(*waiting, sep=',')"
        )
    lab.assert_nothing_lost()
    assert lab.installation.sql(f"SELECT attempts FROM tasks_task WHERE id IN ({tasks})") == [(1,), (1,)]


def test_eight_clients_approve_fifty_jobs_and_one_of_them_twice(lab):
    # Numbers are the point here, so the laboratory's own templates draw one short page.
    own = lab.installation.folder / "templates/certificates/pdf"
    own.mkdir(parents=True)
    for name in ("certificate.html", "record.html"):
        (own / name).write_text('{% extends "pdf/base.html" %}')
    jobs = lab.take(50)
    statuses = lab.approve([jobs[0], *jobs], clients=8)
    assert (sorted(statuses[:2]), set(statuses[2:])) == ([200, 409], {200})
    lab.assert_nothing_lost()
