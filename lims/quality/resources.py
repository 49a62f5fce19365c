from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.accounts.models import User
from lims.core.access import STAFF
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.registry import MenuItem, Panel, add_menu, home_panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.laboratory.selectors import today
from lims.quality import services
from lims.quality.first_steps import first_steps
from lims.quality.forms import AssessmentForm
from lims.quality.models import Assessment
from lims.quality.reminders import pressing

SHOWN_AT_HOME = 8

add_menu(MenuItem(_("Quality desk"), "desk", "clipboard-check", "quality", 5))
add_menu(MenuItem(_("Due dates"), "due", "calendar-clock", "quality", 10))
add_menu(MenuItem(_("Statistics"), "statistics", "chart-column", "quality", 70))


def status(assessment: Assessment) -> Badge:
    if not assessment.is_approved:
        return Badge(_("Draft"))
    return (
        Badge(_("Requirement met"), "good")
        if assessment.approval.is_met
        else Badge(_("Requirement not met"), "bad")
    )


class AssessmentSerializer(ModelSerializer):
    approved_on = serializers.DateField(source="approval.approved_on", allow_null=True)
    approved_by = serializers.IntegerField(source="approval.approved_by_id", allow_null=True)
    is_met = serializers.BooleanField(source="approval.is_met", allow_null=True)

    class Meta:
        model = Assessment
        fields = [
            "id",
            *AssessmentForm.Meta.fields,
            "assessed_by",
            "approved_by",
            "approved_on",
            "is_met",
            "version",
        ]


class AssessmentActions:
    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True, rule=STAFF)
    def findings(self: Any, request: Request, pk: int) -> Response:
        """The figures and verdicts of one assessment."""
        return Response(services.findings_of(self.get_object()))


@register
class Assessments(Resource):
    model = Assessment
    name = "assessments"
    menu = ("scale", "quality", 50)
    write = services.ASSESS
    related = ["approval", "measurement_standard"]
    columns = [
        "name",
        Column("range_text", _("Range")),
        "mpe",
        "assessed_on",
        Column("status", _("Status"), status),
    ]
    details = [
        "measured_object",
        Column("range_text", _("Range")),
        "mpe",
        "measurement_standard",
        "budget",
        "assessed_on",
        "assessed_by",
        "approval__approved_by",
        "approval__approved_on",
    ]
    empty = _(
        "An assessment shows that a process is good enough for its requirement. "
        "Write its budget, then add one."
    )
    filters = ["procedure"]
    search = ["name"]
    orderings = ["-assessed_on", "name"]
    serializer = AssessmentSerializer
    api_actions = AssessmentActions
    form = AssessmentForm
    create = services.add_assessment
    update = services.change_assessment
    detail_template = "quality/assessment.html"
    steps = [
        Step(
            "approve",
            _("Approve"),
            services.approve,
            services.APPROVE,
            guard=services.why_not_approve,
            when=lambda assessment: not assessment.is_approved,
            tone="primary",
            help=_("The findings are frozen as they stand now."),
        ),
        Download("pdf", "PDF", services.as_pdf),
    ]

    def edit_guard(self, user: User, subject: Assessment) -> list[str]:
        return list(services.unchangeable(user, subject))

    def badges(self, subject: Assessment) -> list[Badge]:
        return [status(subject)]

    def context(self, user: User, subject: Assessment) -> dict[str, Any]:
        return {"findings": services.findings_of(subject), "result": subject.budget.result}


@home_panel(order=1)
def getting_started(user: User) -> Panel | None:
    steps = first_steps()
    context = {
        "steps": [(step, "" if step.rule.allows(user) else step.rule.refusal()) for step in steps],
        "next_step": next((step for step in steps if not step.is_done), None),
    }
    return (
        Panel(_("To your first certificate"), template="quality/first_steps.html", context=context)
        if steps
        else None
    )


@home_panel(order=60)
def falling_due(user: User) -> Panel | None:
    # Jobs that are still in time stand in the work queues above.
    dues = [due for due in pressing(user, today()) if (due.kind, due.state) != ("job", "soon")]
    if not (dues := dues[:SHOWN_AT_HOME]):
        return None
    title = _("Overdue or due soon")
    return Panel(title, template="quality/due_table.html", context={"dues": dues}, more_url=reverse("due"))


@home_panel(services.APPROVE, order=40)
def assessments_to_approve(user: User) -> Panel | None:
    rows = list(
        Assessment.objects.filter(approval=None).exclude(assessed_by=user).select_related("approval")[:11]
    )
    return Panel(_("Assessments to approve"), rows, more_url=reverse("assessments-list")) if rows else None
