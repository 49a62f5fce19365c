"""An analysis: its matrix, charts, tables and documents."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from lims.comparisons import selectors
from lims.comparisons.api import AnalysisActions
from lims.comparisons.models import Analysis
from lims.comparisons.presentation import documents, tables
from lims.comparisons.presentation.cells import ReportTable
from lims.comparisons.presentation.view import View
from lims.comparisons.presentation.working import EXPLANATIONS
from lims.comparisons.resources.shared import PartResource, Tab, change_step
from lims.comparisons.rules import PUBLISHER, READER
from lims.comparisons.services import analysing
from lims.core.access import STAFF, scope
from lims.core.columns import Badge, Column
from lims.core.models import StoredFile
from lims.core.registry import register
from lims.core.steps import Download, Step
from lims.tables.writing import XLSX_TYPE
from lims.tasks.models import Task


def _status(analysis: Analysis) -> Badge:
    if analysis.is_published:
        return Badge(_("Published"), "good")
    return Badge(_("Draft"), "info") if analysis.is_current else Badge(_("Out of date"), "warn")


def _report(analysis: Analysis) -> StoredFile | None:
    """The report that participants get."""
    report = selectors.current_report(analysis, analysis.comparison.is_open)
    return report.file if report else None


def _named_report(analysis: Analysis) -> StoredFile | None:
    report = None if analysis.comparison.is_open else selectors.current_report(analysis, named=True)
    return report.file if report else None


def _workbook(user: Any, analysis: Analysis) -> tuple[bytes, str]:
    return documents.workbook(View.of(user, analysis)), documents.file_name(analysis, "results.xlsx")


@register
class Analyses(PartResource):
    model = Analysis
    name = "comparison-analyses"
    read = READER
    related = ["comparison"]
    columns = [
        Column("number", value=str),
        *("comparison", "method", "created_at"),
        *(Column(name, numeric=True) for name in ("result_count", "outside_count")),
        Column("status", _("Status"), _status),
    ]
    details = ["method", "round_reference", "en_decimals", "created_at", "result_count", "outside_count"]
    rare_details = ["round_reference", "en_decimals"]
    empty = _("Once results are in, choose Analyse.")
    orderings = ["-id"]
    fields = ["comparison", "number", *details, "sigma", "published_at"]
    api_actions = AnalysisActions
    detail_template = "comparisons/analysis.html"
    steps = [
        change_step(
            "publish",
            _("Publish"),
            analysing.publish,
            rule=PUBLISHER,
            guard=analysing.publication_guard,
            tone="primary",
            help=_(
                "Every participant will see the reference values and all results, and the comparison closes."
            ),
        ),
        Download(
            "report", _("Report"), lambda user, each: _report(each), READER, when=_report, tone="primary"
        ),
        Step(
            "write-report",
            _("Write the report"),
            analysing.request_report,
            READER,
            when=lambda analysis: not _report(analysis),
            returns=Task,
            stay=True,
            done=_("The report is being written."),
        ),
        Download(
            "named-report", _("Report with names"), lambda user, each: _named_report(each), when=_named_report
        ),
        Step(
            "write-named-report",
            _("Write it with names"),
            analysing.request_named_report,
            STAFF,
            when=lambda analysis: not analysis.comparison.is_open and not _named_report(analysis),
            returns=Task,
            stay=True,
            done=_("The report is being written."),
        ),
        Step(
            "write-sheets",
            _("Write all sheets"),
            analysing.request_sheets,
            STAFF,
            returns=Task,
            done=_("The sheets are being written."),
        ),
        Download("workbook", _("Workbook"), _workbook, READER, XLSX_TYPE),
    ]

    def queryset(self) -> QuerySet[Analysis]:
        return super().queryset().defer("snapshot", "outcome")

    def badges(self, subject: Analysis) -> list[Badge]:
        return [_status(subject)]

    def context(self, user: Any, subject: Analysis) -> dict[str, Any]:
        view = View.of(user, subject)

        def of(*builders: Callable[[View], ReportTable]) -> Callable[[], list[ReportTable]]:
            return lambda: [build(view) for build in builders]

        tabs = [
            Tab("", _("Matrix"), list),
            Tab("charts", _("Charts"), list),
            Tab("findings", pgettext_lazy("comparison", "Findings"), of(tables.summary)),
            Tab(
                "references",
                _("Reference values"),
                of(tables.stability, tables.exclusions, tables.references, tables.ties),
            ),
            Tab("methods", _("Other methods"), of(tables.methods, tables.changing_verdicts)),
        ]
        return {
            "view": view,
            "tabs": tabs,
            "explanation": EXPLANATIONS[subject.method],
            "task": scope(user, Task.objects.about(subject)).filter(name="comparisons.report").first(),
        }
