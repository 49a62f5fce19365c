"""`lims manage`: Django's `manage.py`, for an installation without a checkout."""

import argparse

from lims.cli.startup import start_django
from lims.datadir import data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs=argparse.REMAINDER, metavar="COMMAND …", help="`help` lists the commands"
    )


def run(arguments: argparse.Namespace) -> None:
    from django.core.management import execute_from_command_line

    start_django(data_dir())
    execute_from_command_line(["lims manage", *arguments.words])
