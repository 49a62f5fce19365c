"""`lims compare RESULTS`: reference values, degrees of equivalence and findings, from tables."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from decimal import Decimal

from lims.cli.columns import table
from lims.cli.files import print_json, read_file
from lims.cli.table_options import add_reading_options, reading_lines, reading_options, refusal
from lims.comparisons.tables.reading import M, Sheet, read_pilot, read_results
from lims.tables.cells import parse_number
from lims.tables.grid import MAX_BYTES
from lims.tables.spelling import CELSIUS, convert
from lims.tables.table import Fault
from uncertainty.comparison import METHODS, Analysis, Pair, PilotRun, Result, analyse, pairwise
from uncertainty.comparison.figures import reference_figures, score, scores, with_uncertainty
from uncertainty.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("results", metavar="RESULTS", help="the participants' results: CSV or a workbook")
    parser.add_argument("--pilot", metavar="FILE", help="the pilot's runs before and after")
    parser.add_argument(
        "--reference",
        metavar="METHOD",
        help=f"{', '.join(METHODS)} (default: pilot with --pilot, else weighted-mean)",
    )
    parser.add_argument("--round-reference", metavar="STEP", help="round the reference value to this step")
    parser.add_argument("--en-decimals", metavar="N", type=int, help="round En for the verdict only")
    parser.add_argument("--sigma", metavar="S", help="the standard deviation for z (default: the robust one)")
    parser.add_argument("--pairwise", action="store_true", help="also compare each two laboratories")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_reading_options(parser)
    add_reading_options(parser, "pilot-")


def run(arguments: Namespace) -> None:
    results = _read(arguments.results, read_results, arguments)
    pilot = (
        _read(arguments.pilot, read_pilot, arguments, "pilot-", results.quantity) if arguments.pilot else None
    )
    analysis = analyse(
        results.rows,
        _in_unit(pilot, results) if pilot else [],
        arguments.reference,
        round_reference=_option("--round-reference", arguments.round_reference),
        en_decimals=arguments.en_decimals,
        sigma=_option("--sigma", arguments.sigma),
    )
    points = dict.fromkeys((row.band, row.point) for row in analysis.results) if arguments.pairwise else {}
    pairs = [pair for band, point in points for pair in pairwise(analysis, band, point)]
    if arguments.json:
        extra = {"pairs": [asdict(pair) for pair in pairs]} if arguments.pairwise else {}
        of_pilot = {"pilot_table": pilot.interpretation.to_dict()} if pilot else {}
        read = {"table": results.interpretation.to_dict(), **of_pilot}
        print_json({**analysis.to_dict(), "unit": results.unit, **extra, **read})
    else:
        for path, sheet in ((arguments.results, results), (arguments.pilot, pilot)):
            if sheet and (lines := reading_lines(sheet.interpretation.to_dict())):
                print(path, *lines, "", sep="\n")
        _print_analysis(analysis, pairs)


def _read(
    path: str, reader: Callable[..., Sheet[M]], arguments: Namespace, prefix: str = "", quantity: str = ""
) -> Sheet[M]:
    content = read_file(path, MAX_BYTES)
    try:
        sheet = reader(content, "", reading_options(arguments, prefix), quantity)
    except InputError as error:
        sheet = Sheet(faults=[Fault(str(error), question=getattr(error, "question", ""))])
    if sheet.faults:
        raise InputError(f"{path}: {refusal(sheet.faults, sheet.interpretation.to_dict(), prefix)}")
    return sheet


def _in_unit(pilot: Sheet[PilotRun], results: Sheet[Result]) -> list[PilotRun]:
    """With the results' spelling of each name. Beside a table in mK, one that names no unit is in °C."""
    unit, spelt = results.unit, results.spelt
    runs = [
        replace(run, artefact=spelt("artefact", run.artefact), band=spelt("band", run.band))
        for run in pilot.rows
    ]
    if not {pilot.unit, unit} & {"mK", "µK"} and not (pilot.unit and unit):
        return runs
    factor = convert(Decimal(1), pilot.unit or CELSIUS, unit or CELSIUS, difference=True)
    return [replace(run, value=run.value * factor, U=run.U and run.U * factor) for run in runs]


def _option(name: str, text: str | None) -> Decimal | None:
    try:
        return None if text is None else parse_number(text, "")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _print_analysis(analysis: Analysis, pairs: list[Pair]) -> None:
    references = [
        {"band": r.band, "artefact": r.artefact, "point": r.point}
        | reference_figures(r)
        | {"excluded": ", ".join(r.excluded)}
        for r in analysis.references
    ]
    _print_table(f"Reference values: {METHODS[analysis.method]}", references)
    verdicts = {True: "satisfactory", False: "OUTSIDE", None: ""}
    results = [
        {"lab": row.lab, "artefact": row.artefact or row.band, "point": row.point}
        | scores(row)._asdict()
        | {"z_prime": score(row.z_prime, 2)}
        | {"verdict": "NO VERDICT" if row.withheld else verdicts[row.satisfactory]}
        for row in analysis.results
    ]
    _print_table("Results", results)
    if len(analysis.references) > 1:
        labs = [{"lab": lab} | {k: str(n) for k, n in tally.items()} for lab, tally in analysis.labs.items()]
        _print_table("Laboratories", labs)
    if pairs:
        rows = [
            {"lab": pair.lab, "other": pair.other, "band": analysis.results[pair.first].band}
            | {"point": analysis.results[pair.first].point}
            | dict(zip(("d", "U_d"), with_uncertainty(pair.d, pair.U_d), strict=True))
            | {"En": score(pair.En)}
            for pair in pairs
        ]
        _print_table("Pairs", rows)
    for finding in analysis.findings:
        print(finding.message)
    for reference in analysis.references:
        for tie in reference.ties:
            print(
                " ".join(
                    filter(None, ["Tie", reference.artefact, reference.point, "without", ", ".join(tie)])
                )
            )


def _print_table(title: str, rows: Sequence[dict[str, str]]) -> None:
    """Without the columns that no row fills."""
    keys = [key for key in rows[0] if any(row[key] for row in rows)]
    print(title, table([keys, *([row[key] for key in keys] for row in rows)]), "", sep="\n")
