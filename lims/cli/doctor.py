"""`lims doctor`: check the installation, and say how to mend what is wrong."""

import argparse

from lims.cli import startup
from lims.datadir import data_dir


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status 1 means that a check failed; a warning leaves it 0."


def run(arguments: argparse.Namespace) -> int:
    folder = data_dir()
    with startup.laboratory_or_scratch() as exists:
        from django.conf import settings

        from lims.operations import diagnosis
        from lims.operations.health import Level

        findings = diagnosis.of_installation()
        if exists:
            print(f"Data folder: {settings.DATA_DIR}")
            stopped = not settings.DATABASE_URL and not startup.is_in_use(settings.DATA_DIR)
            findings += diagnosis.of_laboratory(stopped=stopped)
        else:
            print(f"There is no laboratory in {folder} yet. `lims serve` starts one.")
        width = max(len(finding.subject) for finding in findings)
        for finding in findings:
            text = " ".join(f"{finding.message} {finding.detail}".split())
            print(f"{finding.level.value:8} {finding.subject:{width}}  {text}")
        return int(any(finding.level is Level.FAILED for finding in findings))
