"""One call takes sample instruments from the desk to any status. For the demo and tests."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from instruments.samples import sample_cells
from lims.accounts.models import User
from lims.equipment.models import Instrument
from lims.jobs import services
from lims.jobs.days import room_cells
from lims.jobs.models import Job, Status, Worksheet
from lims.jobs.planning import run_keys
from lims.jobs.results import to_confirm
from lims.jobs.services.equipment import equip
from lims.jobs.services.review import sign
from lims.jobs.state import WorksheetState, is_check_reading
from lims.laboratory.selectors import today
from lims.standards.models import Bath, Readout, Standard
from lims.tasks.models import Task
from lims.tasks.services import run_pending

SAMPLE_ROOM = {"temperature": "22.5", "humidity": "48"}
SAMPLE_CONFIRMATION = "已重读，结果相同（示例） Read again, with the same result (sample)"
SAMPLE_REASON = "Sample data: the deviation does not affect the customer's use."


def fill_worksheet(
    people: Mapping[str, User],
    worksheet: Worksheet,
    *,
    record: Mapping[str, Any] | None = None,
    failing: Sequence[Instrument] = (),
    seed: int = 0,
    cells: Mapping[str, str] | None = None,
    runs: Collection[str] | None = None,
) -> None:
    """Type a record's readings, or plausible ones. `cells` overrides some by key; "" leaves one empty.

    With `runs`, the others are left as they are.
    """
    state, batch = WorksheetState(worksheet), {}
    room = record.get("environment", {}) if record else SAMPLE_ROOM
    for number, job in enumerate(state.open_jobs):
        sheet, parts = state.sheet(job), state.equipment.parts(job)
        if record:
            texts = sheet.cells_of(record)[1]
            # Records from elsewhere rarely hold the second person's reading.
            for key in filter(is_check_reading, state.cells(job)):
                run, _dot, name = key.rpartition(".check.")
                texts.setdefault(key, texts.get(f"{run}.{'readings' if name == 'reading' else name}.0", ""))
        else:
            texts = sample_cells(sheet, job.plan, parts, fail=job.instrument in failing, seed=seed + number)
        room_now = room_cells(state.room_day(""))
        texts |= {room_now[name].key: str(value) for name, value in room.items()} | dict(cells or {})
        for key, cell in state.cells(job).items():
            if (text := texts.get(key)) and (runs is None or cell.run in ("", *runs)):
                owner = None if cell.shared else job.pk
                batch[owner, key] = services.Typed(owner, key, str(text))
    for role, is_second in (("technician", False), ("checker", True)):
        if own := [typed for typed in batch.values() if is_check_reading(typed.key) == is_second]:
            services.enter_all(people[role], worksheet, own)


def confirm_suspects(people: Mapping[str, User], jobs: Sequence[Job], *codes: str) -> None:
    for job in jobs:
        if chosen := [each.id for each in to_confirm(job) if each.code in codes]:
            services.confirm(people["technician"], job, chosen, SAMPLE_CONFIRMATION)


def _issue(jobs: Sequence[Job]) -> None:
    """The raw records are drawn when they are first downloaded."""
    for job in jobs:
        waiting = Task.objects.about(job).unfinished()
        waiting.update(arguments={"job": job.pk, "raw_record": False})
    run_pending()


def advance(people: Mapping[str, User], jobs: Sequence[Job], status: str) -> None:
    """Take filled jobs on through the review, as far as `status`."""
    order = list(Status)
    steps = {
        Status.CHECKING: lambda: services.submit(people["technician"], jobs),
        Status.APPROVING: lambda: services.check(people["checker"], jobs),
        Status.APPROVED: lambda: sign(people["signatory"], jobs, SAMPLE_REASON),
        Status.ISSUED: lambda: _issue(jobs),
    }
    for reached, step in steps.items():
        if order.index(Status(jobs[0].status)) < order.index(reached) <= order.index(Status(status)):
            step()
    for job in jobs:
        job.refresh_from_db()


def run_jobs(
    people: Mapping[str, User],
    instruments: Sequence[Instrument],
    standards: Sequence[Standard] = (),
    baths: Sequence[Bath] = (),
    *,
    status: str = Status.ISSUED,
    day: date | None = None,
    record: Mapping[str, Any] | None = None,
    fail: bool | Sequence[Instrument] = False,
    seed: int = 0,
    cells: Mapping[str, str] | None = None,
    blank: bool = False,
    sensor_readout: Readout | None = None,
    **request: Any,
) -> list[Job]:
    """Jobs for one customer's instruments, in one bath on `day`.

    `people` holds a technician, a checker and a signatory. `request` goes to `services.receive`. A `record`
    gives the kind, the runs and the readings; `blank` leaves the worksheet empty.
    """
    technician, day = people["technician"], day or today()
    if record:
        request = {"kind": record["kind"], "asked": record.get("asked", ())} | request
    request.setdefault("received_on", day)
    intake = services.receive(technician, instruments=instruments, **request)
    jobs = list(intake.jobs.order_by("pk"))
    if status == Status.RECEIVED:
        return jobs
    points = [Decimal(str(point["nominal"])) for point in record.get("points", ())] if record else []
    worksheet = services.open_worksheet(
        technician,
        jobs,
        standards=standards,
        baths=baths,
        measured_on=day,
        points=points,
        sensor_readout=sensor_readout,
    )
    for job in jobs if record and points else ():
        job.runs = run_keys(job.procedure, WorksheetState.of(job).sheet(job).cells_of(record or {})[0])
        job.save(update_fields=["runs"])
        equip(worksheet)
    if not blank:
        failing = (instruments if fail else ()) if isinstance(fail, bool) else fail
        fill_worksheet(people, worksheet, record=record, failing=failing, seed=seed, cells=cells)
        if status != Status.MEASURING and Job.objects.filter(instrument__in=instruments).count() > len(jobs):
            # Made-up errors take no notice of an instrument's last certificate.
            confirm_suspects(people, jobs, "jump", "exchanged")
    advance(people, jobs, status)
    return jobs
