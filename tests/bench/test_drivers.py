"""The drivers on real ptys and sockets, against transcripts made from the facts in the makers' manuals."""

from copy import deepcopy
from decimal import Decimal

import pytest

from bench.drivers import UNITS
from bench.faults import BenchFault
from bench.profiles import load_profiles
from bench.protocol import Bound, Cited
from bench.safety import Bath
from tests.bench.support import PROFILES, Scripted, station_on
from uncertainty.errors import InputError

NO_ERROR = '0,"No error"'
MILLIK = (
    "SENSE:CHANNEL 10;SENSE:FUNCTION RESISTANCE;SENSE:RESISTANCE:RANGE 460;SENSE:RESISTANCE:WIRES 4;"
    "SENSE:CURRENT NORMAL;READ?"
)
KEITHLEY = {":READ?": "+1.00012345E+02", ":SYST:ERR?": NO_ERROR}
ADDITEL = '"REF1,1281,1,{},28.258167,28.258000,1001,1,33.512077;"'
TRANSCRIPTS = {
    "fluke-1502a": {"*IDN?": "HART,1502A,A1,1.10", "T": "t:   25.5012 O 14:04:40"},
    "fluke-1529": {
        "*IDN?": "HART,1529,A1,1.11",
        "FETC? 2": [
            f"{flag},2,{value},mV,14,5,35,2000,9,5" for flag, value in ((1, 9), (0, 9), (1, "0.0011"))
        ],
    },
    "fluke-1594a": {
        "*IDN?": "FLUKE,1594A,A1,1.0",
        "FETC? 4": ["9,O,4,2009-03-23 14:33:20"] * 2 + ["25.54812,O,4,2009-03-23 14:33:22"],
        "STAT:QUES:COND?": "0",
    },
    "fluke-1586a": {
        "*IDN?": "FLUKE,1586A,A1,1.02",
        "STAT:OPER?": ["0", "256", "272"],
        "DATA:READ?": "1.000123e+02",
        "SYST:ERR?": NO_ERROR,
    },
    "keithley-2000": {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2000,A1,A20", **KEITHLEY},
    "keithley-2000-scan": {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2000,A1,A20", **KEITHLEY},
    "keithley-2700": {"*IDN?": "KEITHLEY INSTRUMENTS INC.,MODEL 2700,A1,B09", **KEITHLEY},
    "keysight-34401a": {
        "*IDN?": "HEWLETT-PACKARD,34401A,0,11-5-2",
        "MEAS:VOLT:DC? DEF,DEF": "-1.23450000E-03",
    },
    "keysight-34970a": {
        "*IDN?": "Agilent Technologies,34972A,A1,1.1",
        "MEAS:FRES? (@101)": "+1.32130000E+04",
    },
    "isotech-millik": {"*IDN?": "Isothermal Technology,milliK,A1,4.0.0", MILLIK: "100.01230"},
    "additel-286": {
        "*IDN?": "'A1',TAU-HOST 1.1.1.0",
        "SCAN:DATA:Last? 2": ['"REF1,1281,0,1001,0;"', *map(ADDITEL.format, (1, 1, 2))],
    },
    "fluke-dewk": {"*IDN?": "HART,1620,A1,1.0", "MEAS? 1": "1,1,25.576,C,29.30,%,2024,7,17,14,5,15"},
}
READINGS = [
    ("fluke-1502a", "1", "25.5012", "Ω"),
    ("fluke-1529", "2", "1.1", "µV"),
    ("fluke-1594a", "4", "25.54812", "Ω"),
    ("fluke-1586a", "101", "100.0123", "Ω"),
    ("keithley-2000", "1", "100.012345", "Ω"),
    ("keithley-2000-scan", "2", "100.012345", "Ω"),
    ("keithley-2700", "102", "100.012345", "Ω"),
    ("keysight-34401a", "1", "-1.23450000", "mV"),
    ("keysight-34970a", "101", "13213.0000", "Ω"),
    ("isotech-millik", "10", "100.01230", "Ω"),
    ("additel-286", "REF1", "28.258167", "Ω"),
    ("fluke-dewk", "1", "25.576", "°C"),
    ("fluke-dewk", "1", "29.30", "%RH"),
]
CITED = Cited(code="E-1", serial="a-1")
WATER = {"fluid": {"name": "water", "freezes": 0, "boils": 100}, "park": 25}


def read(station, channel, unit, cited=CITED):
    with station.use(cited, channel) as driver:
        return driver.read(UNITS[unit][0], unit, channel)


def held(station):
    bounds = [Bound(kind="bath", name="bath", low=-40, high=150)]
    return Bath(station, Cited(code="E-1"), bounds, station.driver.clock)


@pytest.mark.parametrize(("driver", "channel", "value", "unit"), READINGS)
def test_a_reading_keeps_the_devices_digits(kept, driver, channel, value, unit):
    device = Scripted(deepcopy(TRANSCRIPTS[driver]), echo=PROFILES[driver].echoes)
    on = device.on_socket if driver in ("fluke-1586a", "additel-286") else device.on_pty
    station = kept(station_on(kept(on()), driver))
    assert f"{read(station, channel, unit).value:f}" == value
    assert station.identity.serial == ("" if driver == "keysight-34401a" else "A1")
    if driver in ("keithley-2000-scan", "keithley-2700"):
        assert device.heard[-4:] == [":CONF:FRES", f":ROUT:CLOS (@{channel})", ":READ?", ":SYST:ERR?"]


@pytest.mark.parametrize(
    ("driver", "changes", "fault"),
    [
        ("keysight-34970a", {"MEAS:FRES? (@101)": None}, "silence"),
        ("keysight-34970a", {"MEAS:FRES? (@101)": "MEAS:FRES? (@101)"}, "echo"),
        ("keysight-34970a", {"MEAS:FRES? (@101)": "+9.90000000E+37"}, "overload"),
        ("keysight-34970a", {"MEAS:FRES? (@101)": "-9.9E+37"}, "overload"),
        ("keysight-34970a", {"MEAS:FRES? (@101)": "+1.0E+02,+1.1E+02"}, "garbled"),
        ("keysight-34970a", {"MEAS:FRES? (@101)": "\xf81.0\x80"}, "garbled"),
        ("keysight-34970a", {"MEAS:FRES? (@101)": "nan"}, "garbled"),
        ("keysight-34970a", {"*IDN?": "HEWLETT-PACKARD,34401A,0,11-5-2"}, "identity"),
        ("keysight-34970a", {"*IDN?": "Agilent Technologies,34972A,B2,1.1"}, "identity"),
        ("fluke-1502a", {"T": "t:   25.501 C"}, "unit"),
        ("fluke-1502a", {"T": "t: OPEN"}, "overload"),
        ("fluke-1529", {"FETC? 2": "0,2,0.0011,mV,14,5,35,2000,9,5"}, "stale"),
        ("fluke-1529", {"FETC? 2": "1,3,0.0011,mV,14,5,35,2000,9,5"}, "stale"),
        ("fluke-1594a", {"FETC? 4": "25.5,O,4,2009-03-23 14:33:20"}, "stale"),
        ("fluke-1594a", {"FETC? 4": None}, "silence"),
        ("fluke-1594a", {"STAT:QUES:COND?": "16"}, "device-error"),
        ("fluke-1586a", {"STAT:OPER?": "256"}, "stale"),
        ("keithley-2700", {":SYST:ERR?": '-222,"Parameter data out of range"'}, "device-error"),
        ("additel-286", {"SCAN:DATA:Last? 2": '"REF1,1281,0,1001,0;"'}, "stale"),
        ("fluke-dewk", {"MEAS? 1": "1,1,78.04,F,29.30,%,2024,7,17,14,5,15"}, "unit"),
    ],
)
def test_a_fault_has_a_name_and_is_no_reading(kept, driver, changes, fault):
    channel, _value, unit = next(row[1:] for row in READINGS if row[0] == driver)
    port = kept(Scripted(deepcopy(TRANSCRIPTS[driver]) | changes).on_pty())
    station = kept(station_on(port, driver, timeout=1))
    with pytest.raises(BenchFault) as raised:
        read(station, channel, unit)
    assert (raised.value.code, raised.value.device) == (fault, "E-1")


def test_a_reply_that_is_cut_short_is_no_reading(kept):
    script = {"*IDN?": "HP,34970A,0,1\n", "MEAS:FRES? (@101)": "+1.3213"}
    station = kept(station_on(kept(Scripted(script, ending="").on_pty()), "keysight-34970a", timeout=1))
    with pytest.raises(BenchFault, match="1.3213"):
        read(station, "101", "Ω")


def test_a_late_reply_is_never_taken_for_the_next_channels(kept):
    script = {"*IDN?": ["HP,34970A,0,1", "+1.01E+02\r\nHP,34970A,0,1"], "MEAS:FRES? (@102)": "+1.02E+02"}
    device = Scripted(script)
    station = kept(station_on(kept(device.on_pty()), "keysight-34970a", timeout=1))
    with pytest.raises(BenchFault):
        read(station, "101", "Ω")
    assert read(station, "102", "Ω").value == 102
    assert device.heard == ["*IDN?", "MEAS:FRES? (@101)", "*IDN?", "MEAS:FRES? (@102)"]


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ("hart-bath", {"*ver": "ver.6331,1.00", "c": "cu: 120 C, in"}),
        ("hart-micro-bath", {"*ver": "ver.7103,1.00", "hl": "hl: 126"}),
    ],
)
def test_a_hart_bath_that_echoes_and_talks_unasked(kept, driver, words):
    script = {"t": "t:55.6 C", "s": ["t: 55.6 C\r\nset: 150.00 C", "set:  60.00 C"], **words}
    device = Scripted(script, echo=True, ending="\r")
    bath = held(kept(station_on(kept(device.on_pty()), driver, **WATER)))
    with pytest.raises(BenchFault) as raised:
        bath.check([Decimal(130)], Decimal(55))
    assert raised.value.code == "cutout" and bath.temperature == Decimal("55.6")
    assert bath.go_to(Decimal(60)) == 60
    assert [line for line in device.heard if "=" in line] == ["du=h", "sa=0", "s=60.00"]


class Lauda:
    def __init__(self):
        self.values = {"TYPE": "PRO", "STATUS": "0", "IN_PV_00": "20.00", "IN_MODE_02": "1"}
        self.values |= {"IN_SP_00": "20.00", "IN_SP_07": "20.00", "IN_SP_08": "0"}

    def __call__(self, command):
        if command.startswith("OUT_SP_"):
            if float(command[10:]) > 90:
                return "ERR_6"
            self.values["IN" + command[3:9]] = command[10:]
        elif command == "START":
            self.values["IN_MODE_02"] = "0"
        else:
            return self.values.get(command, "ERR_3")
        return "OK"


def test_rule_9_a_lauda_pro_falls_to_its_safe_set_point_if_the_pc_dies(kept):
    device = Scripted(lauda := Lauda())
    bath = held(kept(station_on(kept(device.on_pty()), "lauda-pro", **WATER)))
    bath.go_to(Decimal("30.5"))
    writes = [line for line in device.heard if line.startswith(("OUT", "ST"))]
    assert writes == ["OUT_SP_07_25.00", "OUT_SP_08_90", "OUT_SP_00_30.50", "START"]
    bath.park()
    assert [lauda.values[key] for key in ("IN_SP_00", "IN_SP_08", "IN_MODE_02")] == ["25.00", "0", "0"]


def test_rule_9_a_bath_that_was_switched_off_is_not_switched_on_again(kept):
    device = Scripted(lauda := Lauda())
    bath = held(kept(station_on(kept(device.on_pty()), "lauda-pro", **WATER)))
    bath.go_to(Decimal(30))
    lauda.values["IN_MODE_02"] = "1"
    bath.go_to(Decimal(40))
    with pytest.raises(BenchFault, match="switched off"):
        bath.supervise(Decimal(20))
    bath.park()
    assert device.heard.count("START") == 1


def test_a_lauda_names_its_refusal_and_its_fault(kept):
    lauda = Lauda()
    lauda.values |= {"TYPE": "ECO", "STATUS": "-1"}
    bath = held(kept(station_on(kept(Scripted(lauda).on_pty()), "lauda", **WATER)))
    with pytest.raises(BenchFault, match="ERR_6"):
        bath.go_to(Decimal(92))
    with pytest.raises(BenchFault, match="reports an error"):
        bath.check([Decimal(30)], Decimal(20))


def own_profiles(folder, text):
    (folder / "profiles").mkdir()
    (folder / "profiles" / "own.toml").write_text(text, encoding="utf-8")
    return load_profiles(folder)


def test_a_laboratory_adds_its_own_profile(kept, tmp_path):
    text = """[acme]
    title = "Acme"
    role = "readout"
    identity = { ask = "WHO", reply = 'ACME (?P<serial>\\w+)' }
    read.resistance = { ask = "R{channel}", reply = 'R=NUMBER', unit = "kΩ" }"""
    port = kept(Scripted({"WHO": "ACME A1", "R1": "R=0.1000120"}).on_pty())
    station = kept(station_on(port, "acme", profiles=own_profiles(tmp_path, text)))
    assert str(read(station, "1", "Ω").value) == "100.0120"


@pytest.mark.parametrize(
    "command",
    [
        "r=100.1",
        "al=0.00385",
        "c=r",
        "hl=200",
        "MEM:LOG:CLE",
        "*RST",
        "CAL:VAL 1",
        "SOUR:PROT:CLE",
        "t\\rc=r",
    ],
)
def test_rule_5_no_profile_may_hold_a_command_that_does_harm(tmp_path, command):
    with pytest.raises(InputError, match=r"own.toml: mine.prepare\[0\]"):
        own_profiles(tmp_path, f'[mine]\nlike = "hart-bath"\nprepare = ["{command}"]')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[julabo]\ntitle = "x"', "another name"),
        ('[a]\nlike = "b"', "no driver"),
        ('[a]\nlike = "hart-bath"\nwrite.running.send = "go"', "read.running: is missing"),
        ('[a]\nlike = "hart-bath"\nread.temperature.reply = "("', "regular expression"),
        ("[a", "own.toml"),
    ],
)
def test_a_bad_profile_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        own_profiles(tmp_path, text)


def test_rule_5_only_listed_commands_and_channels_reach_the_line(kept):
    device = Scripted(TRANSCRIPTS["keysight-34970a"])
    driver = kept(station_on(kept(device.on_pty()), "keysight-34970a")).driver
    for attempt in (
        lambda: driver.send("*RST"),
        lambda: driver.read("resistance", "Ω", "101);*RST;("),
        lambda: driver.write("set_point", Decimal(20)),
    ):
        with pytest.raises(BenchFault, match="lists no such"):
            attempt()
    driver.identify("E-1")
    assert device.heard == ["*IDN?"]
