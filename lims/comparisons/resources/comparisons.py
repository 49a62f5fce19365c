"""A comparison's own page: the pilot's desk, or what a participant is told."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.comparisons import forms, selectors, snapshot
from lims.comparisons.api import ComparisonActions
from lims.comparisons.models import (
    Analysis,
    Artefact,
    Band,
    Comparison,
    Exclusion,
    Handover,
    Participant,
    Submission,
    SurveyItem,
    TableImport,
)
from lims.comparisons.presentation import background
from lims.comparisons.presentation.cells import working
from lims.comparisons.resources.plan import ARTEFACT_STATE
from lims.comparisons.resources.shared import Tab, change_step, is_changeable, parts
from lims.comparisons.rules import PILOT, PUBLISHER, READER
from lims.comparisons.services import analysing, importing, plan
from lims.core.access import PARTICIPANT, STAFF
from lims.core.columns import Badge, Column
from lims.core.forms import ReasonForm
from lims.core.registry import Panel, add_home, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.tasks.models import Task


def _status(comparison: Comparison) -> Badge:
    return Badge(_("Published"), "good") if comparison.published_id else Badge(_("Under way"), "info")


def _overview(user: Any, comparison: Comparison) -> list[Panel]:
    return [
        parts(user, comparison, Analysis),
        parts(user, comparison, Participant, order=["group", "starts_on"]),
    ]


def _artefacts(user: Any, comparison: Comparison) -> list[Panel]:
    spread = selectors.repeatabilities(comparison)
    s = Column("s", _("Repeatability s"), lambda each: working(spread.get(each.serial), 2), numeric=True)
    columns = ["serial", "band", "group", s, ARTEFACT_STATE, "replaces"]
    return [
        parts(user, comparison, Band, "artefacts"),
        parts(user, comparison, Artefact, "artefacts", columns=columns, order=["band", "group"]),
        parts(user, comparison, Handover),
    ]


def _pilot(user: Any, comparison: Comparison) -> list[Panel]:
    table = background.pilot_runs(snapshot.runs_of({"runs": snapshot.take_runs(comparison)}))
    empty = _("Open an artefact to type a run or take one from a job, or import a table of runs.")
    return [
        Panel(table.title, template="comparisons/table_panel.html", context={"table": table}, empty=empty)
    ]


def _results(user: Any, comparison: Comparison) -> list[Panel]:
    return [
        parts(user, comparison, model, limit=25) for model in (Submission, Exclusion, TableImport, SurveyItem)
    ]


@register
class Comparisons(Resource):
    model = Comparison
    name = "comparisons"
    menu = ("git-compare-arrows", "metrology", 60)
    read = READER
    write = PILOT
    columns = ["title", "measurand", "deadline", Column("status", _("Status"), _status)]
    details = ["measurand", "unit", "pilot", "deadline", "is_open"]
    rare_details = ["pilot"]
    empty = _("Plan a comparison, or just name it and import its tables.")
    search = ["title", "measurand"]
    orderings = ["-id", "title"]
    outside_fields = ["title", "measurand", "unit", "pilot", "deadline", "is_open", "protocol", "published"]
    fields = [*outside_fields, "quantity", "credit", "conclusions"]
    api_actions = ComparisonActions
    form = forms.ComparisonForm
    create = plan.add_comparison
    update = plan.change_comparison
    detail_template = "comparisons/comparison.html"
    steps = [
        change_step(
            "analyse",
            _("Analyse"),
            analysing.request_analysis,
            form=forms.AnalysisForm,
            guard=analysing.analysis_guard,
            tone="primary",
            returns=Task,
            stay=True,
            done=_("The analysis has been started."),
        ),
        change_step(
            "import",
            _("Import a table"),
            importing.upload,
            form=forms.UploadForm,
            returns=TableImport,
            template="comparisons/upload.html",
            done=_("Check the preview. Nothing has been imported yet."),
        ),
        change_step(
            "choose-artefacts",
            _("Choose artefacts"),
            plan.choose_artefacts,
            lambda comparison: comparison.artefacts.filter(group="").exists(),
            help=_("Each group that lacks an artefact of a band gets the spare that repeats best."),
        ),
        change_step("conclude", _("Write the conclusions"), plan.conclude, form=forms.ConclusionsForm),
        Step(
            "reopen",
            _("Reopen"),
            analysing.reopen,
            PUBLISHER,
            ReasonForm,
            when=lambda comparison: not is_changeable(comparison),
            tone="danger",
            help=_("Participants no longer see the analysis, and from now on only the pilot enters results."),
        ),
    ]

    def badges(self, subject: Comparison) -> list[Badge]:
        return [_status(subject)]

    def edit_guard(self, user: Any, subject: Comparison) -> Iterator[str]:
        return plan.closed(user, subject)

    def context(self, user: Any, subject: Comparison) -> dict[str, Any]:
        if not STAFF.allows(user):
            published = parts(user, subject, Analysis, empty=_("Nothing has been published yet."))
            own = parts(user, subject, Participant, title=_("Your laboratory"))
            return {"tabs": [Tab("", "", lambda: [own, published])], "panels": []}
        builders = [
            ("", _("Analyses and participants"), _overview),
            ("artefacts", _("Bands and artefacts"), _artefacts),
            ("pilot", _("Pilot's runs"), _pilot),
            ("results", _("Submissions"), _results),
        ]
        return {
            "tabs": [Tab(key, label, partial(build, user, subject)) for key, label, build in builders],
            "task": Task.objects.about(subject).first(),
            "panels": [],
        }


add_home(PARTICIPANT, "participant-home")
