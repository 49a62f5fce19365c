"""`lims backup`: save a laboratory, running or not, to one file."""

import argparse
import sys
from pathlib import Path

from lims.cli.startup import open_laboratory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the archive to write, or a folder to put it in"
    )


def run(arguments: argparse.Namespace) -> int:
    open_laboratory(any_release=True)

    from lims.operations.backup import saving

    target = saving.dated(arguments.file, "backup") if arguments.file.is_dir() else arguments.file
    manifest = saving.save(target)
    print(f"Saved {manifest.rows} rows and {manifest.files} files to {target}.")
    print("It holds secrets (the secret key, signing keys and password hashes): keep it safe.")
    for name in manifest.lost_files:
        print(
            f"lims backup: the stored file {name} is missing or changed, and was left out.", file=sys.stderr
        )
    return 1 if manifest.lost_files else 0
