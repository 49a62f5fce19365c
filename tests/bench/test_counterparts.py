"""The drivers against simulators that others wrote. Those under the GPL run as processes of their own."""

import asyncio
import json
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from decimal import Decimal

import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from bench.faults import BenchFault
from bench.probe import Probe
from bench.protocol import Bound, Cited
from bench.safety import Bath
from tests.bench.support import PROFILES, eventually, free_port, station_on

OIL = {"fluid": {"name": "oil", "freezes": -60, "flashes": 300}, "park": 25, "unit": "°C"}


def held(station):
    bounds = [Bound(kind="bath", name="bath", low=-50, high=200)]
    return Bath(station, Cited(code="E-1"), bounds, station.driver.clock)


def fault_of(action, *arguments):
    with pytest.raises(BenchFault) as raised:
        action(*arguments)
    return raised.value.code


@contextmanager
def process(*words):
    with subprocess.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL) as started:
        try:
            yield
        finally:
            started.kill()


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.processes
def test_the_julabo_of_lewis_heats_and_its_silent_refusals_are_caught(kept):
    number = free_port()
    options = f"julabo-version-1: {{bind_address: 127.0.0.1, port: {number}}}"
    kept(process("lewis", "julabo", "-p", options, "--speed", "100", "--cycle-delay", "0.02"))
    eventually(lambda: listens(number))
    port = f"socket://127.0.0.1:{number}"
    assert Probe(port, PROFILES).run().drivers == ["julabo"]
    station = kept(station_on(port, "julabo", timeout=2, **OIL))
    bath = held(station)
    bath.check([Decimal("30.5")], Decimal(24))  # It does not tell its cutout.
    assert station.simulated and bath.go_to(Decimal("30.5")) == Decimal("30.5")
    eventually(lambda: station.driver.read("temperature", "°C").value == Decimal("30.5"))
    assert fault_of(bath.go_to, Decimal(-10)) == fault_of(bath.go_to, Decimal(150)) == "read-back"
    assert bath.park() == 25 and station.driver.read("running").value == 1


@pytest.mark.processes
def test_the_julabo_of_sinstruments_on_a_pty(kept, tmp_path):
    port, config = tmp_path / "julabo", tmp_path / "simulator.json"
    transports = [{"type": "serial", "url": str(port)}]
    device = {"class": "JulaboCF", "name": "cf31", "package": "julabo.simulator", "transports": transports}
    config.write_text(json.dumps({"devices": [device]}))
    kept(process("sinstruments", "-c", str(config)))
    eventually(port.exists)
    assert "CF31" in Probe(str(port), PROFILES, wait=5).run().report[0]
    station = kept(station_on(str(port), "julabo", **OIL))
    bath = held(station)
    assert fault_of(bath.check, [Decimal(50)], Decimal(29)) == "cutout"  # which stands at 34.44 °C
    bath.check([Decimal(-20)], Decimal(29))
    assert bath.temperature == Decimal("29.45") and bath.go_to(Decimal("-20.5")) == Decimal("-20.5")
    assert station.driver.read("running").value == 1


@contextmanager
def modbus(registers, address=1):
    """pymodbus speaking RTU frames over TCP, as a serial device server does. Yields its port."""
    number, loop = free_port(), asyncio.new_event_loop()
    data = [SimData(key, values=value, datatype=DataType.INT16) for key, value in sorted(registers.items())]

    async def start():
        device = SimDevice(address, simdata=data)
        server = ModbusTcpServer(device, framer=FramerType.RTU, address=("127.0.0.1", number))
        await server.serve_forever(background=True)
        return server

    # Not in this thread: after a browser test, Playwright's loop is running here.
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result()
    try:
        yield f"socket://127.0.0.1:{number}"
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


YUDIAN = {0x00: 250, 0x0C: 1, 0x15: 5180, 0x1B: 1, 0x4A: -123}


def test_a_eurotherm_takes_signed_set_points_in_its_stated_decimals(kept):
    station = kept(station_on(kept(modbus({1: 215, 2: 200, 111: 1500})), "eurotherm-3200", decimals=1, **OIL))
    bath = held(station)
    bath.check([Decimal(150)], Decimal(21))
    assert bath.temperature == Decimal("21.5") and bath.go_to(Decimal(-40)) == -40
    assert station.driver.read("set_point", "°C").raw.startswith("01 03 02 fe 70")  # −400


def test_rule_4_a_wrongly_stated_decimal_scale_is_found_before_any_write(kept):
    station = kept(station_on(kept(modbus({1: 22, 2: 20, 111: 150})), "eurotherm-3200", decimals=1, **OIL))
    assert fault_of(held(station).check, [Decimal(10)], Decimal(22)) == "disagreement"


@pytest.mark.parametrize(
    ("code", "temperature", "register"), [(1, "-12.3", "01 f7"), (129, "-1.23", "13 a6")]
)
def test_a_yudian_tells_its_model_and_its_scale(kept, code, temperature, register):
    station = kept(station_on(kept(modbus(YUDIAN | {0x0C: code}, address=7)), "yudian-ai", address=7, **OIL))
    assert held(station).go_to(Decimal("50.26")) == Decimal("50.3") and station.identity.model == "AI-518"
    read = station.driver.read
    assert str(read("temperature", "°C").value) == temperature and read("running").value == 0
    assert read("set_point", "°C").raw.startswith(f"07 03 02 {register}")  # 503 or 5030


@pytest.mark.parametrize(
    ("registers", "fault"),
    [
        (YUDIAN | {0x15: 7080}, "identity"),
        (YUDIAN | {0x0C: 9}, "scale"),
        (YUDIAN | {0x4A: 32767}, "overload"),
        ({0: 1}, "device-error"),
    ],
)
def test_the_faults_of_a_modbus_controller(kept, registers, fault):
    bath = held(kept(station_on(kept(modbus(registers)), "yudian-ai", **OIL)))
    assert fault_of(bath.check, [Decimal(50)], Decimal(-12)) == fault


def test_a_modbus_room_sensor(kept):
    with kept(station_on(kept(modbus({1: 231, 2: 456})), "xy-md02")).use() as driver:
        values = driver.read("temperature", "°C").value, driver.read("humidity", "%RH").value
    assert tuple(map(str, values)) == ("23.1", "45.6")


def test_the_probe_knows_a_modbus_device_only_if_it_names_itself(kept):
    assert Probe(kept(modbus(YUDIAN)), PROFILES, wait=0.5).run().drivers == ["yudian-ai"]
    nameless = Probe(kept(modbus({1: 231, 2: 456})), PROFILES, wait=0.5).run()
    assert not nameless.drivers and "xy-md02" in nameless.report[0]


def test_a_multimeter_on_gpib_through_pyvisa_sim(kept, tmp_path, monkeypatch):
    dialogues = [
        {"q": "*IDN?", "r": "HEWLETT-PACKARD,34401A,0,11-5-2"},
        {"q": "SYST:REM"},
        {"q": "MEAS:FRES? DEF,DEF", "r": "+1.00012300E+02"},
    ]
    meter = {"eom": {"GPIB INSTR": {"q": "\n", "r": "\n"}}, "dialogues": dialogues}
    model = {
        "spec": "1.0",
        "devices": {"meter": meter},
        "resources": {"GPIB::22::INSTR": {"device": "meter"}},
    }
    (tmp_path / "meter.yaml").write_text(json.dumps(model))
    monkeypatch.setenv("PYVISA_LIBRARY", f"{tmp_path / 'meter.yaml'}@sim")
    with kept(station_on("visa://GPIB::22::INSTR", "keysight-34401a", timeout=1)).use() as driver:
        assert str(driver.read("resistance", "Ω").value) == "100.012300"
        assert fault_of(driver.read, "voltage", "mV") == "silence"
