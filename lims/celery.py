"""The Celery application, for `celery -A lims worker` and `beat`. A message carries only a task's id."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")

SWEEP_SECONDS = settings.TASK_LEASE_SECONDS / 6

app = Celery("lims", broker=settings.REDIS_URL)
app.conf.update(
    task_ignore_result=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # A request must not wait for a queue that is down: its task is safe in the database.
    broker_transport_options={"socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0},
    beat_schedule={
        "sweep": {"task": "lims.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": 6 * SWEEP_SECONDS}}
    },
    # The one entry needs no memory between starts, and so no writable file.
    beat_scheduler="celery.beat:Scheduler",
)


@app.task(name="lims.execute")
def execute(pk: int) -> None:
    from lims.tasks import execution

    execution.execute(pk)


@app.task(name="lims.sweep")
def sweep() -> None:
    from lims.tasks import sweep

    sweep.sweep()
