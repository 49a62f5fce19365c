"""The ten rules of docs/bench.md. Parts of rules 4, 5 and 9 are with the tests of the drivers."""

import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from bench.agent import Busy
from bench.protocol import Bound
from bench.safety import parking_temperature
from bench.settings import read_settings
from bench.simulation import SimulatedBench
from lims.cli import main
from tests.bench.support import AT_ONCE, BOUNDS, SCANNER, Scripted, journalled, make_plan, order, work
from uncertainty.errors import InputError


def codes(faults):
    return [fault.code for fault in faults]


def crash(agent):
    agent.runner.stop = lambda *person: None
    agent.close()


def test_rule_1_the_cutout_is_confirmed_at_the_start(sim, begin):
    agent = begin(make_plan(50), start=False)
    agent.obey(order(agent, "start", cutout_confirmed=False), at_bench=True)
    work(agent, seconds=3000)
    assert (agent.runner.state, agent.runner.fault.code, sim.writes) == ("waiting", "cutout", [])


def test_rule_1_a_cutout_below_the_highest_point_refuses_the_start(sim, begin):
    sim.cutout = 90
    work(agent := begin(make_plan(50, 100)), "stopped")
    assert (agent.runner.fault.code, sim.writes) == ("cutout", [])


@pytest.mark.parametrize("kind", ["bath", "fluid", "standard", "thermometer"])
@pytest.mark.parametrize("point", ["60.01", "9.99"])
def test_rule_2_one_point_beyond_any_bound_refuses_the_whole_plan(sim, begin, kind, point):
    bounds = [*BOUNDS, {"kind": kind, "name": "the frailest", "low": 10, "high": 60}]
    work(agent := begin(make_plan(30, point, bounds=bounds)), seconds=600)
    assert (agent.runner.state, sim.writes) == ("refused", []) and "frailest" in agent.runner.fault.message


@pytest.mark.parametrize(
    ("fluid", "point", "state"),
    [
        ({"freezes": 0, "boils": 100}, 95, "waiting"),
        ({"freezes": 0, "boils": 100}, 96, "refused"),
        ({"freezes": 0, "boils": 100}, 4, "refused"),
        ({"freezes": -40, "boils": 200, "flashes": 133}, 119, "refused"),
    ],
)
def test_rule_2_the_fluid_is_bounded_by_the_bench_with_a_margin(begin, fluid, point, state):
    assert begin(make_plan(point), start=False, fluid={"name": "fluid", **fluid}).runner.state == state


def test_rule_2_neither_rounding_nor_parking_passes_a_bound(sim, begin):
    bounds = [*BOUNDS, {"kind": "thermometer", "name": "cold", "low": -30, "high": "17.778"}]
    work(begin(make_plan("17.778", 10, bounds=bounds)), "finished")
    assert sim.writes == ["17.77", "10.00", "17.77"]
    furnace = [Bound(kind="standard", name="type S", low=300, high=1100)]
    assert parking_temperature(Decimal(25), furnace) == 25


def test_rule_3_starting_needs_a_person_at_the_bench(sim, kept):
    agent = kept(
        closing(sim.agent(settings=sim.settings().model_copy(update={"start_from_worksheet": False})))
    )
    agent.runner.follow(make_plan(50))
    agent.obey(order(agent, "start"), at_bench=False)
    work(agent, seconds=3000)
    assert (agent.runner.state, agent.runner.fault.code, sim.writes) == ("waiting", "not-at-bench", [])


def test_rule_3_a_changed_plan_parks_and_waits(sim, begin):
    work(agent := begin(make_plan(50)), "soaking")
    agent.runner.follow(make_plan(50, sensors=3, id="plan-2"))
    agent.obey(order(agent, "start"), at_bench=True)  # for the old plan
    work(agent, seconds=3000)
    assert (agent.runner.state, sim.writes) == ("waiting", ["50.00", "25.00"])


def test_rule_3_a_hot_bath_is_parked_when_nobody_attends(sim, begin):
    agent = begin(make_plan(90, point={"soak": 9000}), unattended=False)
    work(agent, seconds=1600)
    assert codes(agent.status().faults) == ["unattended"]
    agent.obey(order(agent, "start"), at_bench=True)
    work(agent, seconds=1700)
    assert agent.runner.state == "soaking"
    work(agent, "stopped", seconds=120)
    assert (agent.runner.fault.code, sim.set_point) == ("unattended", 25)


@pytest.mark.parametrize(
    ("injected", "fault"),
    [
        ("bath identity", "identity"),
        ("fahrenheit", "unit"),
        ("tripped", "device-error"),
        ("overload", "overload"),
        ("readout echo", "echo"),
        ("readout identity", "identity"),
    ],
)
def test_rule_4_nothing_is_written_until_all_is_as_it_should_be(sim, begin, injected, fault):
    sim.faults.add(injected)
    work(agent := begin(make_plan(50)), "stopped")
    assert (agent.runner.fault.code, sim.writes) == (fault, [])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"bath": {"code": "SIM-BATH", "model": "Fluke 6331"}}, "identity"),
        ({"bath": {"code": "B-2"}}, "unknown-device"),
        (
            {
                "standard": {
                    "key": "standard",
                    "readout": SCANNER | {"serial": "X"},
                    "channel": "101",
                    "unit": "Ω",
                }
            },
            "identity",
        ),
    ],
)
def test_rule_4_the_devices_are_those_that_the_run_cites(sim, begin, changes, fault):
    work(agent := begin(make_plan(50, **changes)), seconds=60)
    assert (agent.runner.fault.code, sim.writes) == (fault, [])


def test_rule_4_a_set_point_is_read_back(sim, begin):
    sim.faults.add("deaf")
    work(agent := begin(make_plan(50)), "stopped")
    assert agent.runner.fault.code == "read-back"


@pytest.mark.parametrize(
    ("lines", "missing"),
    [
        ('driver = "hart-bath"\npark = 25', "fluid"),
        ('driver = "hart-bath"\nfluid = {name = "air", dry = true}', "park"),
        ('driver = "julabo"\npark = 25\nfluid = {name = "air", dry = true}', "unit"),
        ('driver = "eurotherm-3200"\npark = 25\nunit = "°C"\nfluid = {name = "air", dry = true}', "decimals"),
    ],
)
def test_rule_4_what_a_bath_cannot_tell_is_never_guessed(sim, tmp_path, lines, missing):
    (tmp_path / "bench.toml").write_text(f'[devices.B-1]\nport = "COM1"\n{lines}', encoding="utf-8")
    with pytest.raises(InputError, match=f"B-1.{missing}: is missing"):
        sim.agent(settings=read_settings(tmp_path))


def test_rules_5_and_6_a_whole_plan_writes_once_for_each_point_and_nothing_else(sim, begin):
    sim.disturb = True
    work(begin(make_plan(30, 40)), "finished")
    assert [line for line in sim.heard if "=" in line] == ["du=h", "sa=0", "s=30.00", "s=40.00", "s=25.00"]
    assert {line for line in sim.heard if "=" not in line} == {"*ver", "t", "s", "c"}


@pytest.mark.parametrize(
    ("injected", "fault", "seconds"),
    [
        ("runaway", "overshoot", 45),
        ("readout silence", "lost-readings", 80),
        ("readout garbled", "lost-readings", 80),
        ("standard out", "disagreement", 10),
        ("tripped", "device-error", 10),
        ("unsteady", "timeout", 2000),
    ],
)
@pytest.mark.parametrize("paused", [False, True])
def test_rule_7_trouble_parks_the_bath(sim, begin, injected, fault, seconds, paused):
    work(agent := begin(make_plan(50, point={"timeout": 1000, "soak": 600})), "soaking")
    if paused and fault != "timeout":
        agent.obey(order(agent, "pause"), at_bench=True)
    sim.faults.add(injected)
    work(agent, "stopped", seconds)
    assert (agent.runner.fault.code, sim.writes) == (fault, ["50.00", "25.00"])


def test_rule_7_a_standard_left_out_of_the_bath_is_never_chased(sim, begin):
    sim.faults.add("standard out")
    work(agent := begin(make_plan(100)), "stopped")
    assert (agent.runner.fault.code, sim.writes) == ("disagreement", ["100.00", "25.00"]) and sim.fluid < 35


def test_rule_7_a_set_point_changed_by_another_hand_ends_the_plan(sim, begin):
    work(agent := begin(make_plan(50)), "soaking")
    sim.set_point = 120
    work(agent, "stopped", seconds=10)
    assert (agent.runner.fault.code, sim.set_point) == ("read-back", 25)


def test_rule_8_a_park_that_cannot_be_verified_is_an_alarm_until_it_can(sim, begin, tmp_path):
    work(agent := begin(make_plan(50, point={"soak": 600}), park=30), "soaking")
    sim.faults.add("bath silence")
    work(agent, "stopped", seconds=90)
    agent.obey(order(agent, "stop"), at_bench=True)
    agent.obey(order(agent, "start"), at_bench=True)
    assert (agent.runner.state, codes(agent.status().alarms)) == ("stopped", ["not-parked"])
    assert "alarm" in [event["action"] for event in journalled(tmp_path, "event")]
    sim.faults.clear()
    work(agent, lambda: not agent.runner.alarms, seconds=2000)
    assert (agent.runner.state, sim.set_point) == ("stopped", 30)


def test_rule_8_a_full_disk_still_parks_the_bath(sim, begin):
    work(agent := begin(make_plan(50)), "soaking")

    def full(*entry, **notes):
        raise sqlite3.OperationalError("database or disk is full")

    agent.journal.append = agent.journal.note = full
    with pytest.raises(sqlite3.OperationalError):
        agent.run()
    assert sim.set_point == 25


@pytest.mark.parametrize(("point", "writes"), [(70, ["25.00"]), (-10, [])])
def test_rule_9_after_a_crash_no_heating_resumes_until_a_person_starts(
    sim, begin, kept, tmp_path, point, writes
):
    first = begin(make_plan(30, point))
    work(first, lambda: first.runner.done and first.runner.state == "soaking")
    first.runner.bath.release()
    crash(first)
    sim.writes.clear()
    agent = kept(closing(sim.agent()))
    agent.obey(order(first, "start"), at_bench=False)  # The server still holds the old order.
    work(agent, seconds=5000)
    assert (agent.runner.state, codes(agent.status().alarms), sim.writes) == (
        "waiting",
        ["restarted"],
        writes,
    )
    agent.obey(order(agent, "start"), at_bench=True)
    work(agent, "finished")
    assert [run["point"] for run in journalled(tmp_path, "run")] == ["at30", f"at{point}"]
    assert not agent.runner.alarms


def test_rule_10_stop_needs_no_server(sim, begin):
    work(agent := begin(make_plan(50)), "scanning")
    agent.journal.leave_order(order(agent, "stop", plan="any", session="any"))
    agent.glance()
    assert (agent.uplink, agent.runner.state, sim.set_point) == (None, "stopped", 25)


def test_rule_10_stop_parks_the_bath_of_a_dead_agent(sim, kept, tmp_path):
    port = kept(Scripted(lambda command: sim.answer("bath", command) or None).on_pty())
    lines = f'driver = "hart-bath"\nport = "{port}"\npark = 25\nfluid = {{name = "air", dry = true}}'
    (tmp_path / "bench.toml").write_text(f"[devices.SIM-BATH]\n{lines}")
    agent = sim.agent()
    agent.runner.follow(make_plan(90))
    agent.obey(order(agent, "start"), at_bench=True)
    work(agent, lambda: sim.set_point == 90)
    crash(agent)
    assert main(["bench", "--folder", str(tmp_path), "stop"]) == 0 and sim.set_point == 25


def test_rule_10_one_agent_holds_each_folder_and_each_bath(sim, begin, kept, tmp_path):
    work(begin(make_plan(50)), "soaking")
    with pytest.raises(Busy):
        sim.agent()
    other = kept(closing(SimulatedBench(tmp_path / "other", AT_ONCE).agent(settings=sim.settings())))
    other.runner.follow(make_plan(60))
    other.obey(order(other, "start"), at_bench=True)
    work(other, "stopped")
    assert other.runner.fault.code == "held"
