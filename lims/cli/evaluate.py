"""`lims evaluate FILE`: the result of a record."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from instruments.evaluation import evaluate
from instruments.result import DOCUMENTS, Result
from lims.cli.columns import table
from lims.cli.files import print_json, read_json

COLUMNS = {
    "actual": "Actual",
    "indication": "Indication",
    "stem": "Stem",
    "error": "Error",
    "correction": "Correction",
    "zero": "Zero",
    "scale_correction": "Scale correction",
    "emf_deviation": "EMF deviation/mV",
    "U": "U",
    "k": "k",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="a record in JSON, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> None:
    result = evaluate(read_json(arguments.file))
    if arguments.json:
        print_json(result.to_dict())
    else:
        print("\n".join(_lines(result)))


def _lines(result: Result) -> Iterator[str]:
    yield f"{result.record.procedure}, {result.record.kind}; temperatures in {result.unit.symbol}\n"
    if result.points:
        keys = [key for key in COLUMNS if any(key in run.reported for run in result.points)]
        rows = [[str(run.label), *(run.reported.get(key, "") for key in keys)] for run in result.points]
        yield table([["Run", *(COLUMNS[key] for key in keys)], *rows], figures=True)
        yield ""
    rows = [["Item", "Value", "Limit", "Unit", "Result"]]
    for check in (check.to_dict() for check in result.checks.values()):
        word = {True: "pass", False: "FAIL", None: "not judged"}[check["passed"]]
        rows.append(
            [check["label"], check["reported"] or "", check["reported_limit"] or "", check["unit"], word]
        )
    yield table(rows, figures=True)
    yield ""
    yield from (f"Deviation ({found.code}): {found.message}" for found in result.deviations)
    yield from (f"Warning: {found.message}" for found in result.warnings)
    yield from (f"Suspect value ({found.code}): {found.message}" for found in result.suspect_values)
    yield from (f"Confirmed: {found.message} Reason: {given.reason}" for found, given in result.confirmations)
    yield from map(str, result.budget_gaps)
    if result.conclusion:
        yield f"Verdict: {result.conclusion}"
    waits = ", once each suspect value is corrected or confirmed" * bool(
        result.document and result.suspect_values
    )
    yield f"Document: {DOCUMENTS.get(result.document or '', 'none')}{waits}"
