"""The dossier: all that a job's reviewers see and its certificate says, frozen on submission."""

from datetime import datetime
from functools import partial
from typing import Any

from django.utils import timezone, translation

from instruments.result import Result
from lims import __version__
from lims.accounts.models import User
from lims.audit.services import plain
from lims.jobs import instrument_changes, kin, origins
from lims.jobs.equipment import EquipmentInUse
from lims.jobs.languages import LANGUAGES as LANGUAGES
from lims.jobs.languages import in_both_languages as in_both_languages
from lims.jobs.languages import in_own_language
from lims.jobs.models import CellChange, Citation, Job
from lims.jobs.runs import rejected_runs, run_facts
from lims.jobs.state import WorksheetState, is_check_reading, run_of
from lims.procedures.models import ProcedureSetting
from uncertainty.language import gettext as library_text

# A dossier outlives the release that wrote it: in review, and for good in its certificate's snapshot.
FORMAT = 1
STILL_TYPING = translation.gettext_noop("Saved while it was still being typed")

_INSTRUMENT = (
    *(
        "id",
        "code",
        "name",
        "maker",
        "model",
        "serial",
        "customer_number",
        "location",
        "range_min",
        "range_max",
    ),
    *("unit", "channels", "division", "mpe", "mpe_percent", "accuracy_class", "interval_months"),
)


def _fields(subject: Any, *names: str) -> dict[str, Any]:
    return {name: plain(getattr(subject, name)) for name in names}


def person(user: User) -> dict[str, Any]:
    return {"id": user.pk, "name": str(user), "title": user.title}


def local_result(dossier: dict[str, Any]) -> dict[str, Any]:
    """The frozen result in the reader's language."""
    return dict(in_own_language(dossier["results"]))


def authors(state: WorksheetState, job: Job) -> list[tuple[str, User]]:
    """Each cell that the job rests on with whoever typed in it, even if it was corrected since."""
    earlier = [(each.entry.key, user) for each in state.corrections(job) for user in (each.old_by, each.by)]
    return [(entry.key, entry.entered_by) for entry in state.entries(job)] + earlier


def readers(state: WorksheetState, job: Job) -> tuple[list[User], list[User]]:
    """Whoever typed anything that the job rests on; and the second people."""
    takers = {user for key, user in authors(state, job) if not is_check_reading(key)}
    second_people = {entry.entered_by for entry in state.entries(job) if is_check_reading(entry.key)}
    return sorted(takers, key=lambda user: user.pk), sorted(second_people, key=lambda user: user.pk)


def reason_of(correction: CellChange) -> str:
    return translation.gettext(STILL_TYPING) if correction.reason == STILL_TYPING else correction.reason


def _correction(state: WorksheetState, each: CellChange) -> dict[str, Any]:
    return {
        "label": in_both_languages(lambda: state.label(each.entry.job_id, each.entry.key)),
        "old": each.old,
        "new": each.new,
        "by": str(each.by),
        "at": timezone.localtime(each.at).isoformat(timespec="seconds"),
        "reason": reason_of(each),
    }


def equipment_used(state: WorksheetState, job: Job, result: Result) -> list[EquipmentInUse]:
    """That of the points which were read: an instrument that fails on sight cites none."""
    read = {run_of(f"{run.point.id}.") for run in result.points if run.readings}
    return state.equipment.used(job, [key for key in job.runs if key in read])


def citations(job: Job, used: list[EquipmentInUse]) -> list[Citation]:
    found = dict.fromkeys((certificate, each.period) for each in used for certificate in each.certificates)
    return [
        Citation(job=job, certificate=certificate, measured_from=period.first, measured_on=period.last)
        for certificate, period in found
    ]


def compile_dossier(
    state: WorksheetState, job: Job, submitter: User
) -> tuple[dict[str, Any], list[EquipmentInUse]]:
    """The dossier, and the equipment that it cites."""
    worksheet, procedure, setting = (
        state.worksheet,
        state.sheet(job).procedure,
        state.planner.setting(job.procedure),
    )
    record, result = state.record(job), state.evaluate(job)
    results, used = in_both_languages(result.to_dict), equipment_used(state, job, result)
    cited = {
        (each["kind"], each["certificate_id"]): each for setup in used for each in setup.citations
    }.values()
    types = sorted({setup.parts["standard"]["type"] for setup in used})
    if procedure.is_declared:
        types, setting = [], ProcedureSetting.of(procedure)
    takers, second_people = readers(state, job)
    # Whoever vouched for a value cannot be the one who reviews it.
    takers += [each.by for each in state.confirmations(job)]
    dossier = {
        "format": FORMAT,
        "software": __version__,
        "job": _fields(
            job, "id", "number", "kind", "received_on", "condition", "wishes", "agreed_interval_months"
        )
        | {
            "intake": job.intake.number,
            "customer_points": result.partial,
            "remarks": record.get("remarks", ""),
        },
        "procedure": {
            "key": job.procedure,
            "title": in_both_languages(lambda: library_text(procedure.title)),
            "document_title": {"en": setting.title_en, "zh": setting.title},
            "designation": setting.designation,
            "edition": procedure.designation,
        },
        "customer": _fields(job.customer, "id", "name", "address", "contact", "language"),
        "instrument": _fields(job.instrument, *_INSTRUMENT),
        **plain(state.period(job).fields),
        "place": worksheet.place,
        "runs": run_facts(state, job, used),
        "rejected_runs": rejected_runs(state, job),
        "origins": origins.for_dossier(state, job),
        "kept_runs": [
            in_both_languages(partial(kin.told_rejection, state, each))
            for each in kin.rejected_elsewhere(state, job)
        ],
        "environment": record["environment"],
        "record": record,
        "results": results,
        "equipment": [each for each in cited if each["kind"] != "measurement-standard"],
        "measurement_standards": [each for each in cited if each["kind"] == "measurement-standard"],
        "budgets": [
            _fields(state.equipment.budget(kind), "id", "number") | {"standard_type": kind} for kind in types
        ],
        "decision_rule": job.decision_rule,
        "people": {
            "technicians": [person(user) for user in dict.fromkeys([*takers, submitter])],
            "check_readers": [person(user) for user in second_people],
        },
        "deviation_reason": "",
        "corrections": sorted(
            [
                *(_correction(state, each) for each in state.corrections(job)),
                *instrument_changes.for_dossier(job),
            ],
            key=lambda each: datetime.fromisoformat(each["at"]),
        ),
        "replaces": job.replaces_id and {"job": job.replaces_id, "reason": job.replacement_reason},
    }
    return dossier, used
