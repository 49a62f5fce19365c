"""`lims budget FILE`"""

from argparse import ArgumentParser, Namespace

from lims.cli.jsonfile import print_json, read_json
from uncertainty.budget import Budget


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file")
    parser.add_argument("--json", action="store_true")


def run(arguments: Namespace) -> None:
    print_json(Budget.from_dict(read_json(arguments.file)).evaluate().to_dict())
