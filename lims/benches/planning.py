"""A bench's plan, drawn from the worksheet as it stands."""

import hashlib
import time
import uuid
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from bench import protocol
from instruments.cells import Series
from instruments.plans import Run
from instruments.record import Point, Setup
from instruments.sensors import SensorProcedure
from lims.benches.models import Connection, Mode, Plan
from lims.core.columns import number_text
from lims.core.errors import Refused, refuse_if
from lims.jobs.languages import in_both_languages
from lims.jobs.layout import Sensor, short_name
from lims.jobs.models import Job, WorksheetRun
from lims.jobs.state import WorksheetState, run_of
from lims.standards.models import Bath, Readout
from uncertainty.errors import InputError

# Where neither the procedure nor the bath's survey allows more.
USUAL_RANGE = Decimal("0.02")
# A suspension or a new certificate changes no version that `basis` reads.
REDRAW_SECONDS = 15
WIRING_MARGIN = 30  # °C


def series_of(state: WorksheetState, run: Run) -> dict[Sensor, Series]:
    """The run's main series, of every open job that has it."""
    return {
        (job, series.channel): series
        for job in state.open_jobs
        if run.key in job.runs
        for series in state.series(job, run)
        if series.key == "main"
    }


def unfinished_runs(state: WorksheetState) -> list[Run]:
    """Those in which an instrument is still to be read. The one last typed in comes first."""
    runs = [
        run
        for run in state.runs
        if any(
            not state.texts[job.pk].get(cell.key)
            for (job, _channel), series in series_of(state, run).items()
            for cell in series.readings
        )
    ]
    last = state.worksheet.entries.exclude(job=None).order_by("-revision").values_list("key", flat=True)
    current = run_of(last.first() or "")
    return sorted(runs, key=lambda run: run.key != current)


def readout_of(run: WorksheetRun) -> Readout | None:
    return None if run.standard.is_mercury else run.readout or run.standard.readout


def equipment_of(run: WorksheetRun) -> list[int | None]:
    readout = readout_of(run)
    return [run.standard_id, readout.pk if readout else None, run.sensor_readout_id, run.bath_id]


def _cited(equipment: Readout | Bath) -> dict[str, str]:
    return {"code": equipment.code, "model": equipment.model, "serial": equipment.serial}


def _bound(kind: str, name: str, low: Decimal, high: Decimal) -> dict[str, str]:
    return {"kind": kind, "name": name[:200], "low": f"{low:f}", "high": f"{high:f}"}


class Drawing:
    """Raises Refused where the worksheet and the stated wiring give no plan."""

    def __init__(self, connection: Connection, state: WorksheetState) -> None:
        self.connection, self.state, self.status = connection, state, connection.bench.status
        self.served = state.equipment.runs

    def _wired(self, readout: Readout | None) -> dict[str, str]:
        if readout is None:
            message = _("%(code)s is read by eye, so a bench cannot capture it.")
            raise Refused(message % {"code": self.connection.standard.code})
        if not any((each.code, each.role) == (readout.code, "readout") for each in self.status.devices):
            message = _("The run cites the readout %(code)s, which is not wired to %(bench)s.")
            raise Refused(message % {"code": readout.code, "bench": self.connection.bench})
        return _cited(readout)

    def standard(self, run: Run) -> dict[str, Any]:
        """The part of a plan that says how this run's standard is read."""
        served, connection = self.served[run.key], self.connection
        if served.standard_id != connection.standard_id:
            message = _("%(run)s cites the standard %(code)s. Disconnect the bench, and connect it anew.")
            raise Refused(message % {"run": self.state.run_label(run), "code": served.standard.code})
        readout, job = self._wired(readout_of(served)), self._jobs(run)[0]
        refuse_if(self.state.equipment.unfit(job, [run.key]))
        wiring = {"channel": connection.standard_channel, "unit": served.standard.unit}
        certificate = dict(self.state.equipment.parts(job)[run.key]["standard"])
        for remark in ("doubts", "warnings"):
            certificate.pop(remark, None)
        return {
            "standard": {"key": protocol.STANDARD, "readout": readout, **wiring},
            "certificate": certificate,
        }

    def _jobs(self, run: Run) -> list[Job]:
        return [job for job in self.state.open_jobs if run.key in job.runs]

    def limits(self, run: Run) -> protocol.Limits:
        """The procedure's own, and of several instruments the strictest. A person may only tighten them."""
        jobs, connection = self._jobs(run), self.connection
        setup = Setup.parse(self.state.equipment.parts(jobs[0])[run.key])
        sheets = [self.state.sheet(job) for job in jobs]
        own = [
            each.procedure.bath_tolerances(
                each.request, Point.parse({"nominal": run.nominal_in(each.unit.symbol)}), setup
            )
            for each in sheets
        ]
        offsets = [offset for offset, _change in own if offset] or [sheets[0].procedure.usual_bath_offset]
        ranges = list(filter(None, [*(change for _offset, change in own), connection.largest_range]))
        usual = max(USUAL_RANGE, (setup.bath and setup.bath.fluctuation) or USUAL_RANGE)
        window = connection.window_minutes * 60
        return protocol.Limits(offset=min(offsets), range=min(ranges, default=usual), window=window)

    def _point(self, run: Run) -> dict[str, Any]:
        return {
            "key": run.key,
            "nominal": run.nominal,
            "limits": self.limits(run),
            "soak": self.connection.soak_minutes * 60,
            "readings": max(len(series.readings) for series in series_of(self.state, run).values()),
        }

    def _sensor(self, job: Job, readout: dict[str, str]) -> dict[str, Any]:
        if not (channel := self.connection.channels.get(str(job.pk))):
            message = _("%(job)s has no channel. Disconnect the bench, and connect it anew.")
            raise Refused(message % {"job": job})
        sheet, expected = self.state.sheet(job), None
        if isinstance(procedure := sheet.procedure, SensorProcedure) and sheet.reading_unit == "Ω":
            # The wiring is checked at the room's temperature, or wherever the bath stands.
            (least, most), (low, high) = procedure.span(sheet.request), sheet.request.instrument.range
            ends = max(least, min(low, 0) - WIRING_MARGIN), min(most, max(high, 0) + 2 * WIRING_MARGIN)
            expected = [round(procedure.reference(sheet.request, Decimal(t))[0], 1) for t in ends]
        wiring = {"channel": channel, "unit": sheet.reading_unit, "expected": expected}
        return {"key": str(job.pk), "readout": readout, **wiring}

    def _bounds(self, bath: Bath, runs: list[Run]) -> list[dict[str, str]]:
        """A thermometer that has been submitted may well be in the bath still."""
        standard = self.connection.standard
        bounds = [
            _bound("bath", bath.code, bath.range_min, bath.range_max),
            _bound("standard", standard.code, standard.range_min, standard.range_max),
        ]
        for job in self.state.jobs:
            sheet = self.state.sheet(job)
            ends = map(sheet.unit.to_celsius, sheet.request.instrument.range)
            bounds.append(_bound("thermometer", short_name(job), *ends))
        message = _("%(point)s °C is beyond the range of %(name)s, so the bench will not set the bath to it.")
        refuse_if(
            message % {"point": number_text(run.nominal), "name": bound["name"]}
            for run in runs
            for bound in bounds
            if not Decimal(bound["low"]) <= run.nominal <= Decimal(bound["high"])
        )
        return bounds

    def runs(self, planned: list[str]) -> list[Run]:
        """A scan takes the unread runs that its wiring serves, and keeps those `planned` and read since."""
        connection, state = self.connection, self.state
        if connection.mode == Mode.WATCH:
            return unfinished_runs(state)[:1]
        runs = [
            run
            for run in state.runs
            if self._jobs(run)
            and (run.key in planned or not state.is_read(run.key))
            and self.served[run.key].standard_id == connection.standard_id
            and connection.bath_id in (None, self.served[run.key].bath_id)
        ]
        readouts = [equipment_of(self.served[run.key])[1:3] for run in runs]
        return [run for run, own in zip(runs, readouts, strict=True) if own == readouts[0]]

    def body(self, key: str, runs: list[Run]) -> dict[str, Any]:
        connection, state = self.connection, self.state
        if not runs:
            raise Refused(_("No run is left for this bench to read."))
        body = self.standard(runs[0]) | {
            "id": key,
            "title": str(state.worksheet),
            "mode": connection.mode,
            "room": next((each.code for each in self.status.devices if each.role == "room"), None),
            "points": [self._point(run) for run in runs],
            # A simulated clock is fast.
            "interval": 5 if self.status.simulated else 1,
        }
        if connection.mode == Mode.SCAN:
            refuse_if(
                reason for run in runs for reason in state.equipment.unfit(self._jobs(run)[0], [run.key])
            )
            first = self.served[runs[0].key]
            readout = self._wired(first.sensor_readout or readout_of(first))
            body["sensors"] = [self._sensor(job, readout) for job in state.open_jobs]
        if bath := connection.bath:
            body |= {"bath": _cited(bath), "bounds": self._bounds(bath, runs)}
        return protocol.Plan.parse(body).model_dump(mode="json")

    def cited(self, runs: list[Run]) -> dict[str, Any]:
        return {run.key: equipment_of(self.served[run.key]) for run in runs}

    def plan(self) -> Plan:
        """The plan that holds or, after any change, a new one, for which a driven bath parks and waits."""
        if old := self.connection.plan:
            runs = self.runs(list(old.cited))
            if self.cited(runs) == old.cited and self.body(old.key, runs) == old.body:
                return old
        key, runs = uuid.uuid4().hex, self.runs([])
        body = self.body(key, runs)
        return Plan.objects.create(key=key, connection=self.connection, body=body, cited=self.cited(runs))


def basis(connection: Connection) -> str:
    """Cheap to read at every poll, and different whenever the plan may be."""
    worksheet = connection.worksheet
    parts = [
        (worksheet.version, worksheet.revision, time.time() // REDRAW_SECONDS),
        list(worksheet.jobs.order_by("pk").values_list("pk", "version", "position", "instrument__version")),
        list(
            worksheet.runs.order_by("pk").values_list("pk", "version", "standard__version", "bath__version")
        ),
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def redraw(connection: Connection, state: WorksheetState) -> None:
    def draw() -> str:
        try:
            connection.plan = Drawing(connection, state).plan()
        except (Refused, InputError) as error:
            return str(error)
        return ""

    trouble = in_both_languages(draw) if draw() else None
    connection.note(plan=None if trouble else connection.plan, trouble=trouble)
