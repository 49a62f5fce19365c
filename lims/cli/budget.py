"""`lims budget FILE`: evaluate an uncertainty budget."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from lims.cli.columns import table
from lims.cli.files import print_json, read_json
from uncertainty import summary
from uncertainty.budget import Budget
from uncertainty.errors import InputError
from uncertainty.schema import refusal, to_number


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a budget in JSON, or - for standard input")
    parser.add_argument(
        "--monte-carlo", metavar="N", help="also run N trials, or 'adaptive' for as many as needed"
    )
    parser.add_argument("--seed", metavar="S", type=int, help="repeat a Monte Carlo run exactly")
    parser.add_argument("--threads", metavar="N", type=int, default=1, help="threads that run the trials")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> None:
    budget = Budget.from_dict(read_json(arguments.file))
    result = budget.evaluate().to_dict()
    if arguments.monte_carlo is not None:
        trials = _trials(arguments.monte_carlo)
        try:
            result["monte_carlo"] = budget.monte_carlo(
                trials, arguments.seed, threads=arguments.threads
            ).to_dict()
        except InputError as error:
            raise refusal("--monte-carlo", str(error)) from None
    if arguments.json:
        print_json(result)
    else:
        print("\n\n".join(filter(None, [budget.definition.title, *_paragraphs(result)])))


def _trials(text: str) -> Any:
    """A count as people write it, such as 1e6. The engine refuses anything else by name."""
    try:
        number = to_number(text.replace("_", ""))
    except InputError:
        return text
    return int(number) if number == int(number) else text


def _paragraphs(result: dict[str, Any]) -> Iterator[str]:
    yield result["model"]
    for output in result.get("outputs", [result]):
        yield table(
            [list(summary.headings().values()), *(list(row.values()) for row in summary.rows(output))]
        )
        yield table(summary.totals(output))
        yield summary.statement(output)
        yield _warnings(output)
    yield _correlations(result)
    yield "\n".join(f"Slip: {slip['message']} {slip['cause']}".strip() for slip in result["slips"])
    if simulated := result.get("monte_carlo"):
        for output, own in zip(
            result.get("outputs", [result]), simulated.get("outputs", [simulated]), strict=True
        ):
            yield f"Monte Carlo: {own['name']}\n" + table(summary.monte_carlo_totals(own, output["unit"]))
        yield _correlations(simulated)
        yield _warnings(simulated)


def _warnings(result: dict[str, Any]) -> str:
    return "\n".join(f"Warning: {warning['message']}" for warning in result["warnings"])


def _correlations(result: dict[str, Any]) -> str:
    return "\n".join(f"r({a}, {b}) = {r:.3f}" for a, b, r in result.get("output_correlations", ()))
