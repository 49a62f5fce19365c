"""`lims bench`: the agent on the PC that the instruments are wired to. Needs no Django."""

import signal
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import polib

from bench import console
from bench.agent import Agent, describe, hold_folder
from bench.client import Pairing, pair
from bench.journal import Journal
from bench.probe import Probe
from bench.profiles import load_profiles, read_toml
from bench.settings import FILE, DeviceSettings, read_settings
from bench.simulation import CHANNELS, FAULTS, SimulatedBench
from lims.datadir import data_dir
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import use_translator


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--folder", type=Path, help="holds bench.toml, the pairing and the journal")
    parser.set_defaults(action="run", simulate=False, reason=[], cutout_confirmed=False)
    actions = parser.add_subparsers(dest="chosen", metavar="ACTION")

    def action(name: str, summary: str) -> ArgumentParser:
        command = actions.add_parser(name, help=summary, description=summary)
        command.set_defaults(action=name)
        return command

    probe = action("probe", "say what answers on a port, changing no setting")
    probe.add_argument("port", metavar="PORT", help="such as COM3, /dev/ttyUSB0 or socket://HOST:PORT")
    probe.add_argument("--line", help='try only these settings, such as "9600 8N1"')
    probe.add_argument("--address", type=int, default=1, help="of a Modbus device")
    probe.add_argument("--transcript", type=Path, metavar="FILE", help="save all that was sent and received")
    action("drivers", "list the drivers")
    pairing = action("pair", "pair this PC with the server")
    pairing.add_argument("server", metavar="ADDRESS")
    pairing.add_argument("code", metavar="CODE", help="the one-time code from the server")
    pairing.add_argument("--allow-http", action="store_true", help="on a network that you trust")
    pairing.add_argument("--simulate", action="store_true", help="as a simulated bench")
    agent = action("run", "run the agent (the default)")
    agent.add_argument("--simulate", action="store_true", help="use simulated devices instead of bench.toml")
    agent.add_argument("--speed", type=float, default=120, help="of the simulated clock")
    agent.add_argument("--sensors", type=int, default=10, help="simulated Pt100s")
    agent.add_argument(
        "--fault", action="append", default=[], choices=FAULTS, metavar="FAULT", help="to simulate"
    )
    start = action("start", "start or resume the plan, or confirm that you are still at a hot bath")
    start.add_argument("--cutout-confirmed", action="store_true", help="instead of being asked")
    action("pause", "hold the bath and stop scanning")
    action("stop", "end the plan and park the bath, even if the agent has died")
    action("skip", "scan now, without waiting for stability").add_argument(
        "reason", nargs="+", metavar="REASON"
    )
    action("status", "say what the agent is doing")


def run(arguments: Namespace) -> int:
    folder = arguments.folder = (arguments.folder or data_dir("bench")).expanduser()
    with suppress(InputError):
        if read_toml(folder / FILE).get("language") == "zh":
            _speak_chinese()
    return {"probe": _probe, "drivers": _drivers, "pair": _pair, "run": _run}.get(arguments.action, _order)(
        arguments
    )


def _speak_chinese() -> None:
    root = Path(__file__).parents[2]
    words = {
        entry.msgid: entry.msgstr
        for package in ("uncertainty", "instruments", "bench", "lims/cli")
        for entry in polib.pofile(str(root / package / "locale/zh_Hans/LC_MESSAGES/django.po"))
    }
    use_translator(lambda message: words.get(message) or message)


def _probe(arguments: Namespace) -> int:
    given = {"port": arguments.port, "line": arguments.line, "address": arguments.address}
    device = DeviceSettings.parse({"driver": "-", **given})
    finding = Probe(device.port, load_profiles(arguments.folder), device.address).run(device.line)
    print("\n".join(finding.report))
    if arguments.transcript:
        try:
            arguments.transcript.write_text(finding.transcript_text(), encoding="utf-8")
        except OSError as error:
            raise InputError(str(error)) from None
    return 0 if finding.drivers else 1


def _drivers(arguments: Namespace) -> int:
    for name, profile in load_profiles(arguments.folder).items():
        print(f"{name:20} {profile.role:8} {profile.title}")
    return 0


def _pair(arguments: Namespace) -> int:
    folder = arguments.folder
    with ExitStack() as resources:
        resources.callback(hold_folder(folder).release)
        journal = resources.enter_context(closing(Journal(folder)))
        paired = pair(arguments.server, arguments.code, arguments.simulate, arguments.allow_http)
        Pairing(server=arguments.server, token=paired.token, bench=paired.bench).save(folder)
        journal.forget(journal.acknowledged)
    print(
        _("Paired as “%(name)s”. Its settings are in %(path)s.")
        % {"name": paired.bench, "path": folder / FILE}
    )
    return 0


def _say(lines: str) -> None:
    with suppress(OSError):  # A closed window must not keep a bath from being parked.
        print(time.strftime("%H:%M:%S"), lines.replace("\n", "\n         "), flush=True)


def _run(arguments: Namespace) -> int:
    folder, pairing = arguments.folder, Pairing.load(arguments.folder)
    if arguments.simulate:
        if not (1 <= arguments.speed <= 1e6 and 1 <= arguments.sensors < len(CHANNELS)):
            raise InputError(f"--speed: 1…1000000; --sensors: 1…{len(CHANNELS) - 1}")
        simulation = SimulatedBench(folder, arguments.speed, arguments.sensors)
        simulation.faults.update(arguments.fault)
        agent = simulation.agent(pairing.server, pairing.token, say=_say)
    else:
        agent = Agent(folder, read_settings(folder), pairing, say=_say)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_details: agent.close())
    _say(_("Bench ready") + f": {pairing.bench}, {pairing.server}")
    if sys.stdin and sys.stdin.isatty():
        _say(_("Type start, pause, stop, skip REASON or status."))
        threading.Thread(target=console.listen, args=[folder], daemon=True).start()
    agent.run()
    return int("not-parked" in agent.runner.alarms)


def _order(arguments: Namespace) -> int:
    folder = arguments.folder
    if arguments.action == "stop" and not console.is_running(folder):
        with closing(Agent(folder, read_settings(folder), None)) as agent:
            agent.runner.stop()
            agent.runner.alarms.pop("restarted", None)
            status = agent.status()
        print("\n".join(describe(status)[1:]) or _("No bath is left running by this bench."))
    else:
        confirm = (lambda plan: True) if arguments.cutout_confirmed else console.ask_about_cutout
        status = console.give(folder, arguments.action, " ".join(arguments.reason), confirm)
        print(console.report(status))
    return int(bool(status.alarms))
