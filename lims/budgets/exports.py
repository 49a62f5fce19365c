"""A version as a PDF report, a workbook and a JSON file. Each returns the content and a file name."""

import json
import re
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from lims.budgets import charts, presentation
from lims.budgets.definitions import in_order
from lims.budgets.models import BudgetVersion, Status
from lims.core.errors import Refused
from lims.laboratory.selectors import laboratory
from lims.pdf import render_pdf
from lims.tables.writing import write_workbook
from uncertainty import summary
from uncertainty.schema import to_number


def as_json(version: BudgetVersion) -> tuple[bytes, str]:
    definition = in_order(version.definition | {"title": str(version.budget)})
    return (json.dumps(definition, ensure_ascii=False, indent=2) + "\n").encode(), _file_name(version, "json")


def as_pdf(version: BudgetVersion) -> tuple[bytes, str]:
    result, definition = _result(version), version.filled()
    runs = presentation.shown_runs(result, version.monte_carlo) if version.monte_carlo else []
    context = {
        "title": _("Evaluation of measurement uncertainty"),
        "laboratory": laboratory(),
        "reference": _("Budget %(id)s, version %(number)s")
        % {"id": version.budget_id, "number": version.number},
        "watermark": "" if version.status == Status.APPROVED else version.get_status_display(),
        "version": version,
        "description": _(definition.get("description", "")),
        "correlations": definition.get("correlations", ()),
        "is_correlated": any(
            row.get("simultaneous") for q in definition["inputs"] for row in q.get("components", ())
        ),
        "model": re.sub(r"(?<!\*)\*(?!\*)", "·", result["model"]).replace("-", "−"),
        "result": result,
        "inputs": presentation.shown_inputs(definition, result),
        "outputs": [presentation.shown(output) for output in presentation.outputs_of(result)],
        "runs": [run | {"chart": charts.histogram(run["result"], run["run"])} for run in runs],
    }
    return render_pdf("budgets/report.html", context), _file_name(version, "pdf")


def as_workbook(version: BudgetVersion) -> tuple[bytes, str]:
    """Figures are numbers with all their digits, to calculate on."""
    result, definition = _result(version), version.filled()
    overview: list[list[Any]] = [
        [_("Version"), version.number],
        [_("Status"), version.get_status_display()],
        [_("Measurement model"), result["model"]],
    ]
    if version.budget.procedure:
        overview.append([_("Figures of the template"), _("Those of a sample job")])
    tables = []
    for output in presentation.outputs_of(result):
        overview += [
            [_("Result"), summary.statement(output)],
            [_("Estimate"), output["value"], output["unit"]],
            [_("Combined standard uncertainty"), output["u"], output["unit"]],
            [_("Effective degrees of freedom"), output["dof"] or "∞"],
            [_("Coverage factor"), output["k"]],
            [_("Expanded uncertainty"), output["U"], output["unit"]],
            *([_("Warning"), warning["message"]] for warning in output["warnings"]),
        ]
        tables.append((f"{_('Summary table')} {output['name']}", *_summary_sheet(output)))
    overview += [[_("Slip"), slip["message"]] for slip in result["slips"]]
    overview += [
        [f"r({a}, {b})", float(r)]
        for a, b, r in (*definition.get("correlations", ()), *result.get("output_correlations", ()))
    ]
    inputs = [
        [
            row["name"],
            _(stated.get("description", "")),
            _estimate(stated, row),
            row["unit"],
            row["u"],
            row["dof"] or "∞",
        ]
        for stated, row in zip(definition["inputs"], result["inputs"], strict=True)
    ]
    sheets: list[Any] = [
        (_("Result"), [_("Name"), str(version.budget), _("Unit")], overview),
        *tables,
        (_("Inputs"), [_("Input"), _("Description"), _("Estimate"), _("Unit"), "u", "ν"], inputs),
    ]
    if readings := _readings(definition):
        sheets.append(
            (
                _("Readings"),
                [_("Input"), _("Source of uncertainty"), _("Group number"), _("Reading")],
                readings,
            )
        )
    if version.monte_carlo:
        runs = presentation.shown_runs(result, version.monte_carlo)
        lines = [[run["name"], *line] for run in runs for line in run["totals"]]
        sheets.append((_("Monte Carlo"), [_("Output"), _("Statistic"), _("Value")], lines))
    return b"".join(write_workbook(sheets)), _file_name(version, "xlsx")


def _summary_sheet(output: dict[str, Any]) -> tuple[list[str], list[list[Any]]]:
    headings = summary.headings() | {"figure_unit": _("Unit of the figure"), "unit": _("Unit of u")}
    rows = []
    for text, row in zip(summary.rows(output), output["components"], strict=True):
        cells = row | {key: text[key] for key in presentation.TEXT_COLUMNS} | {"dof": row["dof"] or "∞"}
        cells |= {} if row["counted"] else {"share": text["share"]}
        rows.append([cells[key] for key in headings])
    return list(headings.values()), rows


def _estimate(stated: dict[str, Any], row: dict[str, Any]) -> Decimal | float:
    return row["value"] if stated.get("value") is None else to_number(stated["value"])


def _readings(definition: dict[str, Any]) -> list[list[Any]]:
    return [
        [quantity["name"], _(component.get("label", "")), number, to_number(reading)]
        for quantity in definition["inputs"]
        for component in quantity.get("components", ())
        for number, series in enumerate(component.get("groups") or [component.get("readings", ())], 1)
        for reading in series
    ]


def _result(version: BudgetVersion) -> dict[str, Any]:
    if version.result is None:
        raise Refused(_("This version cannot be evaluated with the procedure's present figures."))
    return version.result


def _file_name(version: BudgetVersion, extension: str) -> str:
    stem = re.sub(r"[^\w.]+", "-", str(version.budget))[:60].strip("-.") or "budget"
    return f"{stem}-v{version.number}.{extension}"
