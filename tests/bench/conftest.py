import threading
from contextlib import ExitStack, closing

import pytest

from bench.simulation import SimulatedBench
from tests.bench.support import AT_ONCE, StandIn, order


@pytest.fixture
def kept():
    """Enters a context for the length of the test."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def sim(tmp_path):
    """`sim.heard` lists all that the bath was sent, and `sim.writes` its set-points."""
    simulation = SimulatedBench(tmp_path, AT_ONCE, sensors=40, disturb=False)
    simulation.heard, simulation.writes, answer = [], [], simulation.answer

    def listening(role, command):
        simulation.heard += [command] * (role == "bath")
        simulation.writes += [command[2:]] * command.startswith("s=")
        return answer(role, command)

    simulation.answer = listening
    return simulation


@pytest.fixture
def begin(sim, kept):
    """`begin(plan)` is an agent that a person has started on it. Other arguments are the bath's settings."""

    def started(plan, start=True, **bath):
        agent = kept(closing(sim.agent(settings=sim.settings(**bath))))
        agent.runner.follow(plan)
        if start:
            agent.obey(order(agent, "start"), at_bench=True)
        return agent

    return started


@pytest.fixture
def server():
    with StandIn() as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=[0.02], daemon=True).start()
        yield stand_in
        stand_in.shutdown()
