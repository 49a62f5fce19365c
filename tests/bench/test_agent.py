"""The agent and a stand-in for its server: no sample is lost, and none is doubled."""

import gc
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest

from bench.client import Pairing
from bench.protocol import Order
from lims.cli import main
from tests.bench.support import eventually, journalled, make_plan, order, work
from uncertainty import language

WATCH = make_plan(22, mode="watch", bath=None)


@pytest.fixture
def agent(sim, server, kept):
    server.plan = WATCH
    paired = kept(closing(sim.agent(server.url, "sesame")))
    paired.call_server()
    return paired


def drain(agent):
    for _poll in range(20):
        agent.call_server()
        if not agent.journal.backlog:
            return


def stored(server):
    return [entry.model_dump(mode="json") for entry in server.stored]


@pytest.mark.parametrize("trouble", ["down", "mute", 500, 400])
def test_an_outage_loses_nothing_and_doubles_nothing(agent, server, tmp_path, trouble):
    for server.trouble in (None, trouble, trouble, None, trouble):
        work(agent, seconds=600)
        agent.call_server()
    assert agent.journal.backlog and agent.runner.state == "watching"
    server.trouble = None
    drain(agent)
    assert stored(server) == journalled(tmp_path) and len(server.stored) > 1500


def test_a_server_restored_from_a_backup_gets_again_what_it_lost(agent, server, tmp_path):
    work(agent, seconds=200)
    drain(agent)
    server.stored, server.marks = server.stored[:10], dict.fromkeys(server.marks, 10)
    drain(agent)
    assert stored(server) == journalled(tmp_path)


def test_a_journal_restored_from_an_old_copy_loses_no_new_sample(sim, server, tmp_path):
    server.plan, journal, taken = WATCH, tmp_path / "journal.sqlite3", []
    for afterwards in (
        lambda: shutil.copy(journal, tmp_path / "old"),
        lambda: (tmp_path / "old").replace(journal),
        list,
    ):
        with closing(sim.agent(server.url, "sesame")) as agent:
            agent.runner.follow(WATCH)
            before = agent.journal.last
            work(agent, seconds=100)
            taken += [entry for entry in journalled(tmp_path) if entry["sequence"] > before]
            drain(agent)
        afterwards()
    assert stored(server) == taken


def test_only_acknowledged_entries_are_ever_deleted(agent, tmp_path, monkeypatch):
    work(agent, seconds=100)
    later = time.time() + 8 * 86400
    monkeypatch.setattr("bench.journal.time.time", lambda: later)
    agent.journal.acknowledge(20)
    assert [entry["sequence"] for entry in journalled(tmp_path)] == list(range(21, agent.journal.last + 1))


def test_memory_stays_flat_while_the_server_is_away(begin):
    agent = begin(make_plan(22, sensors=39, mode="watch", bath=None, interval=1), start=False)
    blocks = []
    for _stretch in range(2):
        work(agent, seconds=120)
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert agent.journal.backlog > 9000 and blocks[1] - blocks[0] < 1000


def test_an_order_from_the_worksheet_is_obeyed_once(agent, sim, server):
    server.plan, server.order = make_plan(50), order(agent, "start")
    agent.call_server()
    work(agent, "soaking")
    agent.obey(order(agent, "stop"), at_bench=True)
    agent.call_server()
    work(agent, seconds=600)
    assert (agent.runner.state, sim.set_point) == ("stopped", 25)


@pytest.mark.parametrize("change", [{"trouble": 401}, {"plan": None}])
def test_a_revoked_token_or_a_withdrawn_plan_parks_the_bath(agent, sim, server, change):
    server.plan, server.order = make_plan(50), order(agent, "start")
    agent.call_server()
    work(agent, "soaking")
    vars(server).update(change)
    agent.call_server()
    work(agent, "idle", seconds=10)
    assert sim.set_point == 25


def test_pairing_spends_its_code_and_keeps_the_token_private(server, tmp_path, capsys):
    words = ["bench", "--folder", str(tmp_path), "pair", server.url, "1234-5678"]
    assert (main(words), main(words)) == (0, 2) and "This code is spent" in capsys.readouterr().err
    assert (
        Pairing.load(tmp_path).token == "sesame" and (tmp_path / "pairing.json").stat().st_mode & 0o077 == 0
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "not paired"),
        (["start"], "No agent is running"),
        (["stop"], "bench.toml first"),
        (["pair", "lims", "1"], "not an address"),
        (["probe", "COM1", "--line", "fast"], "9600 8N1"),
    ],
)
def test_the_command_says_what_is_wrong(tmp_path, capsys, words, message):
    assert main(["bench", "--folder", str(tmp_path), *words]) == 2 and message in capsys.readouterr().err


def test_plain_http_is_only_for_this_computer_unless_allowed(server, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("bench.client.THIS_COMPUTER", ())
    words = ["bench", "--folder", str(tmp_path), "pair", server.url, "1234-5678"]
    assert main(words) == 2 and "--allow-http" in capsys.readouterr().err and server.codes


def test_the_bench_speaks_chinese(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(language, "_translate", language._translate)
    (tmp_path / "bench.toml").write_text('language = "zh"')
    assert main(["bench", "--folder", str(tmp_path)]) == 2 and "尚未配对" in capsys.readouterr().err


@pytest.mark.processes
def test_an_agent_that_is_killed_on_the_way_waits_and_then_finishes(server, tmp_path, capsys):
    bench = ["bench", "--folder", str(tmp_path)]

    @contextmanager
    def running():
        command = [sys.executable, "-m", "lims", *bench, "run", "--simulate", "--speed", "1000"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
            try:
                yield process
            finally:
                process.kill()

    assert main([*bench, "pair", server.url, "1234-5678", "--simulate"]) == 0
    server.plan = make_plan(30, 140, sensors=10, point={"soak": 600})
    with running():
        first = eventually(
            lambda: server.status and server.status.state == "waiting" and server.status.session
        )
        server.order = Order(id="1", action="start", plan="plan-1", session=first, cutout_confirmed=True)
        eventually(lambda: any(run["accepted"] for run in journalled(tmp_path, "run")))
    with running() as process:
        eventually(lambda: server.status.session != first and server.status.temperature)
        assert (server.status.state, server.status.done) == ("waiting", ["at30"])
        server.trouble = "down"
        assert main([*bench, "start", "--cutout-confirmed"]) == 0 and "min left" in capsys.readouterr().out
        eventually(lambda: journalled(tmp_path, "event")[-1]["action"] == "finished")
        server.trouble = None
        eventually(lambda: server.status.state == "finished" and server.status.backlog < 100)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
    entries = journalled(tmp_path)
    assert stored(server) == entries[: len(server.stored)] and len(server.stored) > len(entries) - 100
    assert [run.point for run in server.stored if run.kind == "run" and run.accepted] == ["at30", "at140"]
