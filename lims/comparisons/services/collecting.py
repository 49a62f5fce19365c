"""The pilot's runs, the participants' submissions, and exclusions."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.comparisons import selectors
from lims.comparisons.models import Artefact, Exclusion, Participant, PilotRun, Result, Submission
from lims.comparisons.rules import PILOT
from lims.comparisons.services.participants import require_own
from lims.comparisons.services.plan import begin, closed
from lims.comparisons.tables.reading import read_point
from lims.core.errors import refuse_if
from lims.core.files import store_upload
from lims.core.models import StoredFile
from lims.jobs.models import Job
from lims.tables.spelling import CELSIUS, convert, likeness
from uncertainty.comparison.inputs import Measured, place, point_name
from uncertainty.errors import InputError


def _placed(rows: Sequence[Measured], artefacts: Sequence[Artefact]) -> Iterator[dict[str, Any]]:
    """Each row as the fields of a `Measurement`, if it is at a point of one of the artefacts."""
    known = {(each.serial, point): each for each in artefacts for point in each.band.points}
    if not rows:
        raise ValidationError({"results": _("Enter at least one value.")})
    for row in rows:
        if (row.artefact, row.point) not in known:
            message = _("There is no such artefact and point to measure%(place)s.")
            raise ValidationError({"results": message % {"place": place(row.artefact, row.point)}})
        yield {"artefact": known[row.artefact, row.point], "point": row.point} | figures_of(row)


def figures_of(row: Any) -> dict[str, Any]:
    return {"value": row.value, "U": row.U, "k": row.k}


def save_runs(user: User, runs: Sequence[PilotRun]) -> None:
    """For callers that hold the comparison and have checked the runs."""
    PilotRun.objects.bulk_create(runs)
    audit.log_many(audit.event(user, gettext_noop("created"), r, after=audit.values_of(r)) for r in runs)


@transaction.atomic
def record_run(
    user: User, artefact: Artefact, phase: str, results: Sequence[Measured], job: Job | None = None
) -> Artefact:
    """One pass of the pilot through an artefact's points."""
    PILOT.require(user)
    begin(user, artefact.comparison)
    if phase not in PilotRun.Phase.values:
        raise ValidationError({"phase": _("Say whether it was before or after the circulation.")})
    shared = {"comparison": artefact.comparison, "phase": phase, "job": job}
    save_runs(user, [PilotRun(**shared, **fields) for fields in _placed(results, [artefact])])
    return artefact


@transaction.atomic
def take_job(user: User, artefact: Artefact, job: Job, phase: str) -> Artefact:
    """The figures that an approved job reports at the band's points, as a run of the pilot."""
    PILOT.require(user)
    begin(user, comparison := artefact.comparison)
    if job.status not in (Job.Status.APPROVED, Job.Status.ISSUED) or not job.dossier:
        raise InputError(_("Only an approved job can be taken."), "job")
    if likeness(job.instrument.serial) != likeness(artefact.serial):
        message = _("This job measured the serial number %(theirs)s, not %(ours)s.")
        raise InputError(message % {"theirs": job.instrument.serial, "ours": artefact.serial}, "job")
    measured = job.dossier["record"]["instrument"]
    if (unit := measured.get("unit", CELSIUS)) != CELSIUS:
        message = _("This job's points and results are in %(unit)s. Convert them, and enter them as a run.")
        raise InputError(message % {"unit": unit}, "job")
    if len(measured.get("channels", ())) > 1:
        raise InputError(_("This job has several channels. Enter the results of one as a run."), "job")
    if artefact.pilotruns.filter(job=job, struck_reason="").exists():
        raise InputError(_("This job has been taken already."), "job")

    def in_unit(text: str) -> Decimal:
        return convert(Decimal(text), CELSIUS, comparison.unit, difference=True)

    results = []
    for point in job.dossier["results"]["en"]["points"]:
        name, reported = point_name(Decimal(str(point["nominal"]))), point["reported"]
        if name in artefact.band.points and reported.get(comparison.quantity):
            U = in_unit(reported["U"]) if reported.get("U") else None
            k = Decimal(f"{point.get('k') or 2:.3g}")
            value = in_unit(reported[comparison.quantity])
            results.append(Measured(artefact=artefact.serial, point=name, value=value, U=U, k=k))
    if not results:
        message = _("This job reports no “%(quantity)s” at the points %(points)s.")
        names = {"quantity": comparison.get_quantity_display(), "points": ", ".join(artefact.band.points)}
        raise InputError(message % names, "job")
    return record_run(user, artefact, phase, results, job)


@transaction.atomic
def strike_run(user: User, run: PilotRun, reason: str) -> PilotRun:
    """A struck run stays legible, and counts in no later analysis."""
    PILOT.require(user)
    begin(user, run.comparison)
    return audit.change(user, run, {"struck_reason": reason}, reason, action=gettext_noop("struck out"))


def submission_guard(user: User, participant: Participant) -> Iterator[str]:
    comparison = participant.comparison
    yield from closed(user, participant)
    if PILOT.allows(user) or comparison.published_id:
        return
    if participant.withdrawn:
        yield _("This laboratory has withdrawn.")
    if comparison.deadline and comparison.deadline < timezone.localdate():
        yield _("The last day for results has passed. Ask the pilot.")
    if comparison.analyses.exclude(published_at=None).exists():
        yield _("The reference values have been published, so only the pilot can enter results.")


def save_submission(
    user: User, participant: Participant, results: list[Result], note: str, budget: StoredFile | None = None
) -> Submission:
    """For callers that hold the comparison and have checked the results. An earlier budget carries over."""
    earlier = participant.lock().submission
    submission = Submission.objects.create(
        comparison_id=participant.comparison_id,
        participant=participant,
        number=earlier.number + 1 if earlier else 1,
        submitted_by=user,
        note=note,
        budget=budget or (earlier.budget if earlier else None),
    )
    for result in results:
        result.submission = submission
    Result.objects.bulk_create(results)
    shown = {
        f"{r.artefact} @ {r.point}": f"{r.value:f} ± {audit.plain(r.U) or '–'} (k = {r.k})" for r in results
    }
    audit.log(user, gettext_noop("submitted"), submission, after=shown, reason=note)
    audit.change(user, participant, {"submission": submission})
    return submission


@transaction.atomic
def submit(
    user: User,
    participant: Participant,
    results: Sequence[Measured],
    note: str = "",
    budget: UploadedFile | None = None,
) -> Submission:
    """All of a laboratory's results. They take the place of its earlier submission, which is kept."""
    require_own(user, participant)
    begin(user, participant.comparison)
    refuse_if(submission_guard(user, participant.lock()))
    rows = [Result(**fields) for fields in _placed(results, selectors.artefacts_of(participant))]
    if len({(row.artefact, row.point) for row in rows}) < len(rows):
        raise ValidationError({"results": _("Give one result for each artefact and point.")})
    if participant.submission_id and not note:
        raise ValidationError({"note": _("Say why the results are submitted again.")})
    return save_submission(user, participant, rows, note, store_upload(budget) if budget else None)


@transaction.atomic
def exclude(
    user: User, participant: Participant, reason: str, band: Any = None, point: str = ""
) -> Exclusion:
    PILOT.require(user)
    begin(user, comparison := participant.comparison)
    try:
        point = read_point(point)
    except InputError as error:
        raise InputError(str(error), "point") from None
    bands = [each for each in comparison.bands.all() if band in (None, each)]
    if not any(not point or point in each.points for each in bands):
        raise ValidationError({"point": _("The comparison has no such point.")})
    exclusion = Exclusion(
        comparison=comparison, participant=participant, band=band, point=point, reason=reason
    )
    return audit.create(user, exclusion, reason=reason)
