"""Analyses, their reports, and publication."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Max
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.comparisons import snapshot
from lims.comparisons.models import Analysis, Comparison
from lims.comparisons.rules import PILOT, PUBLISHER
from lims.comparisons.services.plan import closed
from lims.core.access import STAFF, scope
from lims.core.errors import refuse_if
from lims.notices.services import notify
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from uncertainty.comparison import analyse, verdicts_by_method
from uncertainty.errors import InputError


def analysis_guard(user: User, comparison: Comparison) -> Iterator[str]:
    yield from closed(user, comparison)
    if not comparison.participants.filter(is_judged=True).exclude(submission=None).exists():
        yield _("There are no results to analyse.")


@transaction.atomic
def request_analysis(user: User, comparison: Comparison, method: str, **options: Any) -> Task:
    PILOT.require(user)
    refuse_if(analysis_guard(user, comparison))
    if method == "pilot" and not comparison.pilotruns.filter(struck_reason="").exists():
        raise InputError(_("Enter the pilot's runs first, or choose a consensus value."), "method")
    return enqueue(user, "comparisons.analyse", comparison, method=method, **options)


def make_analysis(
    user: User,
    comparison: Comparison,
    method: str,
    round_reference: Decimal | str | None = None,
    en_decimals: int | None = None,
    sigma: Decimal | str | None = None,
    task_number: int | None = None,
) -> Analysis:
    """Freeze the comparison as it stands and analyse that. Only a success takes a number."""
    PILOT.require(user)
    with transaction.atomic():
        frozen, revision = snapshot.take(comparison.lock()), comparison.revision
    step, sigma = (None if figure is None else Decimal(figure) for figure in (round_reference, sigma))
    results, runs = snapshot.results_of(frozen), snapshot.runs_of(frozen)
    try:
        outcome = analyse(results, runs, method, round_reference=step, en_decimals=en_decimals, sigma=sigma)
    except InputError as error:
        raise InputError(snapshot.with_names(str(error), frozen)) from None
    verdicts = verdicts_by_method(results, runs, round_reference=step, en_decimals=en_decimals)
    with transaction.atomic():
        comparison.lock()
        if task_number and (made := comparison.analyses.filter(task_number=task_number).first()):
            return made
        analysis = Analysis(
            comparison=comparison,
            number=(comparison.analyses.aggregate(last=Max("number"))["last"] or 0) + 1,
            method=method,
            round_reference=step,
            en_decimals=en_decimals,
            sigma=sigma,
            requested_by=user,
            task_number=task_number,
            revision=revision,
            result_count=len(results),
            outside_count=sum(row.satisfactory is False for row in outcome.results),
            snapshot=frozen,
            outcome=outcome.to_dict() | {"verdicts": verdicts},
        )
        return audit.create(user, analysis)


def publication_guard(user: User, analysis: Analysis) -> Iterator[str]:
    yield from closed(user, analysis)
    if not analysis.is_current:
        yield _("The comparison has changed since this analysis. Analyse it again.")


@transaction.atomic
def publish(user: User, analysis: Analysis) -> Analysis:
    """Show this analysis to the participants, and close the comparison to changes."""
    PUBLISHER.require(user)
    comparison = analysis.comparison.lock()
    refuse_if(publication_guard(user, analysis))
    audit.change(user, comparison, {"published": analysis}, action=gettext_noop("published"))
    audit.change(user, analysis, {"published_at": analysis.lock().published_at or timezone.now()})

    def words() -> tuple[str, str]:
        subject = _("Published: %(title)s") % {"title": comparison.title}
        return subject, _("Sign in to read the results, your own sheet and the report.")

    for account in User.objects.filter(pk__in=comparison.participants.values("user"), is_active=True):
        notify(account, words, path=analysis.get_absolute_url())
    return analysis


def reopen(user: User, comparison: Comparison, reason: str) -> Comparison:
    PUBLISHER.require(user)
    return audit.change(user, comparison, {"published": None}, reason, action=gettext_noop("reopened"))


def request_report(user: User, analysis: Analysis) -> Task:
    """The report as participants get it, in the reader's language."""
    if not scope(user, Analysis.objects.filter(pk=analysis.pk)).exists():
        raise PermissionDenied
    return _once(user, "comparisons.report", analysis, named=analysis.comparison.is_open)


def request_named_report(user: User, analysis: Analysis) -> Task:
    STAFF.require(user)
    return _once(user, "comparisons.report", analysis, named=True)


def request_sheets(user: User, analysis: Analysis) -> Task:
    STAFF.require(user)
    return _once(user, "comparisons.sheets", analysis)


@transaction.atomic
def _once(user: User, name: str, analysis: Analysis, **arguments: Any) -> Task:
    """Asking again while it is being written starts nothing more."""
    waiting = Task.objects.about(analysis).unfinished().filter(name=name, requested_by=user)
    same = (t for t in waiting if (t.arguments, t.language) == (arguments, translation.get_language()))
    return next(same, None) or enqueue(user, name, analysis, **arguments)
