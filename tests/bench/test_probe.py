from types import SimpleNamespace

import pytest

from bench import probe
from bench.probe import Probe
from lims.cli import main
from tests.bench.support import PROFILES, Scripted, free_port
from tests.bench.test_drivers import TRANSCRIPTS

QUESTIONS = {"VERSION", "*ver", "TYPE", "*IDN?"}
IDENTITIES = {name: {"*IDN?": script["*IDN?"]} for name, script in TRANSCRIPTS.items()} | {
    "hart-bath": {"*ver": "ver.7341,1.00"},
    "hart-micro-bath": {"*ver": "ver.7103,1.00"},
    "lauda": {"VERSION": "ERR_3", "*ver": "ERR_3", "TYPE": "ECO"},
    "lauda-pro": {"TYPE": "PRO"},
    "julabo": {"VERSION": "JULABO CORIO CD VERSION 2.3"},
}


class Port:
    """A line on which nothing takes any time, and which is heard at one baud rate only."""

    in_waiting = 0

    def __init__(self, device, line, right):
        self.device, self.clear, self.output = device, line.split()[0] == right.split()[0], b""

    def write(self, data):
        self.output += self.device.reply(data.decode("latin-1").strip()) if self.clear else b"\xf8\x80"

    def read(self, size):
        data, self.output = self.output[:size], self.output[size:]
        return data

    def reset_input_buffer(self):
        self.output = b""

    def close(self):
        pass


def probed(device, right="9600 8N1"):
    return Probe("COM3", PROFILES, opener=lambda name, line, timeout: Port(device, line, right)).run()


@pytest.mark.parametrize("driver", IDENTITIES)
def test_each_device_is_found_at_its_baud_rate_by_questions_alone(driver):
    profile = PROFILES[driver]
    device = Scripted(IDENTITIES[driver], echo=profile.echoes)
    finding = probed(device, profile.line)
    assert driver in finding.drivers and f'line = "{profile.line.split()[0]} ' in finding.report[-1]
    assert set(device.heard) <= QUESTIONS


@pytest.mark.parametrize(
    ("device", "right", "advice"),
    [
        (Scripted({}, echo=True), "9600 8N1", "Only an echo"),
        (Scripted({}), "300 8N1", "baud rate and the parity"),
        (Scripted({"*IDN?": "ACME,Toaster,1,1"}), "2400 8N1", "no driver knows it: ACME,Toaster,1,1"),
    ],
)
def test_what_is_not_known_gets_advice(device, right, advice):
    finding = probed(device, right)
    assert not finding.drivers and advice in finding.report[0]


def test_silence_ends_within_the_time_allowed(monkeypatch):
    waited = [0.0]

    class Silent(Port):
        def read(self, size):
            waited[0] += 0.3
            return b""

    monkeypatch.setattr(probe, "time", SimpleNamespace(monotonic=lambda: waited[0]))
    finding = Probe(
        "COM3", PROFILES, opener=lambda name, line, timeout: Silent(Scripted({}), line, line)
    ).run()
    assert "does not answer" in finding.report[0] and 10 < waited[0] < 27


def test_the_command_exits_with_0_and_saves_a_transcript(kept, tmp_path, capsys):
    port = kept(Scripted(IDENTITIES["julabo"]).on_socket())
    assert (
        main(["bench", "--folder", str(tmp_path), "probe", port, "--transcript", str(tmp_path / "t.txt")])
        == 0
    )
    assert 'driver = "julabo"' in capsys.readouterr().out
    saved = (tmp_path / "t.txt").read_text()
    assert "> VERSION\\r" in saved and "< JULABO CORIO CD VERSION 2.3\\r" in saved


def test_a_port_that_cannot_be_opened_is_named(tmp_path, capsys):
    for port in (str(tmp_path / "ttyUSB9"), f"socket://127.0.0.1:{free_port()}", "socket://127.0.0.1"):
        assert main(["bench", "--folder", str(tmp_path), "probe", port]) == 1
        assert "The port cannot be used" in capsys.readouterr().out
