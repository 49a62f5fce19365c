"""The thread that does the background work where there is no Redis."""

import logging
import threading
import time

from django.conf import settings
from django.db import connection

from lims.tasks import execution, sweep
from lims.tasks.delivery import work_waits
from lims.tasks.models import Task

logger = logging.getLogger(__name__)

# Tasks written by another process, such as `lims import`, cannot wake the thread.
POLL_SECONDS = 1.0


class Runner(threading.Thread):
    def __init__(self, *, sweeps: bool = True) -> None:
        super().__init__(name="tasks", daemon=True)
        self._sweeps = sweeps
        self._next_sweep = 0.0
        self._stopping = threading.Event()

    def run(self) -> None:
        while not self._stopping.is_set():
            work_waits.clear()
            try:
                busy = self._turn()
            except Exception:
                logger.exception("The task runner met a fault and will try again")
                connection.close()
                busy = False
            if not busy:
                work_waits.wait(POLL_SECONDS)
        connection.close()

    def stop(self) -> None:
        """Let the task in hand end, then stop."""
        self._stopping.set()
        work_waits.set()
        self.join()

    def _turn(self) -> bool:
        if self._sweeps and time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + sweep.interval()
            sweep.sweep()
        pk = Task.objects.due().values_list("pk", flat=True).first()
        if pk is not None:
            execution.execute(pk)
        return pk is not None


def start_embedded() -> None:
    """Start a runner in this web process, unless Celery workers do the work."""
    if not settings.REDIS_URL:
        Runner().start()
