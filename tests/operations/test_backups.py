import threading

import pytest
from django.core.files.storage import default_storage
from django.db import connection

from lims.core.files import store
from lims.operations.backup import rows, saving
from lims.operations.backup.archive import Archive
from lims.tasks.models import Status
from lims.tasks.services import enqueue, run_pending
from tests.factories.core import make_customer, make_instrument

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_backup_is_of_one_moment_and_holds_no_writer_up(tmp_path, monkeypatch):
    make_instrument()
    dump = rows.dump

    def write():
        make_instrument(make_customer())
        connection.close()

    def dump_while_work_goes_on(model, file):
        table = dump(model, file)
        if model._meta.db_table == "customers_customer":
            writer = threading.Thread(target=write)
            writer.start()
            writer.join(20)
            assert not writer.is_alive()
        return table

    monkeypatch.setattr(rows, "dump", dump_while_work_goes_on)
    tables = saving.save(tmp_path / "first.zip").tables
    assert (tables["customers_customer"].rows, tables["equipment_instrument"].rows) == (1, 1)
    assert saving.save(tmp_path / "second.zip").tables["equipment_instrument"].rows == 2


def test_nightly_backups_keep_the_newest_but_drop_none_while_a_file_is_lost(settings, tmp_path):
    settings.BACKUP_DIR, settings.BACKUPS_KEPT, settings.MEDIA_ROOT = tmp_path, 2, tmp_path / "files"
    old = [tmp_path / f"triplepoint-{name}T000000Z.zip" for name in ("nightly-20010101", "nightly-20010102")]
    by_hand = tmp_path / "triplepoint-backup-20000101T000000Z.zip"
    for path in (*old, by_hand):
        path.touch()
    store(b"kept", "kept.pdf")
    default_storage.delete(store(b"lost", "lost.pdf").path)

    run = enqueue(None, "operations.nightly-backup")
    run_pending()
    run.refresh_from_db()
    assert run.status == Status.FAILED and "lost.pdf" in run.error
    assert all(path.exists() for path in old)
    with Archive(saving.kept()[0]) as archive:
        assert [content for _name, content in archive.under("files")] == [b"kept"]
    saving.kept()[0].unlink()

    store(b"lost", "lost.pdf")
    enqueue(None, "operations.nightly-backup")
    run_pending()
    assert saving.kept()[1:] == [old[1], by_hand]
