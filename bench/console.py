"""What a person can do at the bench, with or without the server. Orders go through the journal."""

import getpass
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from bench.agent import Busy, describe, hold_folder
from bench.journal import Journal
from bench.protocol import Order, Plan, Status
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

ACTIONS = ("start", "pause", "stop", "skip", "status")


def is_running(folder: Path) -> bool:
    try:
        hold_folder(folder).release()
    except Busy:
        return True
    return False


def _person() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "bench"


def ask_about_cutout(plan: Plan) -> bool:
    assert plan.bath
    points = ", ".join(f"{point.nominal:f}" for point in plan.points)
    print(f"{plan.title}\n{plan.bath.code}: {points} °C".strip())
    try:
        answer = input(
            _("Is the bath's own cutout set, and are the standard and the thermometers in it? [y/N] ")
        )
    except EOFError:
        return False
    return answer.strip().lower() in ("y", "yes", "是")


def give(
    folder: Path, action: str, reason: str = "", confirm: Callable[[Plan], bool] = ask_about_cutout
) -> Status:
    """Pass an order to the running agent, and return its status once it has taken it."""
    if not is_running(folder):
        raise InputError(_("No agent is running in %(folder)s.") % {"folder": folder})
    with closing(Journal(folder)) as journal:
        status = Status.parse(journal.recall("status") or {"session": "-"})
        if action == "status":
            return status
        plan = Plan.parse(noted) if (noted := journal.recall("plan")) else None
        if action != "stop" and not (plan and plan.mode == "scan"):
            raise InputError(_("There is no plan to scan. Send one from the worksheet."))
        if action == "skip" and not reason.strip():
            raise InputError(_("Give the reason for skipping the wait."))
        confirmed = bool(action == "start" and plan and plan.bath and confirm(plan))
        if action == "start" and plan and plan.bath and not confirmed:
            raise InputError(_("Not started: the cutout was not confirmed."))
        order = {"id": uuid.uuid4().hex, "action": action, "plan": plan.id if plan else "-", "reason": reason}
        order |= {"session": status.session, "person": _person()}
        journal.leave_order(Order.parse({**order, "cutout_confirmed": confirmed}))
        deadline = time.monotonic() + 90
        while journal.recall("obeyed") != order["id"]:
            if time.monotonic() > deadline:
                raise InputError(
                    _("The agent has not taken the order yet. If it is urgent, use the bath's switch.")
                )
            time.sleep(0.05)
        return Status.parse(journal.recall("status"))


def report(status: Status) -> str:
    lines = describe(status)
    if status.temperature is not None:
        lines.append(_("Standard: %(temperature)s °C") % {"temperature": f"{status.temperature:.3f}"})
    if status.seconds_left is not None:
        text = _("Points done: %(done)s. About %(minutes)s min left.")
        lines.append(text % {"done": len(status.done), "minutes": round(status.seconds_left / 60)})
    lines.append(_("Not yet sent to the server: %(count)s") % {"count": status.backlog})
    return "\n".join(lines)


def listen(folder: Path) -> None:
    """Take orders typed into the agent's own window."""
    while line := sys.stdin.readline():
        action, _space, reason = line.strip().partition(" ")
        try:
            if action not in ACTIONS:
                raise InputError(_("Type start, pause, stop, skip REASON or status."))
            status = give(folder, action, reason)
            if action == "status":
                print(report(status), flush=True)
        except InputError as error:
            print(error, flush=True)
