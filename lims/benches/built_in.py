"""The sample laboratory's simulated bench. The server plays it in a thread, and only while it is wanted."""

import json
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import OperationalError, connections

from bench.agent import Agent, Busy
from bench.protocol import Poll, Reply, Status
from bench.runner import RUNNING
from bench.simulation import SimulatedBench
from lims.benches import polling
from lims.benches.models import Bench
from lims.core.errors import Refused
from lims.laboratory.selectors import laboratory
from uncertainty.errors import InputError

SPEED = 120
# Seconds without a look at its worksheet, after which a bench that is not scanning rests.
PATIENCE = 30
_wanted_at: dict[int, float] = {}
_players: dict[int, threading.Thread] = {}
_starting = threading.Lock()


class _Line:
    """In place of the agent's uplink: the same poll, without a network."""

    def __init__(self, bench: int, agent: Agent) -> None:
        self.bench, self.agent = bench, agent

    def poll(self, status: Status) -> Reply:
        journal = self.agent.journal
        entries = [json.loads(each) for each in journal.waiting()]
        poll = Poll.parse({"journal": journal.recall("id"), "status": status, "entries": entries})
        try:
            bench = Bench.objects.filter(pk=self.bench, built_in=True).first()
            reply = Reply.parse(polling.answer(bench, poll)) if bench else Reply(acknowledged=journal.last)
        except (Refused, OperationalError) as error:
            raise InputError(str(error)) from None
        journal.acknowledge(min(reply.acknowledged, journal.last))
        is_unwatched = time.monotonic() - _wanted_at[self.bench] > PATIENCE
        if is_unwatched and status.state not in RUNNING:
            self.agent.close()
            connections.close_all()
        # The person's press is what woke this agent, so it cannot have named its session.
        order = reply.order and reply.order.model_copy(update={"session": status.session})
        return reply.model_copy(update={"order": order})


def simulated_agent(folder: Path) -> Agent:
    return SimulatedBench(folder, SPEED).agent()


def _play(bench: int) -> None:
    with suppress(Busy):  # Another of the server's processes plays it.
        agent = simulated_agent(settings.DATA_DIR / "simulated-bench")
        agent.uplink = _Line(bench, agent)  # type: ignore[assignment]
        agent.run()


def wake(bench: Bench, **_signal: Any) -> None:
    if not (bench.built_in and laboratory().is_sample):
        return
    with _starting:
        _wanted_at[bench.pk] = time.monotonic()
        if not (bench.pk in _players and _players[bench.pk].is_alive()):
            _players[bench.pk] = threading.Thread(target=_play, args=[bench.pk], daemon=True)
            _players[bench.pk].start()
