"""What a person does with a bench at the worksheet."""

import uuid
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from bench.protocol import Device, Order
from instruments.plans import Run
from lims.accounts.models import User
from lims.audit import services as audit
from lims.benches.models import Bench, Connection, Mode
from lims.benches.planning import Drawing, readout_of, unfinished_runs
from lims.core.access import TECHNICIAN
from lims.core.errors import Refused, refuse_if
from lims.jobs import guards
from lims.jobs.models import Status, Worksheet
from lims.jobs.services.days import set_day
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.standards.models import Readout

# Sent with `bench` once a person's wish is stored.
wanted = Signal()
_ORDERS = {
    "start": N_("start ordered"),
    "pause": N_("pause ordered"),
    "stop": N_("stop ordered"),
    "skip": N_("skip ordered"),
}


def paired() -> QuerySet[Bench]:
    return Bench.objects.exclude(paired_at=None)


def device_for(bench: Bench, equipment: Any, role: str = "readout") -> Device | None:
    wired = (each for each in bench.status.devices if each.role == role)
    return next((each for each in wired if equipment and each.code == equipment.code), None)


def benches_for(worksheet: Worksheet) -> list[Bench]:
    """Those that are wired to a readout which the worksheet's runs cite."""
    if not (benches := list(paired())):
        return []
    runs = worksheet.runs.select_related("standard__readout", "readout")
    readouts = {readout_of(run) for run in runs}
    return [bench for bench in benches if any(device_for(bench, each) for each in readouts)]


def can_watch(worksheet: Worksheet) -> bool:
    return (
        bool(benches_for(worksheet))
        and worksheet.jobs.filter(status=Status.MEASURING).exists()
        and not worksheet.connections.filter(ended_at=None).exists()
    )


def can_scan(worksheet: Worksheet) -> bool:
    return worksheet.followed.readout_unit in ("Ω", "mV") and can_watch(worksheet)


def usual_channels(bench: Bench, state: WorksheetState, run: Run) -> tuple[str, dict[str, str]]:
    """The standard's; and the other wired channels, dealt to the jobs in their order of reading."""
    served = state.equipment.runs[run.key]
    readout: Readout | None = readout_of(served)
    own, sensors = device_for(bench, readout), device_for(bench, served.sensor_readout or readout)
    channel = (own.standard_channel or next(iter(own.channels), "1")) if own else "1"
    free = [each for each in sensors.channels if sensors != own or each != channel] if sensors else []
    return channel, {str(job.pk): each for job, each in zip(state.open_jobs, free, strict=False)}


def next_run(state: WorksheetState, mode: str) -> Run | None:
    return next(iter(unfinished_runs(state) if mode == Mode.WATCH else state.unread_runs), None)


def _connect(
    user: User, worksheet: Worksheet, bench: Bench | None, mode: Mode, drives: bool, **values: Any
) -> Connection:
    TECHNICIAN.require(user)
    if not (bench := bench or next(iter(benches_for(worksheet)), None)):
        raise Refused(_("No bench is wired to a readout that this worksheet cites."))
    if not (bench.lock().is_online or bench.built_in):
        raise Refused(_("%(bench)s does not answer. Start “lims bench” on its PC.") % {"bench": bench})
    refuse_if(guards.at_the_bench(user, worksheet.lock()))
    if worksheet.working_period.last != today():
        set_day(user, worksheet, today())
    refuse_if(guards.technician(user, worksheet))
    state = WorksheetState(worksheet)
    if not (run := next_run(state, mode)):
        raise Refused(_("No run is left for this bench to read."))
    served, (channel, channels) = state.equipment.runs[run.key], usual_channels(bench, state, run)
    bath = served.bath if drives and device_for(bench, served.bath, "bath") else None
    rivals = Q(bench=bench) | Q(worksheet=worksheet) | (Q(bath=bath) if bath else Q())
    if other := Connection.objects.filter(rivals, ended_at=None).first():
        raise Refused(_("The bench, the bath or the worksheet is in use: %(other)s.") % {"other": other})
    usual = {"standard_channel": channel, "channels": channels if mode == Mode.SCAN else {}}
    values = usual | {name: value for name, value in values.items() if value}
    connection = Connection(
        bench=bench,
        worksheet=worksheet,
        mode=mode,
        operator=user,
        standard=served.standard,
        bath=bath,
        **values,
    )
    audit.create(user, connection, action=N_("bench connected"))
    connection.note(plan=Drawing(connection, state).plan())
    transaction.on_commit(lambda: wanted.send(None, bench=bench))
    return connection


@transaction.atomic
def watch(user: User, worksheet: Worksheet, bench: Bench | None = None, **values: Any) -> Connection:
    """The instruments are read by eye, and the standard's cells and the room fill themselves."""
    return _connect(user, worksheet, bench, Mode.WATCH, False, **values)


@transaction.atomic
def scan(
    user: User,
    worksheet: Worksheet,
    bench: Bench | None = None,
    channels: Mapping[str, str] | None = None,
    set_by_hand: bool = False,
    cutout_confirmed: bool = False,
    **values: Any,
) -> Connection:
    """Connect, and start at once where the bench lets a worksheet start it."""
    connection = _connect(user, worksheet, bench, Mode.SCAN, not set_by_hand, channels=channels, **values)
    if starts_here(connection):
        start(user, connection, cutout_confirmed)
    return connection


def starts_here(connection: Connection) -> bool:
    return not connection.bath_id or connection.bench.status.starts_from_worksheet


def _hold(user: User, connection: Connection) -> None:
    TECHNICIAN.require(user)
    connection.bench.lock()
    connection.lock()


def _order(user: User, connection: Connection, action: str, **details: Any) -> None:
    if not (connection.is_scanning and connection.plan):
        raise Refused(_("The bench has no plan to scan."))
    bench = connection.bench
    if action in ("start", "skip"):
        refuse_if(guards.technician(user, connection.worksheet))
        if not (bench.is_online or bench.built_in):
            raise Refused(_("%(bench)s does not answer. Start “lims bench” on its PC.") % {"bench": bench})
        if not starts_here(connection):
            raise Refused(_("This bench is started at its own PC: type “start” in the agent's window."))
    given = {"id": uuid.uuid4().hex, "action": action, "plan": connection.plan.key, "person": str(user)[:200]}
    order = Order.parse(given | {"session": bench.status.session} | details)
    connection.note(order=order.model_dump(mode="json"), ordered_at=timezone.now())
    confirmed = {"cutout_confirmed": True} if order.cutout_confirmed else {}
    audit.log(user, _ORDERS[action], connection, after=confirmed, reason=order.reason)
    transaction.on_commit(lambda: wanted.send(None, bench=bench))


@transaction.atomic
def start(user: User, connection: Connection, cutout_confirmed: bool = False) -> None:
    _hold(user, connection)
    if connection.bath_id and not cutout_confirmed:
        message = _("Confirm that the bath's independent cutout is set, above the highest point.")
        raise ValidationError({"cutout_confirmed": message})
    _order(user, connection, "start", cutout_confirmed=cutout_confirmed)
    audit.change(user, connection, {"operator": user})


@transaction.atomic
def pause(user: User, connection: Connection) -> None:
    _hold(user, connection)
    # The bench is told only the latest order, and a stop must reach it.
    if (connection.order or {}).get("action") != "stop" or connection.bench.status.state == "stopped":
        _order(user, connection, "pause")


@transaction.atomic
def stop(user: User, connection: Connection) -> None:
    _hold(user, connection)
    _order(user, connection, "stop")


@transaction.atomic
def skip(user: User, connection: Connection, reason: str) -> None:
    _hold(user, connection)
    _order(user, connection, "skip", reason=reason)


def end(user: User | None, connection: Connection) -> None:
    """The plan is withdrawn, which parks its bath."""
    if connection.is_open:
        audit.change(user, connection, {"ended_at": timezone.now()}, action=N_("bench disconnected"))


@transaction.atomic
def disconnect(user: User, connection: Connection) -> None:
    _hold(user, connection)
    end(user, connection)
