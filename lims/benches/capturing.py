"""Samples become cells: a scan's whole run at once, or the standard at the moments of reading by eye."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from bench import protocol
from bench.stability import judge, thinned
from instruments.cells import Cell
from instruments.plans import Run
from instruments.worksheet import reading_order
from lims.accounts.models import User
from lims.benches.models import Attempt, Bench, Connection, Plan, Sample
from lims.benches.planning import Drawing, equipment_of, series_of, unfinished_runs
from lims.core.errors import Refused, faults_of
from lims.jobs.days import room_cells
from lims.jobs.dossier import STILL_TYPING
from lims.jobs.languages import in_both_languages
from lims.jobs.models import Entry, Origin
from lims.jobs.services.cells import Typed, enter_all
from lims.jobs.services.days import set_day
from lims.jobs.state import WorksheetState, run_of
from lims.laboratory.selectors import laboratory, local_day, today
from uncertainty.errors import InputError

# No sample further than this from its moment is used, nor one that took longer to arrive.
FRESH = timedelta(seconds=15)
ROOM_FRESH = timedelta(minutes=2)
# °C beyond the procedure's offset. Further off, the bath is at another point, or the standard out of it.
ELSEWHERE = 2
TRACE_POINTS = 120
MOST_WATCHED = 9000  # samples: the longest window, and a little more
ROOM = {"temperature": protocol.ROOM_TEMPERATURE, "humidity": protocol.ROOM_HUMIDITY}
REFUSALS = (Refused, ValidationError, InputError, PermissionDenied)


def row_of(bench: Bench, sample: protocol.Sample, now: datetime) -> Sample:
    same = ("sequence", "plan", "input", "at", "clock", "channel", "raw", "unit", "simulated")
    return Sample(
        bench=bench,
        received_at=now,
        device_code=sample.device.code,
        device=str(sample.device),
        value=f"{sample.value:f}",
        temperature="" if sample.temperature is None else f"{sample.temperature:f}",
        **{name: getattr(sample, name) for name in same},
    )


def is_timely(sample: Sample) -> bool:
    return abs(sample.received_at - sample.at) <= FRESH


def latest(bench: Bench, name: str) -> Any:
    return bench.samples.filter(input=name).order_by("-id")


def recent_trace(bench: Bench, last: Sample, seconds: float) -> list[tuple[float, Decimal]]:
    """The standard up to `last`, as far back as one run of the agent read it on that channel."""
    rows = latest(bench, protocol.STANDARD).filter(id__lte=last.pk).exclude(temperature="")
    trace: list[tuple[float, Decimal]] = []
    most = min(int(seconds * 1.25) + 20, MOST_WATCHED)
    for clock, text, *wiring in rows.values_list("clock", "temperature", "device_code", "channel")[:most]:
        if wiring != [last.device_code, last.channel] or (trace and clock > trace[-1][0]):
            break
        trace.append((clock, Decimal(text)))
        if clock <= last.clock - seconds:
            break
    return trace[::-1]


def _captured(job: int | None, cell: Cell, sample: Sample, **more: Any) -> Typed:
    if sample.simulated and not laboratory().is_sample:
        raise Refused(_("Simulated readings are entered only in the sample laboratory."))
    if sample.unit != cell.unit:
        raise Refused(_("The reading is in %(unit)s, and the cell is not.") % {"unit": sample.unit})
    kept = {name: getattr(sample, name) for name in ("device", "channel", "raw", "sequence", "simulated")}
    capture = kept | {"bench": str(sample.bench), "at": timezone.localtime(sample.at).isoformat(), **more}
    return Typed(job, cell.key, sample.value, origin=Origin.CAPTURED, capture=capture)


def _stability(found: protocol.Stability, limits: protocol.Limits, trace: Any, **more: Any) -> dict[str, Any]:
    return {
        "stable": found.stable,
        "limits": {"offset": f"{limits.offset:f}", "range": f"{limits.range:f}"},
        "minutes": f"{limits.window / 60:g}",
        "trace": [[round(time, 1), f"{value:f}"] for time, value in thinned(trace, TRACE_POINTS)],
        **more,
    }


def _room(state: WorksheetState, run: str, samples: dict[str, Sample]) -> Iterator[Typed]:
    """`samples` is by the names of the room's cells. What stands there, or was submitted empty, stays."""
    cells = room_cells(state.room_day(run))
    for name, sample in samples.items():
        if not state.texts[None].get(cells[name].key):
            yield _captured(None, cells[name], sample)


# A scan


def _require_wiring(sample: protocol.Sample, wanted: protocol.Input) -> None:
    if (sample.device.code, sample.channel) != (wanted.readout.code, wanted.channel):
        raise Refused(
            _("It was read on %(device)s, which the run does not cite.") % {"device": sample.device}
        )


def _enter_scan(plan: Plan, scanned: protocol.Run, at: datetime) -> None:
    connection, sent, key = plan.connection, plan.sent, scanned.point
    worksheet, bench = connection.worksheet.lock(), connection.bench
    if not scanned.accepted:
        raise Refused(scanned.fault.message if scanned.fault else _("The bench rejected it."))
    if local_day(at) != worksheet.working_period.last:
        set_day(connection.operator, worksheet, local_day(at))
    state = WorksheetState(worksheet)
    served = state.equipment.runs.get(key)
    if not (served and plan.cited.get(key) == equipment_of(served)):
        raise Refused(_("The run's equipment has been changed since."))
    if not (group := series_of(state, Run.from_key(key))):
        raise Refused(_("No open job has this run."))
    if state.is_read(key):
        raise Refused(_("The run already has readings, which a scan never replaces."))
    inputs = {each.key: each for each in (sent.standard, *sent.sensors)}
    earlier = Attempt.objects.filter(plan__connection__worksheet=worksheet, run=key, entered=False)
    rejected = [
        {"at": timezone.localtime(when).isoformat(), "why": why}
        for when, why in earlier.order_by("pk").values_list("at", "why")
    ]
    limits = next(point.limits for point in sent.points if point.key == key)
    # The approach to the point would flatten the window that was judged.
    trace = [each for each in scanned.trace if each[0] >= -limits.window]
    stability = _stability(scanned.stability, limits, trace, skipped=scanned.skipped, rejected=rejected)
    lines: list[tuple[int | None, tuple[Cell, ...]]] = [(None, next(iter(group.values())).standard)]
    lines += [(job.pk, series.readings) for (job, _channel), series in group.items() if str(job.pk) in inputs]
    batch: list[Typed] = []
    for owner, cells in lines:
        name = str(owner or protocol.STANDARD)
        if len(samples := scanned.readings.get(name, [])) != len(cells):
            raise Refused(_("The scan does not have the number of readings that the run needs."))
        for cell, sample in zip(cells, samples, strict=True):
            _require_wiring(sample, inputs[name])
            more = {} if batch else {"stability": stability}
            batch.append(_captured(owner, cell, row_of(bench, sample, at), **more))
    ends = {"": 0} | ({"_end": -1} if [run.key for run in state.unread_runs] == [key] else {})
    room = {
        name + suffix: row_of(bench, scanned.readings[source][index], at)
        for name, source in ROOM.items()
        for suffix, index in ends.items()
        if scanned.readings.get(source)
    }
    enter_all(connection.operator, worksheet, [*batch, *_room(state, key, room)])


def take_scan(plan: Plan, scanned: protocol.Run) -> None:
    """All of a run goes onto the worksheet, or none of it. Either way the attempt is kept."""
    # A PC's wrong calendar must not date the run.
    at = min(max(scanned.at, plan.drawn_at), timezone.now())

    def enter() -> str:
        try:
            with transaction.atomic():
                _enter_scan(plan, scanned, at)
        except PermissionDenied as error:
            return str(error)
        except REFUSALS as error:
            return " ".join(fault.message for fault in faults_of(error))
        return ""

    why = in_both_languages(enter) if enter() else None
    body = scanned.model_dump(mode="json")
    Attempt.objects.create(plan=plan, run=scanned.point, at=at, entered=not why, why=why, body=body)


# Reading by eye


def moments(state: WorksheetState, run: Run) -> Iterator[tuple[Cell, tuple[int, str], bool]]:
    """Each cell of the standard, the instrument's cell next to it in the order, and whether it follows it."""
    group = series_of(state, run)
    read = {cell.key for series in group.values() for cell in (*series.standard, *series.readings)}
    order = [(sensor, cell) for sensor, cell in reading_order(group) if cell.key in read]
    for index, (sensor, cell) in enumerate(order):
        if sensor is None:
            follows = bool(int(cell.path[-1]) % 2)
            beside, own = order[index - 1] if follows else order[index + 1]
            if beside:
                yield cell, (beside[0].pk, own.key), follows


class Watcher:
    def __init__(self, connection: Connection, state: WorksheetState) -> None:
        self.connection, self.bench, self.state = connection, connection.bench, state
        self.drawing = Drawing(connection, state)
        self.is_waiting = False

    def _just_read(self) -> dict[tuple[int | None, str], Entry]:
        """A correction is no reading of the instrument, and neither is an import."""
        since = max(self.connection.created_at, timezone.now() - 2 * FRESH)
        rows = self.state.worksheet.entries.filter(entered_at__gte=since, origin=Origin.TYPED)
        return {
            (entry.job_id, entry.key): entry
            for entry in rows.exclude(text="").select_related("entered_by").prefetch_related("changes")
            if all(change.reason == STILL_TYPING for change in entry.changes.all())
        }

    def _sample(self, run: Run, moment: datetime, follows: bool, after: datetime | None) -> Sample | None:
        """The last before the moment, or the first after it; and never one that an earlier cell has."""
        wanted = self.drawing.standard(run)
        wiring = wanted["standard"]["readout"]["code"], wanted["standard"]["channel"]
        plans = set(self.connection.plans.values_list("key", flat=True))
        near = [
            each
            for each in reversed(latest(self.bench, protocol.STANDARD)[:1000])
            if abs(each.at - moment) <= FRESH and is_timely(each) and (not after or each.at > after)
            if each.plan in plans and (each.device_code, each.channel) == wiring and each.temperature
        ]
        earlier, later = ([each for each in near if (each.at > moment) == side] for side in (False, True))
        # Only a sample from after the moment shows that the standard was still being read.
        self.is_waiting |= not later
        if not later:
            return None
        return later[0] if follows or not earlier else earlier[-1]

    def _standard(self, run: Run, cell: Cell, sample: Sample) -> Typed | None:
        limits = self.drawing.limits(run)
        if abs(Decimal(sample.temperature) - run.nominal) > limits.offset + ELSEWHERE:
            return None
        trace = recent_trace(self.bench, sample, limits.window)
        return _captured(
            None, cell, sample, stability=_stability(judge(trace, run.nominal, limits), limits, trace)
        )

    def _room_now(self, is_last: bool) -> dict[str, Sample]:
        found = {name: latest(self.bench, source).first() for name, source in ROOM.items()}
        return {
            name + suffix: sample
            for name, sample in found.items()
            for suffix in ("", "_end")[: 1 + is_last]
            if sample and is_timely(sample) and timezone.now() - sample.at <= ROOM_FRESH
        }

    def _fill(self, run: Run, just_read: dict[tuple[int | None, str], Entry]) -> None:
        state, worksheet = self.state, self.state.worksheet
        if state.texts[None].get(f"{run.key}.medium"):
            return
        due = list(moments(state, run))
        rows = worksheet.entries.filter(job=None, key__in=[cell.key for cell, *_rest in due]).exclude(
            capture=None
        )
        taken = {
            key: datetime.fromisoformat(each["at"])
            for key, each in rows.values_list("key", "capture")
            if each
        }
        revisions = [just_read[name].revision for name in {each[1] for each in due} if name in just_read]
        batch: list[Typed] = []
        reader: User | None = None
        after: datetime | None = None
        for cell, name, follows in due:
            entry, after = just_read.get(name), taken.get(cell.key, after)
            # Readings of several moments that came at once were pasted, or held back by the network.
            if not entry or cell.key in state.texts[None] or revisions.count(entry.revision) > 1:
                continue
            sample = self._sample(run, entry.entered_at, follows, after)
            if sample and (typed := self._standard(run, cell, sample)):
                batch.append(typed)
                reader, after = entry.entered_by, sample.at
        if reader:
            room = _room(state, run.key, self._room_now(is_last=not unfinished_runs(state)))
            enter_all(reader, worksheet, [*batch, *room])

    def capture(self) -> None:
        """A moment that has passed with no fresh sample leaves its cell empty."""
        if self.state.worksheet.working_period.last != today():
            return
        just_read = self._just_read()
        begun = {run_of(key) for _job, key in just_read}
        for run in (run for run in self.state.runs if run.key in begun):
            try:
                with transaction.atomic():
                    self._fill(run, just_read)
            except REFUSALS:
                continue  # the panel names the cells that were missed
            finally:
                self.state = WorksheetState(self.state.worksheet)


def missed(state: WorksheetState) -> list[Cell]:
    """The standard's cells that are empty although their moment has come."""
    return [
        cell
        for run in state.runs
        if state.is_read(run.key) and not state.texts[None].get(f"{run.key}.medium")
        for cell, (job, key), _follows in moments(state, run)
        if state.texts[job].get(key) and not state.texts[None].get(cell.key)
    ]
