"""A comparison as plain data: all that an analysis, its pages and its report ever read.

Lists carry every order, because PostgreSQL does not keep that of an object's keys.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from lims.audit.services import plain
from lims.comparisons import selectors
from lims.comparisons.models import Comparison, Result
from lims.laboratory.selectors import laboratory
from uncertainty import comparison as arithmetic

Snapshot = dict[str, Any]
FORMAT = 1


def _fields(row: Any, names: str, **more: Any) -> dict[str, Any]:
    return {name: plain(getattr(row, name)) for name in names.split()} | more


def _measured(row: Any, **more: Any) -> dict[str, Any]:
    return _fields(row, "point value U k", artefact=row.artefact.serial, band=row.artefact.band.name, **more)


def take(comparison: Comparison) -> Snapshot:
    participants = list(
        comparison.participants.select_related("submission").order_by("group", "starts_on", "pk")
    )
    codes = {participant.pk: participant.code for participant in participants}
    own = laboratory()
    return {
        "format": FORMAT,
        **_fields(comparison, "title measurand unit protocol credit"),
        "pilot": comparison.pilot or own.name,
        "pilot_en": comparison.pilot or own.name_en or own.name,
        "bands": [
            _fields(band, "name points", budget=band.budget) for band in comparison.bands.order_by("pk")
        ],
        "participants": [
            _fields(each, "id code name short_name group starts_on ends_on moves withdrawal_reason")
            for each in participants
        ],
        "artefacts": [
            _fields(each, "serial description group broken_on fate", band=each.band.name)
            | {"replaces": each.replaces.serial if each.replaces else ""}
            for each in comparison.artefacts.select_related("band", "replaces").order_by(
                "band", "group", "pk"
            )
        ],
        "handovers": [
            _fields(each, "direction day condition note", lab=codes[each.participant_id])
            | {"artefact": each.artefact.serial if each.artefact else ""}
            for each in comparison.handovers.select_related("artefact").order_by("day", "pk")
        ],
        "survey": [
            _fields(
                each, "kind name range uniformity fluctuation traceability", lab=codes[each.participant_id]
            )
            for each in comparison.surveyitems.order_by("pk")
        ],
        "runs": take_runs(comparison),
        "results": _results(
            comparison, {each.submission_id: each for each in participants if each.is_judged}
        ),
    }


def take_runs(comparison: Comparison) -> list[dict[str, Any]]:
    runs = selectors.counted_runs(comparison).order_by("artefact__band", "artefact__group", "artefact", "pk")
    return [_measured(run, phase=run.phase) for run in runs]


def _results(comparison: Comparison, submitters: Mapping[int | None, Any]) -> list[dict[str, Any]]:
    """By band, point and code, so that their order gives no laboratory away."""
    exclusions = defaultdict(list)
    for exclusion in comparison.exclusions.order_by("pk"):
        exclusions[exclusion.participant_id].append(exclusion)
    found = Result.objects.filter(submission__in=submitters.keys() - {None}).select_related("artefact__band")
    rows = []
    for result in found:
        participant, band = submitters[result.submission_id], result.artefact.band
        reasons = [each.reason for each in exclusions[participant.pk] if each.covers(band.pk, result.point)]
        row = _measured(result, lab=participant.code, group=result.artefact.group, excluded=" ".join(reasons))
        row["submission"] = participant.submission.number
        rows.append(((band.pk, band.points.index(result.point), participant.code, result.artefact_id), row))
    return [row for _order, row in sorted(rows, key=lambda pair: pair[0])]


def _arguments(row: Mapping[str, Any]) -> dict[str, Any]:
    figures = {key: row[key] and Decimal(row[key]) for key in ("value", "U", "k")}
    return figures | {key: row[key] for key in ("band", "artefact", "point")}


def results_of(snapshot: Snapshot) -> list[arithmetic.Result]:
    return [
        arithmetic.Result(lab=row["lab"], group=row["group"], include=not row["excluded"], **_arguments(row))
        for row in snapshot["results"]
    ]


def runs_of(snapshot: Snapshot) -> list[arithmetic.PilotRun]:
    return [arithmetic.PilotRun(phase=row["phase"], **_arguments(row)) for row in snapshot["runs"]]


def with_names(text: str, snapshot: Snapshot) -> str:
    """A message of the arithmetic, for the pilot."""
    return _swap(
        text, ((each["code"], each["short_name"] or each["name"]) for each in snapshot["participants"])
    )


def with_codes(text: str, snapshot: Snapshot) -> str:
    """Free text for a blind reader: a laboratory that it names goes by its code."""
    names = ((each[key], each["code"]) for each in snapshot["participants"] for key in ("name", "short_name"))
    return _swap(text, names)


def _swap(text: str, pairs: Iterable[tuple[str, str]]) -> str:
    words = sorted(((old, new) for old, new in pairs if old), key=lambda pair: -len(pair[0]))
    if not text or not words:
        return text
    pattern = "|".join(f"({_as_word(old)})" for old, _new in words)
    return re.sub(pattern, lambda found: words[(found.lastindex or 1) - 1][1], text)


def _as_word(name: str) -> str:
    """Whatever its spaces, and its case unless it is as short as “a”. Chinese has no word edges."""
    letters = r"\s*".join(map(re.escape, "".join(name.split())))
    start, end = (edge.isascii() and edge.isalnum() for edge in (name[0], name[-1]))
    flag = "i" if len(name) > 3 else ""
    return f"{'(?<![A-Za-z0-9])' * start}(?{flag}:{letters}){'(?![A-Za-z0-9])' * end}"
