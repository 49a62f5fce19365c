"""What a job asks of its procedure, and the runs that follow from it."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from instruments.plans import Run
from instruments.procedure import AS_LEFT
from instruments.units import CELSIUS, UNITS, TemperatureUnit
from instruments.worksheet import Sheet, merge_plans
from lims.core.columns import number_text
from lims.core.procedures import find_procedure, installed, of_record
from lims.equipment.models import Instrument
from lims.jobs.models import Job
from lims.procedures import selectors as procedures
from uncertainty.errors import InputError
from uncertainty.language import gettext as library_text

MAX_POINTS = 100
MAX_RUNS = 300
MAX_JOBS_IN_A_BATH = 60


class JobSheet(Sheet):
    """With the customer's points that are measured besides the usual ones."""

    extra_points: Sequence[Decimal] = ()


class Planner:
    """Makes jobs' sheets, reading each of the laboratory's settings once."""

    def __init__(self) -> None:
        self.setting = cache(procedures.setting)
        self.tables = procedures.MpeTables()

    def sheet(self, job: Job) -> JobSheet:
        """A submitted job's sheet is drawn from its frozen record, whatever has changed since."""
        procedure = find_procedure(job.procedure)
        if job.is_submitted:
            procedure = of_record(record := job.frozen_part("record"))
            instrument, figures = record["instrument"], record["figures"]
        else:
            instrument, figures = self.tables.record_part(job.instrument), self.setting(job.procedure).figures
            if procedure.is_declared and job.worksheet:
                procedure = job.worksheet.followed
        conformity: dict[str, Any] = {"rule": job.decision_rule} if job.decision_rule else {}
        if conformity and job.guard_factor:
            conformity["guard"] = f"{job.guard_factor:f}"
        sheet = JobSheet(
            procedure,
            instrument,
            job.kind,
            asked=job.asked,
            points=job.points,
            figures=figures,
            conformity=conformity,
            adjusted=any(run.phase == "as-left" for run in job.plan),
        )
        sheet.extra_points = list(map(Decimal, job.extra_points))
        return sheet

    def kinds(self, procedure: str) -> tuple[str, ...]:
        return self.setting(procedure).kinds

    def usual_kind(self, instrument: Instrument) -> str:
        kind = "subsequent" if instrument.last_calibrated else "initial"
        return kind if kind in self.kinds(instrument.procedure) else "calibration"

    def check_request(self, job: Job) -> None:
        """Refuse, at the field that is at fault, what the job's procedure cannot do."""

        def fault(field: str, message: str) -> ValidationError:
            return ValidationError({field: f"{job.instrument}: {message}"})

        if job.kind not in self.kinds(job.procedure):
            raise fault("kind", _("Its procedure is run as a calibration only."))
        if job.decision_rule and job.kind != "calibration":
            raise fault(
                "decision_rule",
                _("A verification is judged by its regulation, so it takes no decision rule."),
            )
        try:
            sheet = self.sheet(job)
        except InputError as error:
            raise fault("kind", str(error)) from None
        instrument = sheet.request.instrument
        is_judged = job.decision_rule or job.kind != "calibration"
        if instrument.limit is None and is_judged:
            message = _("A verdict needs an MPE. Enter it on the instrument, or in the procedure's table.")
            if hasattr(instrument, "tolerance_class"):
                message = _("A verdict needs the sensor's tolerance class. Enter it on the instrument.")
            raise fault("decision_rule" if job.decision_rule else "kind", message)
        if job.points and not sheet.procedure.allows_customer_points(sheet.request):
            raise fault("points", _("This kind of job must use the regulation's points."))
        if beyond := [point for point in sheet.points if not instrument.covers(point)]:
            points = f"{listed(beyond)} {job.instrument.unit}"
            raise fault("points", _("%(points)s is outside its range.") % {"points": points})
        for field, asked in (("points", sheet.points), ("extra_points", sheet.extra_points)):
            if is_judged and (free := [t for t in asked if sheet.request.limit_at(t) is None]):
                points = f"{listed(free)} {job.instrument.unit}"
                raise fault(field, _("It has no limit to be judged by at %(points)s.") % {"points": points})


def listed(points: Iterable[Decimal | str]) -> str:
    return ", ".join(map(number_text, points))


def further_items(keys: Iterable[str] | None = None) -> dict[str, str]:
    """Whatever some procedure, or one of these, can test besides appearance and indication."""
    chosen = installed().values() if keys is None else list(map(find_procedure, keys))
    # What a laboratory declares is always tested, and so is never asked for.
    items = {
        item: label
        for procedure in chosen
        for item, label in (AS_LEFT if procedure.is_declared else procedure.items).items()
    }
    return {
        item: library_text(label) for item, label in items.items() if item not in ("appearance", "indication")
    }


def common_unit(jobs: Iterable[Job]) -> TemperatureUnit:
    """In which a worksheet's points are given and named: its instruments', or °C where they differ."""
    units = {job.instrument.unit for job in jobs}
    return UNITS[units.pop()] if len(units) == 1 else CELSIUS


def planned_runs(sheet: Sheet, points: Iterable[Decimal] = ()) -> list[Run]:
    """At the customer's points; else at those of the bath's `points` (°C) that suit it; else as proposed."""
    own = {Run(point).nominal_in(sheet.unit.symbol) for point in points if sheet.covers(point)}
    # 100 °F is no point for a thermometer that reads °C.
    reached = sorted(point for point in own if point == round(point, 5))
    if isinstance(sheet, JobSheet) and sheet.extra_points:
        reached = sorted({*(reached or sheet.procedure.propose_points(sheet.request)), *sheet.extra_points})
    if sheet.points or not reached:
        return sheet.plan()
    return sheet.runs_at(reached)


def run_keys(procedure: str, runs: Iterable[Run]) -> list[str]:
    keys = [run.key for run in merge_plans(find_procedure(procedure), [runs])]
    if len(keys) > MAX_RUNS:
        raise ValidationError(_("A job may have at most %(most)s runs.") % {"most": MAX_RUNS})
    return keys
