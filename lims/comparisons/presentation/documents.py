"""The report, a participant's sheet and the workbook."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from lims.charts import to_png, to_svg
from lims.comparisons.models import Analysis
from lims.comparisons.presentation import background, charts, tables
from lims.comparisons.presentation.cells import ReportTable
from lims.comparisons.presentation.view import View
from lims.comparisons.presentation.working import EXPLANATIONS
from lims.comparisons.snapshot import runs_of
from lims.pdf import render_pdf
from lims.pdf.assets import data_uri
from lims.tables.writing import write_workbook

MATRIX_ACROSS = 20
MAX_PAIRS = 50_000


def file_name(analysis: Analysis, what: str) -> str:
    return f"comparison-{analysis.comparison_id}-analysis-{analysis.number}-{what}"


def facts(view: View) -> list[tuple[str, Any]]:
    analysis, snapshot = view.analysis, view.snapshot
    found = [
        (_("Measurand"), view.text(snapshot["measurand"])),
        (_("Unit"), view.unit),
        (_("Pilot laboratory"), snapshot["pilot_en" if translation.get_language() == "en" else "pilot"]),
        (str(analysis), timezone.localdate(analysis.created_at).isoformat()),
        (_("Reference value"), analysis.get_method_display()),
        (_("Round the reference value to"), analysis.round_reference),
        (_("Decimals of En in the verdict"), analysis.en_decimals),
        (_("Standard deviation for z"), analysis.sigma),
        (_("Source of the data"), view.text(snapshot["credit"])),
    ]
    return [(label, value) for label, value in found if value not in (None, "")]


def _frame(view: View, title: str) -> dict[str, Any]:
    pilot = dict(facts(view))[_("Pilot laboratory")]
    return {
        "view": view,
        "title": title,
        "subject": view.text(view.snapshot["title"]),
        "laboratory": {"name": pilot},
        "reference": str(view.analysis),
        "watermark": "" if view.analysis.is_published else _("Draft"),
        "facts": facts(view),
        "explanation": EXPLANATIONS[view.analysis.method],
    }


def _picture(chart: Any) -> str:
    """As outlines, a report's charts would take as long to print as all the rest."""
    return data_uri(to_png(chart, dpi=180), "image/png")


def report(view: View, progress: Callable[[float], None] = lambda fraction: None) -> bytes:
    drawings = [partial(charts.differences, view, column) for column in view.columns]
    drawings += [partial(charts.normalised_errors, view, band) for band in view.bands]
    drawn = []
    for done, draw in enumerate(drawings):
        progress(0.3 * done / len(drawings))
        drawn.append(_picture(draw()))
    progress(0.3)
    pieces = [
        view.columns[start : start + MATRIX_ACROSS] for start in range(0, len(view.columns), MATRIX_ACROSS)
    ]
    context = {
        "protocol": view.text(view.snapshot["protocol"]),
        "conclusions": view.text(view.analysis.comparison.conclusions),
        "is_confidential": view.named and not view.analysis.comparison.is_open,
        "bands": background.bands(view),
        "participants": background.participants(view),
        "artefacts": background.artefacts(view),
        "handovers": background.handovers(view),
        "runs": background.pilot_runs(runs_of(view.snapshot)),
        "budgets": list(background.budgets(view)),
        "survey": background.survey(view),
        "of_references": [
            f(view) for f in (tables.stability, tables.exclusions, tables.references, tables.ties)
        ],
        "equivalences": list(tables.by_band(view, raw=False)),
        "raw": list(tables.by_band(view, raw=True)),
        "matrices": [(columns, view.matrix(columns)) for columns in pieces],
        "summary": tables.summary(view),
        "methods": tables.methods(view),
        "findings": view.findings(),
        "difference_charts": drawn[: len(view.columns)],
        "en_charts": drawn[len(view.columns) :],
    }
    return render_pdf("comparisons/pdf/report.html", _frame(view, _("Comparison report")) | context)


def sheet(analysis: Analysis, code: str) -> bytes:
    """One laboratory's own results. It names no other."""
    view = View(analysis, named=False, own=code)
    context = {
        "participant": next(each for each in view.people if each["code"] == code),
        "tally": view.outcome.labs[code],
        "withheld": view.withheld[code],
        "results": tables.results(view, code),
        "chart": to_svg(charts.own_differences(view, code)),
        "findings": view.findings(code),
    }
    return render_pdf("comparisons/pdf/sheet.html", _frame(view, _("Participant's sheet")) | context)


def workbook(view: View) -> bytes:
    pairs = tables.pairs(view, view.columns if _pair_count(view) <= MAX_PAIRS else [])
    sheets = [
        ReportTable(_("Comparison"), [_("Comparison"), view.text(view.snapshot["title"])], facts(view)),
        tables.results(view),
        tables.matrix(view),
        *(
            f(view)
            for f in (tables.summary, tables.references, tables.ties, tables.stability, tables.findings)
        ),
        *(f(view) for f in (tables.methods, tables.changing_verdicts)),
        pairs,
        *(f(view) for f in (background.participants, background.artefacts, background.handovers)),
        background.pilot_runs(runs_of(view.snapshot)),
        *background.budgets(view),
        background.survey(view),
    ]
    return b"".join(write_workbook([table[:3] for table in sheets if table.rows]))


def _pair_count(view: View) -> int:
    return sum(len(column.results) * (len(column.results) - 1) // 2 for column in view.columns)
