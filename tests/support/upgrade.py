"""The laboratory that release 1.0.0 stored, upgraded to this release.

Jobs 1 to 7 are issued: digital (superseded by job 7), bimetallic, precision mercury, liquid-in-glass (failed
on its limit), standard mercury, bimetallic, digital. Jobs 8 and 10 wait for the signatory and 9 for the
checker; 11 and 12 share an open worksheet. Users are named by their roles, with the factories' password.
"""

import os
import subprocess
import sys
import uuid
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from filelock import FileLock

from lims.operations.backup.archive import Archive
from tests.support.installation import ROOT, Installation

BACKUP = ROOT / "tests/fixtures/backups/1.0.0-every-procedure.zip"


def _upgrade(target):
    """In a process of its own: lay the data out as its release had it, then upgrade as `lims serve` does."""
    from lims.cli.startup import start_django
    from lims.datadir import data_dir

    with Archive(BACKUP) as archive:
        os.environ["LIMS_SECRET_KEY"] = archive.secret_key
        start_django(data_dir())

        from django.db import connection, transaction

        from lims.operations import schema
        from lims.operations.backup import restoring, saving

        restoring._restore_files(archive)
        with connection.constraint_checks_disabled(), transaction.atomic():
            restoring._restore_rows(archive)
    schema.upgrade()
    saving.save(target)


def _own_database():
    """The migrations run on the kind of database that the tests do."""
    if not (url := os.environ.get("DATABASE_URL")):
        return {}
    name = f"upgrade_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return {"DATABASE_URL": f"{url.rpartition('/')[0]}/{name}"}


@pytest.fixture(scope="session")
def upgraded_backup(tmp_path_factory):
    """A backup taken straight after the upgrade, made once for all of a run's workers."""
    base = tmp_path_factory.getbasetemp()
    place = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "upgraded"
    with FileLock(f"{place}.lock"):
        if not (place / "backup.zip").exists():
            done = subprocess.run(
                [sys.executable, "-m", __name__, place / "backup.zip"],
                env=Installation(place / uuid.uuid4().hex, **_own_database()).environment,
                cwd=ROOT,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr[-6000:]
    return place / "backup.zip"


@pytest.fixture
def upgraded(upgraded_backup, db, settings, tmp_path):
    """That laboratory in the test's own database, and its users. Use it instead of `lab` and `staff`."""
    from django.apps import apps
    from django.contrib.contenttypes.models import ContentType
    from django.utils import timezone

    from lims.accounts.models import User
    from lims.core.models import StoredFile
    from lims.laboratory.selectors import laboratory
    from lims.operations.backup import rows

    models = {model._meta.db_table: model for model in apps.get_models(include_auto_created=True)}
    settings.MEDIA_ROOT = tmp_path / "files"
    with Archive(upgraded_backup) as archive:
        settings.SECRET_KEY = archive.secret_key
        for name, table in archive.manifest.tables.items():
            with archive.open(f"tables/{name}.jsonl") as lines:
                rows.load(models[name], table, lines)
        for sha256, content in archive.under("files"):
            default_storage.save(StoredFile(sha256=sha256).path, ContentFile(content))
    ContentType.objects.clear_cache()
    timezone.activate(laboratory().time_zone)
    yield SimpleNamespace(**{user.username: user for user in User.objects.all()})
    ContentType.objects.clear_cache()


if __name__ == "__main__":
    _upgrade(Path(sys.argv[1]))
