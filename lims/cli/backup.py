"""`lims backup`: save a laboratory, running or not, to one file."""

import argparse
import sys
from pathlib import Path

from lims.cli.startup import open_laboratory
from lims.operations.backup import encryption


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="the archive to write, or a folder to put it in"
    )
    what.add_argument("--new-key", action="store_true", help="print a new key for LIMS_BACKUP_KEY")
    parser.epilog = "With a key in LIMS_BACKUP_KEY, every backup is encrypted."


def run(arguments: argparse.Namespace) -> int:
    if arguments.new_key:
        print(encryption.new_key())
        print("Put it in LIMS_BACKUP_KEY, and keep a copy away from this computer.", file=sys.stderr)
        return 0
    open_laboratory(any_release=True)

    from lims.operations import schema, secret_key
    from lims.operations.backup import saving

    target = saving.dated(arguments.file, "backup") if arguments.file.is_dir() else arguments.file
    # An earlier release's secrets are not all encrypted yet.
    fault = "" if schema.pending() else secret_key.fault()
    if fault and target.exists():  # It may hold the only copy of the right key.
        target = saving.dated(target.parent, "backup")
    manifest = saving.save(target)
    print(f"Saved {manifest.rows} rows and {manifest.files} files to {target}.")
    if encryption.is_on():
        print("It is encrypted. Without the key in LIMS_BACKUP_KEY, nobody can restore it.")
    else:
        print("It holds secrets (the secret key, signing keys and password hashes): keep it safe.")
    for name in manifest.lost_files:
        print(
            f"lims backup: the stored file {name} is missing or changed, and was left out.", file=sys.stderr
        )
    if fault:
        print(f"lims backup: keep the earlier backups. {fault}", file=sys.stderr)
    return 1 if manifest.lost_files or fault else 0
