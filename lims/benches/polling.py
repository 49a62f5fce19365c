"""A bench's poll: keep each entry once, fill what cells are due, and answer with the plan."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from bench import protocol
from lims.audit import services as audit
from lims.benches import planning
from lims.benches.capturing import Watcher, missed, row_of, take_scan
from lims.benches.connecting import end
from lims.benches.models import Bench, Connection, Mode, Plan, Sample
from lims.core.errors import Refused
from lims.jobs.state import WorksheetState
from lims.notices.services import notify

# A start that has not reached the bench by then is dropped: the person may have left.
ORDER_TIME = timedelta(minutes=1)
KEPT_JOURNALS = 20
EVENTS = {
    "started": N_("plan started"),
    "paused": N_("plan paused"),
    "stopped": N_("plan stopped"),
    "skipped": N_("wait skipped"),
    "set": N_("bath set"),
    "parked": N_("bath parked"),
    "finished": N_("plan finished"),
    "fault": N_("fault at the bench"),
    "alarm": N_("alarm at the bench"),
}


def _log(bench: Bench, plan: Plan | None, event: protocol.Event) -> None:
    facts = {"at": timezone.localtime(event.at).isoformat(timespec="seconds"), "person": event.person}
    reason = " ".join(filter(None, [event.detail, event.fault.message if event.fault else ""]))
    subject = plan.connection if plan else bench
    audit.log(None, EVENTS[event.action], subject, after={k: v for k, v in facts.items() if v}, reason=reason)
    if plan and event.action == "alarm" and (fault := event.fault):
        connection = plan.connection
        path = connection.worksheet.get_absolute_url()
        notify(
            connection.operator,
            lambda: (_("Alarm at %(bench)s") % {"bench": bench}, fault.message),
            path=path,
        )


def _store(bench: Bench, poll: protocol.Poll) -> int:
    mark, now, samples = bench.acknowledged.get(poll.journal, 0), timezone.now(), []
    plans = Plan.objects.filter(connection__bench=bench).select_related("connection")
    for entry in poll.entries:
        if entry.sequence <= mark:
            continue
        mark = entry.sequence
        if isinstance(entry, protocol.Sample):
            samples.append(row_of(bench, entry, now))
        elif isinstance(entry, protocol.Event):
            _log(bench, plans.filter(key=entry.plan).first(), entry)
        elif plan := plans.filter(key=entry.plan, connection__mode=Mode.SCAN).first():
            take_scan(plan, entry)
    Sample.objects.bulk_create(samples, batch_size=500)
    return int(mark)


def _is_scanned(connection: Connection, status: protocol.Status) -> bool:
    """Only a plan whose every point is on the worksheet ends by itself."""
    plan = connection.plan
    if not (plan and (status.plan, status.state) == (plan.key, "finished")) or status.alarms:
        return False
    return plan.attempts.filter(entered=True).count() == len(plan.cited)


def _follow(connection: Connection, status: protocol.Status) -> None:
    """The worksheet is read only when it has changed, and is never evaluated."""
    worksheet, is_watching = connection.worksheet, connection.mode == Mode.WATCH
    if _is_scanned(connection, status):
        return end(None, connection)
    if is_watching and connection.revision != worksheet.revision:
        watcher = Watcher(connection, WorksheetState(worksheet.lock()))
        watcher.capture()
        if watcher.is_waiting and connection.plan:
            return None  # the next run's plan must not cut off this one's last sample
        keys = [cell.key for cell in missed(watcher.state)]
        # Read again, since a refused capture counted a revision that was rolled back.
        connection.note(revision=worksheet.lock().revision, missed=keys)
        if not (keys or planning.unfinished_runs(watcher.state)):
            return end(None, connection)
    if (basis := planning.basis(connection)) != connection.basis:
        state = WorksheetState(worksheet)
        if not state.open_jobs:
            return end(None, connection)
        # The last reading's standard is still to come, so its plan goes on.
        if not is_watching or planning.unfinished_runs(state):
            planning.redraw(connection, state)
        connection.note(basis=basis)
    return None


def _order(connection: Connection) -> Any:
    order, ordered_at = connection.order, connection.ordered_at
    if not (order and ordered_at):
        return None
    return order if order["action"] in ("pause", "stop") or timezone.now() - ordered_at < ORDER_TIME else None


@transaction.atomic
def answer(bench: Bench, poll: protocol.Poll) -> dict[str, Any]:
    """A `protocol.Reply`, as JSON."""
    if bench.lock().is_online and bench.status.session != poll.status.session:
        raise Refused(_("Another agent is running as this bench."))
    mark = _store(bench, poll)
    marks = [each for each in bench.acknowledged.items() if each[0] != poll.journal][-KEPT_JOURNALS:]
    bench.acknowledged = dict([*marks, (poll.journal, mark)])
    bench.reported, bench.seen_at = poll.status.model_dump(mode="json"), timezone.now()
    bench.save(update_fields=["acknowledged", "reported", "seen_at"])
    if connection := bench.connections.filter(ended_at=None).select_related("worksheet", "plan").first():
        _follow(connection, poll.status)
    if not (connection and connection.is_open and connection.plan):
        return {"acknowledged": mark, "plan": None, "order": None}
    return {"acknowledged": mark, "plan": connection.plan.body, "order": _order(connection)}
