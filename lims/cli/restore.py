"""`lims restore`: bring a backup back into an empty data folder, on either database."""

import argparse
import os
import shutil
from pathlib import Path

from lims.cli import audit, startup
from lims.datadir import data_dir
from lims.operations.backup.archive import Archive
from uncertainty.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an archive written by `lims backup`")


def run(arguments: argparse.Namespace) -> int:
    folder = data_dir()
    with Archive(arguments.file) as archive, startup.sole_use(folder):
        harmless = {folder / startup.LOCK_FILE, folder / "lost+found", arguments.file.resolve()}
        if found := sorted(set(folder.iterdir()) - harmless):
            raise InputError(
                f"the data folder {folder} is not empty: it holds {found[0].name}. "
                "Name an empty one in LIMS_DATA_DIR."
            )
        if os.environ.get("LIMS_SECRET_KEY", "") not in ("", archive.secret_key):
            raise InputError(
                "LIMS_SECRET_KEY is not the backup's key, so its signing keys could not be read. Unset it."
            )
        os.environ["LIMS_SECRET_KEY"] = archive.secret_key
        startup.start_django(folder)

        from django.db import connection

        from lims.operations import secret_key
        from lims.operations.backup import restoring

        try:
            startup.connect()
            restoring.restore(archive)
        except BaseException:
            connection.close()
            for path in set(folder.iterdir()) - harmless:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            raise
        made = archive.manifest
        print(f"Restored {made.rows} rows and {made.files} files, saved at {made.created_at}, into {folder}.")
        print("Issuing waits until an administrator signs in and states the last numbers really issued.")
        status = audit.report()
        if fault := secret_key.fault():
            print(fault)
        return 1 if fault else status
