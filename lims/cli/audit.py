"""`lims audit`: verify the audit chain, the stored files and the certificates."""

import argparse

from lims.cli.startup import open_laboratory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status 1 means that something was altered or is missing."


def run(arguments: argparse.Namespace) -> int:
    open_laboratory()
    return report()


def report() -> int:
    from lims.operations import integrity

    faults = 0
    for fault in integrity.faults():
        faults += 1
        print(fault, flush=True)
    print(integrity.summary())
    print(f"Faults found: {faults}." if faults else "Nothing has been altered or removed.")
    return 1 if faults else 0
