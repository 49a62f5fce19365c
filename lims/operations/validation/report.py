"""Running the examples, and the dated report of it."""

import platform
from decimal import Decimal
from typing import Any

from django.utils import timezone

from lims.operations.validation.examples import EXAMPLES, TRIALS, Example, Figure
from lims.operations.versions import versions
from lims.pdf import render_pdf


def run_examples() -> dict[str, Any]:
    """The outcome as JSON. Its words are English, to be translated where they are shown."""
    examples = [_run(example) for example in EXAMPLES]
    figures = [figure for example in examples for figure in example["figures"]]
    return {
        "passed": all(example["passed"] for example in examples),
        "agreeing": sum(figure["passed"] for figure in figures),
        "figures": len(figures),
        "run_at": timezone.localtime().isoformat(" ", "minutes"),
        "computer": f"{platform.node()}, {platform.system()} {platform.machine()}",
        "software": versions(),
        "trials": TRIALS,
        "examples": examples,
    }


def _run(example: Example) -> dict[str, Any]:
    try:
        figures = [judge(figure) for figure in example.figures()]
    except Exception as error:  # A broken installation must give a report that says so.
        fault = f"{type(error).__name__}: {error}"
        figures = [{"name": "", "expected": "", "computed": fault, "tolerance": "", "passed": False}]
    about = {"title": example.title, "source": example.source, "basis": example.basis}
    return about | {"figures": figures, "passed": all(figure["passed"] for figure in figures)}


def judge(figure: Figure) -> dict[str, Any]:
    row = {"name": figure.name, "expected": figure.expected}
    if isinstance(figure.computed, str):
        return row | {
            "computed": figure.computed,
            "tolerance": "",
            "passed": figure.computed == figure.expected,
        }
    expected, computed = Decimal(figure.expected), Decimal(str(figure.computed))
    places = len(figure.expected.partition(".")[2])
    tolerance = Decimal(figure.tolerance or 5 * Decimal(10) ** -(places + 1))
    passed = computed.is_finite() and abs(computed - expected) <= tolerance
    return row | {"computed": f"{computed:z.{places + 2}f}", "tolerance": f"{tolerance:f}", "passed": passed}


def pdf_of(outcome: dict[str, Any], laboratory: Any, run_by: str) -> bytes:
    context = {
        "outcome": outcome,
        "laboratory": laboratory,
        "run_by": run_by,
        "reference": outcome["run_at"][:10],
    }
    return render_pdf("operations/validation_report.html", context)


def file_name(outcome: dict[str, Any]) -> str:
    return f"validation-{outcome['run_at'][:10]}.pdf"
