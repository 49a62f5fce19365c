from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import BooleanFilter

from instruments.standards import STANDARD_TYPES
from lims.audit.retiring import retirement_badges, retirement_steps
from lims.budgets import differences, exports, presentation, selectors, services
from lims.budgets.api import BudgetSerializer, BudgetVersionSerializer, Evaluation
from lims.budgets.forms import BudgetForm, CopyForm, ImportForm, MonteCarloForm
from lims.budgets.models import Budget, BudgetVersion, Status
from lims.budgets.services import APPROVE, WRITE
from lims.core.columns import Column
from lims.core.forms import ReasonForm, build_form
from lims.core.procedures import find_procedure, in_use, installed, title_of
from lims.core.registry import Panel, home_panel, panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.procedures.models import ProcedureSetting
from lims.tables.writing import XLSX_TYPE
from lims.tasks.models import Task
from uncertainty import summary

STATUS = Column("status", _("Status"), tones={Status.DRAFT: "warn", Status.APPROVED: "good"})


def _statement(version: BudgetVersion) -> str:
    if version.budget.procedure:
        return gettext("Template for jobs")
    return presentation.true_minus(summary.statement(version.result)) if version.result else ""


def _version_steps(version_of: Callable[[Any], BudgetVersion]) -> list[Step | Download]:
    """What a version offers, on its own page and on its budget's."""

    def download(name: str, label: Any, write: Callable[[BudgetVersion], Any], media_type: str) -> Download:
        return Download(name, label, lambda user, subject: write(version_of(subject)), media_type=media_type)

    return [
        download("pdf", _("Report"), exports.as_pdf, "application/pdf"),
        download("workbook", _("Workbook"), exports.as_workbook, XLSX_TYPE),
        download("json", "JSON", exports.as_json, "application/json"),
        Step(
            "monte-carlo",
            _("Run Monte Carlo"),
            lambda user, subject, **values: services.start_monte_carlo(user, version_of(subject), **values),
            WRITE,
            MonteCarloForm,
            returns=Task,
            stay=True,
            done=_("The run has started."),
        ),
    ]


def _template_links(procedure: str) -> list[tuple[str, str]]:
    return [
        (gettext(STANDARD_TYPES[kind]), reverse("budgets-of-procedure", args=[procedure, kind]))
        for kind in find_procedure(procedure).standard_types
    ]


def _unless_template(step: Step) -> Step:
    """Jobs always need their procedure's budget, so it cannot be retired."""
    return replace(
        step,
        when=lambda budget: not budget.procedure and step.applies(budget),
        guard=lambda user, budget: [_("A procedure's budget cannot be retired.")] if budget.procedure else [],
    )


def _version_context(user: Any, version: BudgetVersion) -> dict[str, Any]:
    earlier = version.budget.versions.filter(number__lt=version.number).order_by("-number")
    baseline = earlier.filter(approved_at__isnull=False).first() or earlier.first()
    return {
        "shown_version": version,
        "result": version.result,
        "inputs": presentation.shown_inputs(version.filled(), version.result) if version.result else [],
        "description": gettext(version.definition.get("description", "")),
        "baseline": baseline,
        "changes": differences.changes(baseline.definition, version.definition) if baseline else [],
        "task": Task.objects.about(version).filter(name=services.MONTE_CARLO).order_by("-pk").first(),
        "run_form": build_form(MonteCarloForm, user) if WRITE.allows(user) else None,
    }


@register
class Budgets(Resource):
    model = Budget
    name = "budgets"
    menu = ("sigma", "metrology", 10)
    write = WRITE
    columns = [
        Column("name", value=str),
        Column("result", _("Result"), lambda budget: _statement(budget.current)),
        Column("latest__number", numeric=True),
        STATUS,
        "updated_at",
    ]
    details = [
        Column("latest__number"),
        Column("in_force__number", _("Version in force")),
        "latest__author",
        "latest__created_at",
        "latest__approved_by",
        "latest__note",
    ]
    empty = _("Write the first budget, import one, or open a procedure's budget below.")
    filters = {
        "draft": BooleanFilter(
            label=_("Awaits approval"),
            method=lambda rows, name, wanted: (rows.filter if wanted else rows.exclude)(
                pk__in=selectors.drafts()
            ),
        ),
        "retired": None,
    }
    search = ["name"]
    orderings = ["-updated_at", "name"]
    serializer = BudgetSerializer
    api_actions = Evaluation
    form = BudgetForm
    create = services.add_budget
    update = services.revise
    list_template = "budgets/list.html"
    detail_template = "budgets/detail.html"
    form_template = "budgets/editor.html"
    steps = [
        Step(
            "approve",
            _("Approve"),
            services.approve,
            APPROVE,
            guard=services.approval_guard,
            when=lambda budget: budget.status == Status.DRAFT,
            tone="primary",
            done=_("This version is now in force."),
        ),
        *_version_steps(lambda budget: budget.current),
        Step("copy", _("Copy"), services.copy, WRITE, CopyForm, returns=Budget),
        Step("import", _("Import"), services.import_budget, WRITE, ImportForm, on="list"),
        Step(
            "import-version",
            _("Import a new version"),
            services.import_version,
            WRITE,
            ImportForm,
            when=lambda budget: not budget.retired,
        ),
        Step(
            "reset",
            _("Reset to the default"),
            services.reset_to_default,
            WRITE,
            when=lambda budget: budget.procedure,
            help=_("The procedure's own budget becomes a new draft, which needs approval."),
        ),
        Step(
            "set-aside",
            _("Set the draft aside"),
            services.set_draft_aside,
            WRITE,
            ReasonForm,
            when=lambda budget: budget.in_force_id and budget.status == Status.DRAFT,
            help=_("The version in force stays. The draft is kept in the history."),
        ),
        *map(_unless_template, retirement_steps(APPROVE)),
    ]

    def queryset(self) -> QuerySet[Budget]:
        # A template has no figures without its procedure. Each record keeps the budget that it used.
        rows = Budget.objects.filter(procedure__in=["", *installed()])
        return rows.select_related("latest__budget", "in_force")

    def edit_guard(self, user: Any, subject: Budget) -> Iterator[str]:
        return services.edit_guard(user, subject)

    def badges(self, subject: Budget) -> list[Any]:
        return [STATUS.of(subject), *retirement_badges(subject)]

    def context(self, user: Any, subject: Budget) -> dict[str, Any]:
        return _version_context(user, subject.current)

    @property
    def procedure_links(self) -> list[tuple[str, list[tuple[str, str]]]]:
        return [(title_of(key), _template_links(key)) for key in in_use() if key in installed()]


@register
class BudgetVersions(Resource):
    model = BudgetVersion
    name = "budget-versions"
    parent = "budget"
    related = ["budget", "author", "approved_by"]
    details = ["author", "created_at", "approved_by", "approved_at", "note"]
    columns = ["number", "budget", STATUS, *details]
    filters = ["budget"]
    serializer = BudgetVersionSerializer
    detail_template = "budgets/detail.html"
    steps = [
        *_version_steps(lambda version: version),
        Step(
            "restore",
            _("Restore as a draft"),
            services.restore,
            WRITE,
            when=lambda version: version.status == Status.SUPERSEDED and not version.budget.retired,
            returns=Budget,
        ),
    ]

    def queryset(self) -> QuerySet[BudgetVersion]:
        return super().queryset().filter(budget__procedure__in=["", *installed()])

    def badges(self, subject: BudgetVersion) -> list[Any]:
        return [STATUS.of(subject)]

    def context(self, user: Any, subject: BudgetVersion) -> dict[str, Any]:
        return _version_context(user, subject)


@home_panel(APPROVE, order=41)
def budgets_to_approve(user: Any) -> Panel | None:
    rows = (
        selectors.drafts()
        .exclude(latest__author=user)
        .select_related("latest__author")
        .order_by("updated_at")
    )
    if not rows.exists():
        return None
    columns = [Budgets.columns[0], "latest__author", "latest__note"]
    return Panel(_("Budgets to approve"), rows, columns, more_url=reverse("budgets-list") + "?draft=true")


@panel(ProcedureSetting)
def budgets_of_procedure(user: Any, setting: ProcedureSetting) -> Panel:
    context = {"links": _template_links(setting.key)}
    return Panel(
        _("Uncertainty budgets, by type of standard"), template="budgets/links.html", context=context
    )
