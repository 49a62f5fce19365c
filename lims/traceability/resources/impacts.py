"""What a suspension reaches, its recomputation, and the decisions."""

from dataclasses import replace
from typing import Any

from django.db.models import Case, Count, QuerySet, When
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.certificates.models import Certificate
from lims.core.access import CHECKER, QUALITY, SIGNATORY, TECHNICIAN
from lims.core.columns import Badge, Column
from lims.core.forms import ReasonForm
from lims.core.registry import Link, Panel, add_link, add_step, home_panel, panel, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.jobs.models import OPEN, Job
from lims.standards.models import Standard, Suspension
from lims.tasks.models import Task
from lims.traceability import forms, services
from lims.traceability.affected import Reach
from lims.traceability.models import Impact, Recomputed
from lims.traceability.views import affected_context, certificates_for

TONES = {"verdict-flips": "bad", "moves": "warn", "unknown": "neutral", "within-u": "good"}


def decision_steps(model: type[Recomputed]) -> list[Step]:
    one = Step(
        "decide", _("Record the decision"), services.decide, QUALITY, forms.DecisionForm, tone="primary"
    )
    return [one, replace(one, name="decide-many", on="selection", returns=[model])]


def verdicts_of(impact: Recomputed) -> str:
    names = [impact.get_old_verdict_display(), impact.get_new_verdict_display()]
    return " → ".join(dict.fromkeys(map(str, filter(None, names))))


@register
class Impacts(Resource):
    model = Impact
    name = "impacts"
    related = ["certificate__customer", "certificate__instrument", "suspension__standard"]
    related += ["calibration", "decided_by"]
    columns = [
        *("certificate", "certificate__customer", "certificate__instrument"),
        Column("finding", tones=TONES),
        Column("largest_shift", _("Largest shift / °C"), numeric=True),
        Column("verdict", _("Verdict"), verdicts_of),
        "decision",
    ]
    details = export_columns = [
        *columns,
        *("suspension", "calibration", "decision_reason", "decided_by", "decided_on", "remarks"),
    ]
    rare_details = ["decision_reason", "decided_by", "decided_on", "remarks"]
    empty = _("Recompute the certificates of a suspended standard to see them here.")
    filters = ["suspension", "finding", "decision"]
    fields = [
        *(
            "suspension",
            "certificate",
            "calibration",
            "finding",
            "largest_shift",
            "old_verdict",
            "new_verdict",
        ),
        *("points", "remarks", "decision", "decision_reason", "decided_by", "decided_on"),
    ]
    steps = decision_steps(Impact)
    detail_template = "traceability/impact.html"

    def queryset(self) -> QuerySet[Any]:
        return super().queryset().defer("certificate__snapshot")


def _certificate_form(suspension: Suspension) -> str:
    query = {"standard": suspension.standard_id, "next": suspension.get_absolute_url()}
    return reverse("standard-certificates-add", query=query)


add_link(
    Standard,
    Link(_("What rests on it"), lambda standard: reverse("standards-affected", args=[standard.pk])),
)
add_step(
    Suspension,
    Step(
        "recompute",
        _("Recompute"),
        services.recompute,
        QUALITY,
        forms.RecomputeForm,
        guard=services.why_not_recompute,
        tone="primary",
        help=_("Each record is evaluated again from its snapshot. No certificate is changed."),
        returns=Task,
        stay=True,
    ),
)
add_step(
    Suspension,
    Step(
        "let-stand",
        _("Let those within U stand"),
        services.let_stand,
        QUALITY,
        ReasonForm,
        when=lambda suspension: services.undecided(suspension).filter(finding=Impact.Finding.WITHIN).exists(),
        help=_("Every undecided certificate whose verdict holds, and whose results move within U, stands."),
    ),
)
add_link(
    Suspension,
    Link(
        _("Add its new certificate"),
        _certificate_form,
        QUALITY,
        when=lambda each: not each.lifted_on,
    ),
)
add_link(
    Suspension,
    Link(
        _("Lift the suspension"),
        lambda each: reverse("standards-lift-suspension", args=[each.standard_id]),
        QUALITY,
        when=lambda each: not each.lifted_on,
    ),
)


@panel(Suspension, order=10)
def recomputed(user: Any, suspension: Suspension) -> Panel | None:
    task = Task.objects.about(suspension).filter(name=services.RECOMPUTE).first()
    if task is None:
        return None
    counts = dict(suspension.impacts.values_list("finding").annotate(Count("pk")))
    worst_first = Case(*(When(finding=finding, then=place) for place, finding in enumerate(TONES)))
    context = {
        "task": task,
        "counts": [
            (Badge(each.label, TONES[each]), counts[each], each) for each in Impact.Finding if each in counts
        ],
        "undecided": services.undecided(suspension).count(),
    }
    return Panel(
        gettext("Recomputed certificates"),
        Impacts().rows(user).filter(suspension=suspension).order_by(worst_first, "pk"),
        template="traceability/recomputed.html",
        context=context,
        more_url=reverse("impacts-list") + f"?suspension={suspension.pk}",
        limit=25,
    )


@panel(Suspension, order=20)
def reached(user: Any, suspension: Suspension) -> Panel:
    reach = Reach.of(suspension)
    return Panel(
        gettext("What rests on it"),
        template="traceability/reached.html",
        context=affected_context(reach, list(certificates_for(user, reach)[:25])),
        more_url=reverse("standards-affected", args=[suspension.standard_id])
        + f"?since={suspension.since}&before={suspension.lifted_on or ''}",
    )


@panel(Certificate, order=20)
def impacts_of_certificate(user: Any, certificate: Certificate) -> Panel | None:
    rows = Impacts().rows(user).filter(certificate=certificate).order_by("-pk")
    return (
        Panel(gettext("Suspended standards"), rows, ["suspension", *Impacts.columns[3:]])
        if rows.exists()
        else None
    )


def _open_suspensions() -> QuerySet[Suspension]:
    return Suspension.objects.filter(lifted_on=None).select_related("standard").order_by("since")


@panel(Job, order=5)
def job_flags(user: Any, job: Job) -> Panel | None:
    if job.status not in OPEN or not job.worksheet_id:
        return None
    found = [
        each
        for each in _open_suspensions()
        if Reach.of(each).open_jobs(job.worksheet_id).filter(pk=job.pk).exists()
    ]
    return Panel(gettext("This job rests on a suspended standard"), found) if found else None


@home_panel(TECHNICIAN | CHECKER | SIGNATORY, order=9)
def flagged_jobs(user: Any) -> Panel | None:
    jobs = {
        job.pk: job
        for each in _open_suspensions()
        for job in Reach.of(each).open_jobs().select_related("customer", "instrument")
    }
    title = gettext("Open jobs that rest on a suspended standard")
    return (
        Panel(
            title,
            list(jobs.values()),
            ["number", "instrument", "customer", "measured_on"],
            more_url=reverse("suspensions-list"),
        )
        if jobs
        else None
    )


@home_panel(QUALITY, order=10)
def suspensions_at_hand(user: Any) -> Panel | None:
    # One that is to be replaced or withdrawn waits until it has been.
    waiting = Impact.objects.filter(
        decision__in=("", Impact.Decision.REISSUE), certificate__status=Certificate.Status.VALID
    )
    rows = _open_suspensions().filter(standard__retired=False) | Suspension.objects.filter(
        pk__in=waiting.values("suspension")
    )
    columns = [
        *("standard", "since", "reason"),
        Column("jobs", gettext("Open jobs"), lambda each: Reach.of(each).open_jobs().count(), numeric=True),
        Column(
            "undecided", gettext("Undecided"), lambda each: services.undecided(each).count(), numeric=True
        ),
    ]
    return (
        Panel(gettext("Suspended standards"), rows, columns, more_url=reverse("suspensions-list"))
        if rows
        else None
    )
