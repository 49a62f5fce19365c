"""Telling a runner that a task waits. A lost message costs only time: the sweep sends it again."""

import logging
import threading
from collections.abc import Sequence
from functools import partial

from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)

work_waits = threading.Event()


def announce(pk: int) -> None:
    transaction.on_commit(partial(send, [pk]))


def send(pks: Sequence[int]) -> None:
    if not settings.REDIS_URL:
        work_waits.set()
        return

    from kombu.exceptions import OperationalError

    from lims.celery import execute

    try:
        for pk in pks:
            execute.apply_async((pk,), retry=False)
    except OperationalError as error:
        logger.warning("The queue cannot be reached; the sweep will send the work later: %s", error)
