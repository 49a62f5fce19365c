from datetime import timedelta
from unittest import mock

import pytest
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.utils import timezone

from lims.core.files import store
from lims.tasks import sweep
from lims.tasks.models import Pulse, Status, Task
from tests.support.services import free_port


@pytest.fixture
def health(db, client, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    sweep.sweep()

    def ask(**headers):
        response = client.get("/healthz", headers=headers)
        return response.status_code, set(response.json()["faults"])

    return ask


def test_it_answers_before_set_up_under_any_name_and_leaves_nothing(health, settings):
    settings.SECURE_SSL_REDIRECT = True
    assert health(Host="balancer.invalid") == (200, set())
    assert default_storage.listdir("") == ([], [])


def test_a_database_that_does_not_answer(health):
    with connection.execute_wrapper(mock.Mock(side_effect=OperationalError("gone"))):
        assert health() == (503, {"database", "queue"})


def test_a_queue_that_nobody_works_on_unless_a_long_task_holds_it_up(health):
    Pulse.objects.update(swept_at=timezone.now() - timedelta(minutes=5))
    assert health() == (503, {"queue"})
    Task.objects.create(name="long", status=Status.RUNNING, due_at=timezone.now() + timedelta(minutes=1))
    assert health() == (200, set())


def test_redis_being_down(health, settings):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    assert health() == (503, {"queue"})


def test_a_store_that_cannot_be_written_is_not_named_to_the_public(health, settings, client):
    settings.MEDIA_ROOT.write_text("a file where the folder should be")
    assert health() == (503, {"storage"})
    assert str(settings.MEDIA_ROOT) not in client.get("/healthz").text


def test_an_empty_folder_in_place_of_the_store(health, settings, tmp_path):
    store(b"certificate", "a.pdf")
    assert health() == (200, set())
    settings.MEDIA_ROOT = tmp_path / "not-mounted"
    assert health() == (503, {"storage"})
