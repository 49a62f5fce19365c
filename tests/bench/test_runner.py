from decimal import Decimal

import pytest

from bench.sampler import temperature_of
from instruments.standards import read_standard
from tests.bench.support import SCANNER, journalled, make_plan, order, work
from uncertainty.errors import InputError


def test_ten_pt100s_calibrate_themselves(sim, begin, tmp_path):
    sim.disturb = True
    agent = begin(make_plan(0, 100, sensors=10))
    work(agent, "soaking")
    work(agent, "finished")
    runs = journalled(tmp_path, "run")
    outcomes = [
        (run["point"], run["attempt"], run["accepted"], (run["fault"] or {}).get("code")) for run in runs
    ]
    assert outcomes == [("at0", 1, True, None), ("at100", 1, False, "drift"), ("at100", 2, True, None)]
    assert sim.writes == ["0.00", "100.00", "25.00"]
    readings = runs[-1]["readings"]
    turn = ["standard", *(f"pt{number}" for number in range(1, 11))]
    scanned = sorted((sample["sequence"], key) for key in turn for sample in readings[key])
    assert [key for _sequence, key in scanned] == (turn + turn[::-1]) * 2
    assert [len(readings[f"room.{name}"]) for name in ("temperature", "humidity")] == [2, 2]
    # IEC 60751: 138.5055 Ω at 100 °C, and 0.3793 Ω/°C.
    at_zero, per_degree = sim.errors["102"]
    expected = 138.5055 + 0.3793 * (at_zero + 100 * per_degree)
    assert [float(each["value"]) for each in readings["pt1"]] == pytest.approx([expected] * 4, abs=0.003)
    samples = {sample["sequence"]: sample for sample in journalled(tmp_path, "sample")}
    first = readings["standard"][0]
    assert samples[first["sequence"]] == first and Decimal(first["raw"]) == Decimal(first["value"])
    assert (first["device"]["serial"], first["channel"], first["unit"]) == ("SIM0001", "101", "Ω")
    assert all(entry["simulated"] for entry in journalled(tmp_path))
    assert runs[-1]["trace"][0][0] <= -90 and runs[-1]["stability"]["stable"]


def test_the_time_left_is_near_the_truth_once_a_ramp_is_known(sim, begin):
    agent = begin(make_plan(50, 80, 110))
    work(agent, "soaking")
    sim.clock.speed, speed = 1, sim.clock.speed
    promised, then, sim.clock.speed = agent.runner.seconds_left(), sim.clock.now(), speed
    work(agent, "finished")
    assert promised == pytest.approx(sim.clock.now() - then, rel=0.25)


def test_a_bath_that_wavers_in_the_soak_starts_its_wait_again(sim, begin):
    agent = begin(make_plan(30))
    work(agent, "soaking")
    sim.faults.add("unsteady")
    work(agent, "stabilising", seconds=25)
    sim.faults.clear()
    calm = sim.clock.now()
    work(agent, "scanning")
    assert sim.clock.now() - calm >= 60 + 30 - 5


def test_a_fault_in_the_scan_rejects_the_run_until_the_attempts_are_spent(sim, begin, tmp_path):
    agent = begin(make_plan(30, point={"attempts": 2}))
    work(agent, "soaking")
    sim.faults.add("overload")
    work(agent, "stopped")
    assert [run["fault"]["code"] for run in journalled(tmp_path, "run")] == ["overload"] * 2
    assert agent.runner.fault.code == "attempts" and sim.set_point == 25
    assert not [each for each in journalled(tmp_path, "sample") if "E+37" in each["raw"]]


def test_a_pause_holds_the_bath_and_the_point_stabilises_anew(sim, begin, tmp_path):
    agent = begin(make_plan(30))
    work(agent, "scanning")
    agent.obey(order(agent, "pause"), at_bench=True)
    work(agent, seconds=300)
    assert (agent.runner.state, sim.set_point) == ("paused", 30)
    agent.obey(order(agent, "start"), at_bench=True)
    resumed = sim.clock.now()
    work(agent, "finished")
    assert sim.clock.now() - resumed >= 90 and sim.writes == ["30.00", "25.00"]
    assert [(run["fault"] or {}).get("code") for run in journalled(tmp_path, "run")] == ["interrupted", None]


def test_skipping_the_wait_needs_a_reason_and_excuses_no_drift(sim, begin, tmp_path):
    agent = begin(make_plan(60))
    work(agent, seconds=30)
    agent.obey(order(agent, "skip"), at_bench=True)
    work(agent, seconds=30)
    assert not journalled(tmp_path, "run")
    agent.obey(order(agent, "skip", reason="In a hurry"), at_bench=True)
    work(agent, "finished")
    outcomes = [(run["skipped"], run["accepted"]) for run in journalled(tmp_path, "run")]
    assert outcomes == [("In a hurry", False), ("", True)]


def test_watching_a_hand_set_bath_needs_no_start_and_writes_nothing(sim, begin, tmp_path):
    agent = begin(make_plan(40, sensors=0, mode="watch", bath=None), start=False)
    work(agent, lambda: agent.runner.stability and agent.runner.stability.stable)
    assert abs(agent.status().temperature - 40) < Decimal("0.02") and not sim.heard
    sim.faults |= {"readout silence", "stale"}
    work(agent, seconds=60)
    status = agent.status()
    assert (status.state, status.temperature, status.stability) == ("watching", None, None)
    assert {fault.code for fault in status.faults} == {"silence", "stale"}
    sim.faults.clear()
    work(agent, seconds=40)
    assert agent.status().temperature and not agent.status().faults


def test_a_scan_in_a_hand_set_bath_may_go_forward_only(sim, begin, tmp_path):
    work(begin(make_plan(30, bath=None, point={"order": "forward", "readings": 2})), "finished")
    (run,) = journalled(tmp_path, "run")
    inputs = [each["input"] for each in journalled(tmp_path, "sample") if "room" not in each["input"]]
    assert inputs[-7:] == ["standard", "pt1", "pt2"] * 2 + ["standard"] and not sim.writes
    assert len(run["readings"]["standard"]) == 2


def test_a_reading_outside_what_is_expected_is_a_fault_of_the_wiring(sim, begin):
    sensor = {"key": "pt1000", "readout": SCANNER, "channel": "102", "unit": "Ω", "expected": [800, 2000]}
    plan = make_plan(30)
    agent = begin(plan.parse(plan.model_dump(mode="json") | {"sensors": [sensor]}))
    work(agent, "stopped")
    assert (agent.runner.fault.code, agent.runner.fault.channel, sim.writes) == ("implausible", "102", [])


def test_a_type_s_standard_is_followed_from_a_cold_furnace():
    standard = read_standard(
        {"type": "type-s", "fixed_points": {"Zn": "3.447", "Al": "5.860", "Cu": "10.575"}}
    )
    assert float(temperature_of(standard, Decimal("0.646"))) == pytest.approx(100, abs=0.1)  # IEC 60584-1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": "s=300"}, "unknown key"),
        ({"bounds": []}, "every thermometer"),
        ({"mode": "watch"}, "drives no bath"),
        ({"standard": {"key": "standard", "readout": SCANNER, "channel": "102", "unit": "Ω"}}, "used twice"),
        ({"standard": {"key": "standard", "readout": SCANNER, "channel": "1;*RST", "unit": "Ω"}}, "channel"),
    ],
)
def test_a_plan_that_is_not_whole_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        make_plan(30, **changes)
