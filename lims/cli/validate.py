"""`lims validate`: run the published examples on this installation and write the report."""

import argparse
from pathlib import Path
from typing import Any

from lims.cli import startup
from uncertainty.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", "-o", type=Path, metavar="FILE", help="default: validation-DATE.pdf, here"
    )
    parser.add_argument(
        "--language", choices=("en", "zh-hans"), help="of the report; default: the laboratory's"
    )
    parser.epilog = "Exit status 1 means that a figure disagrees."


def run(arguments: argparse.Namespace) -> int:
    with startup.laboratory_or_scratch() as exists:
        from django.utils import timezone, translation

        from lims.operations.validation import report

        laboratory = _laboratory() if exists else None
        with timezone.override(laboratory.time_zone if laboratory else "UTC"):
            outcome = report.run_examples()
        _print(outcome)
        target = arguments.output or Path(report.file_name(outcome))
        try:
            with translation.override(arguments.language or (laboratory.language if laboratory else "en")):
                target.write_bytes(report.pdf_of(outcome, laboratory, ""))
        except OSError as error:
            raise InputError(f"the report {target} cannot be written: {error.strerror or error}") from error
    print(f"{outcome['agreeing']} of {outcome['figures']} figures agree. The report is {target}.")
    return 0 if outcome["passed"] else 1


def _laboratory() -> Any:
    from lims.laboratory.selectors import laboratory
    from lims.operations import schema

    startup.connect()
    return None if schema.pending() else laboratory()


def _print(outcome: dict[str, Any]) -> None:
    line = "  {name:24}{expected:>14}{computed:>16}{tolerance:>14}"
    print(line.format(name="", expected="expected", computed="computed", tolerance="tolerance"))
    for example in outcome["examples"]:
        print(f"{example['title']} ({example['source']})")
        for row in example["figures"]:
            print(line.format(**row), " ok" if row["passed"] else " DISAGREES")
