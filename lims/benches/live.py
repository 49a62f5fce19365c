"""What the live panel and its API show."""

import math
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from bench import protocol
from bench.runner import RUNNING
from bench.stability import thinned
from instruments.plans import Run
from lims.benches.capturing import FRESH, is_timely, latest, recent_trace
from lims.benches.connecting import starts_here
from lims.benches.models import Attempt, Connection, Mode
from lims.jobs.languages import in_own_language
from lims.laboratory.selectors import laboratory

# During a long turn of a scan, the standard is read twice a minute.
SCAN_FRESH = timedelta(seconds=60)


def _text(value: Decimal | None, spec: str) -> str | None:
    return None if value is None else format(value, spec)


def _unmet(stability: protocol.Stability, limits: protocol.Limits) -> str:
    reasons = {
        "window": _("watched for %(covered)s of %(window)s min")
        % {"covered": int(stability.covered // 60), "window": f"{limits.window / 60:g}"},
        "offset": _("too far from the point"),
        "range": _("changing too much"),
        "slope": _("drifting"),
    }
    return "; ".join(reasons[name] for name in stability.unmet)


def _warnings(connection: Connection, status: protocol.Status) -> list[str]:
    found = [in_own_language(connection.trouble)] if connection.trouble else []
    if status.simulated and not laboratory().is_sample:
        found.append(_("Simulated readings are entered only in the sample laboratory."))
    if connection.missed:
        runs = dict.fromkeys(Run.from_key(key.partition(".standard.")[0]).label for key in connection.missed)
        message = _(
            "%(runs)s: the bench had no fresh reading of the standard near the point at that moment. "
            "Type the empty cells from your notes, or reject the run and read it again."
        )
        found.append(message % {"runs": ", ".join(runs)})
    attempts = Attempt.objects.filter(plan__connection=connection).order_by("pk")
    last = dict(attempts.values_list("run", "why"))
    return found + [
        _("%(run)s: a scan was not entered. %(why)s")
        % {"run": Run.from_key(run).label, "why": in_own_language(why)}
        for run, why in last.items()
        if why and connection.plan and run in connection.plan.cited
    ]


def live(connection: Connection) -> dict[str, Any]:
    """A figure that is not fresh is not shown."""
    bench, status = connection.bench, connection.bench.status
    plan = connection.plan.sent if connection.plan and connection.is_open else None
    follows = bool(plan and bench.is_online and status.plan == plan.id)
    found: dict[str, Any] = {
        "online": bench.is_online,
        "simulated": status.simulated,
        "state": status.state if follows else "idle",
        "state_text": _(protocol.STATES[status.state]) if follows else _("Waiting for the bench"),
        "alarms": [each.message for each in status.alarms],
        "warnings": _warnings(connection, status),
        "points": len(plan.points) if plan else 0,
        "done": len(status.done) if follows else 0,
        "minutes_left": None,
        "stable": False,
        "unmet": "",
        "trace": [],
        **dict.fromkeys(("point", "temperature", "offset", "range", "slope", "offset_limit", "range_limit")),
    }
    if not bench.is_online and not bench.built_in:
        found["state_text"] = _(
            "The bench does not answer. It may still be working, and its bath may be hot."
        )
    if not (plan and follows):
        return found
    found["warnings"] += [each.message for each in status.faults]
    if status.seconds_left is not None:
        found["minutes_left"] = math.ceil(status.seconds_left / 60)
    point = next((each for each in plan.points if each.key == status.point), None)
    last = latest(bench, protocol.STANDARD).first()
    fresh = FRESH if connection.mode == Mode.WATCH else SCAN_FRESH
    if not (point and last and status.temperature is not None and timezone.now() - last.received_at <= fresh):
        return found
    if connection.mode == Mode.WATCH and not is_timely(last):
        message = _("The samples are late, or the clock of the bench's PC is wrong. Nothing is captured.")
        return found | {"warnings": [*found["warnings"], message]}
    trace = thinned(recent_trace(bench, last, point.limits.window), 200)
    found |= {
        "point": Run.from_key(point.key).label,
        "temperature": _text(status.temperature, "z.4f"),
        "offset_limit": _text(point.limits.offset, "f"),
        "range_limit": _text(point.limits.range, "f"),
        "trace": [{"seconds": time - last.clock, "temperature": f"{value:f}"} for time, value in trace],
    }
    if stability := status.stability:
        found |= {name: _text(getattr(stability, name), "+z.4f") for name in ("offset", "slope")}
        found |= {"range": _text(stability.range, ".4f"), "stable": stability.stable}
        found["unmet"] = _unmet(stability, point.limits)
    return found


def orders(connection: Connection, state: str) -> list[str]:
    """The buttons that apply."""
    if not connection.is_scanning:
        return []
    may_start = starts_here(connection)
    is_unattended = any(fault.code == "unattended" for fault in connection.bench.status.faults)
    applies = {
        "start": may_start and (state in ("waiting", "paused", "stopped") or is_unattended),
        "skip": may_start and state in RUNNING[:2],
        "pause": state in RUNNING,
        "stop": state in (*RUNNING, "paused") or (bool(connection.plan) and not connection.bench.is_online),
    }
    return [name for name, holds in applies.items() if holds]
