from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.budgets.presentation import shown
from lims.core.access import QUALITY, SIGNATORY, TECHNICIAN
from lims.core.errors import refuse_if
from lims.laboratory.selectors import laboratory, refuse_future, today
from lims.pdf import render_pdf
from lims.quality.findings import expanded_uncertainty, findings
from lims.quality.models import Assessment, AssessmentApproval

ASSESS = QUALITY | TECHNICIAN
APPROVE = QUALITY | SIGNATORY


def _check(assessment: Assessment) -> None:
    expanded_uncertainty(assessment.budget)
    refuse_future("assessed_on", assessment.assessed_on)


@transaction.atomic
def add_assessment(user: User, **values: Any) -> Assessment:
    ASSESS.require(user)
    assessment = audit.create(user, Assessment(assessed_by=user, **values))
    _check(assessment)
    return assessment


def unchangeable(user: User, assessment: Assessment) -> Iterator[str]:
    if assessment.is_approved:
        yield _("An approved assessment cannot change. Add a new one.")


@transaction.atomic
def change_assessment(user: User, assessment: Assessment, **values: Any) -> Assessment:
    ASSESS.require(user)
    refuse_if(unchangeable(user, assessment.lock()))
    # Whoever changes it answers for it, and so cannot approve it.
    if any(audit.plain(getattr(assessment, name)) != audit.plain(value) for name, value in values.items()):
        audit.change(user, assessment, values | {"assessed_by": user})
    _check(assessment)
    return assessment


def why_not_approve(user: User, assessment: Assessment) -> Iterator[str]:
    yield from unchangeable(user, assessment)
    if assessment.assessed_by == user:
        yield _("Someone other than its author approves an assessment.")
    if assessment.budget.approved_at is None:
        yield _("%(budget)s has not been approved.") % {"budget": assessment.budget}


@transaction.atomic
def approve(user: User, assessment: Assessment) -> Assessment:
    """Freeze the findings. A process that fails its requirement is a finding too."""
    APPROVE.require(user)
    refuse_if(why_not_approve(user, assessment.lock()))
    frozen: dict[str, dict[str, Any]] = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            frozen[language] = findings(assessment) | {"approved_by": str(user)}
    is_met = frozen["en"]["is_met"]
    AssessmentApproval.objects.create(
        assessment=assessment, approved_by=user, approved_on=today(), is_met=is_met, findings=frozen
    )
    audit.log(user, gettext_noop("approved"), assessment, after={gettext_noop("requirement met"): is_met})
    return assessment


def findings_of(assessment: Assessment) -> dict[str, Any]:
    """As approved, or for a draft as the records stand now."""
    if not assessment.is_approved:
        return findings(assessment)
    frozen = assessment.approval.findings
    return dict(frozen.get(translation.get_language(), frozen["en"]))


def as_pdf(user: User, assessment: Assessment) -> tuple[bytes, str]:
    context = {
        "title": _("Assessment of a measurement process"),
        "laboratory": laboratory(),
        "reference": _("Assessment %(number)s") % {"number": assessment.pk},
        "watermark": "" if assessment.is_approved else _("Draft"),
        "assessment": assessment,
        "findings": findings_of(assessment),
        "result": (result := assessment.budget.result),
        "budget": result and shown(result),
    }
    return render_pdf("quality/assessment_report.html", context), f"assessment-{assessment.pk}.pdf"
