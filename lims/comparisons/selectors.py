"""Reads of comparisons."""

from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import translation

from lims.accounts.models import User
from lims.comparisons.models import (
    Analysis,
    Artefact,
    Comparison,
    ExternalResult,
    Participant,
    PilotRun,
    Report,
    Submission,
)
from lims.core.access import scope
from uncertainty import comparison as arithmetic
from uncertainty.advice import missing_terms
from uncertainty.budget import Budget
from uncertainty.errors import InputError
from uncertainty.jsontext import parse_json


def counted_runs(comparison: Comparison) -> QuerySet[PilotRun]:
    return comparison.pilotruns.filter(struck_reason="").select_related("artefact__band").order_by("pk")


def repeatabilities(comparison: Comparison) -> dict[str, float]:
    """By serial number, the best first."""
    return arithmetic.repeatability(
        arithmetic.PilotRun(artefact=run.artefact.serial, point=run.point, phase=run.phase, value=run.value)
        for run in counted_runs(comparison)
    )


def artefacts_of(participant: Participant) -> list[Artefact]:
    """Its group's artefacts, broken ones too, and those that it measured before it moved."""
    own = Q(group=participant.group)
    if participant.submission:
        own |= Q(pk__in=participant.submission.results.values("artefact"))
    return list(participant.comparison.artefacts.filter(own).select_related("band").order_by("band", "pk"))


def budget_warnings(submission: Submission) -> list[str]:
    """The usual faults of an attached budget, if it is in our own format and so can be read."""
    if not submission.budget or not submission.budget.name.lower().endswith(".json"):
        return []
    try:
        budget = Budget.from_dict(parse_json(submission.budget.read()))
        return [advice.message for advice in (*missing_terms(budget), *budget.evaluate().warnings)]
    except InputError as error:
        return [str(error)]


def report_key(analysis: Analysis, named: bool) -> dict[str, Any]:
    """What, besides the analysis, decides what a report written now would say."""
    return {
        "named": named,
        "draft": not analysis.is_published,
        "language": translation.get_language(),
        "conclusions": analysis.comparison.conclusions,
    }


def current_report(analysis: Analysis, named: bool) -> Report | None:
    return (
        analysis.reports.filter(**report_key(analysis, named)).select_related("file").order_by("pk").first()
    )


def own_scores(user: User, since: date | None = None, until: date | None = None) -> list[ExternalResult]:
    """Our results elsewhere that have an En, the oldest first."""
    rows = scope(user, ExternalResult.objects.exclude(reference=None))
    rows = rows.filter(measured_on__range=(since or date.min, until or date.max))
    return [row for row in rows.order_by("measured_on", "pk") if row.En is not None]
