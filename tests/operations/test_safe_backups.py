"""Encrypted backups, and the trial restore."""

import io
import os
import subprocess
import tempfile
import zipfile
from datetime import timedelta

import pyrage
import pytest
from django.db import connection
from django.utils import timezone

from lims.cli import main
from lims.core.errors import Refused
from lims.core.files import store
from lims.operations import diagnosis
from lims.operations.backup import encryption, saving, trial
from lims.operations.backup.archive import Archive
from lims.operations.health import Level
from lims.tasks.models import Status, Task
from lims.tasks.services import enqueue, run_pending
from tests.factories.core import make_customer
from uncertainty.errors import InputError

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def key(settings, tmp_path, monkeypatch, capsys):
    settings.BACKUP_DIR, settings.MEDIA_ROOT = tmp_path / "backups", tmp_path / "files"
    assert main(["backup", "--new-key"]) == 0
    monkeypatch.setenv("LIMS_BACKUP_KEY", made := capsys.readouterr().out.strip())
    return made


def back_up():
    saving.save(path := saving.dated(saving.folder(), "backup"))
    return path


def test_an_encrypted_backup_opens_only_whole_and_with_its_key(key, settings, monkeypatch):
    store(b"a certificate", "a.pdf")
    path = back_up()
    content = path.read_bytes()
    assert saving.kept() == list(saving.folder().iterdir()) == [path] and path.name.endswith(".zip.age")
    assert b"a certificate" not in content and b"secret_key" not in content
    plain = zipfile.ZipFile(io.BytesIO(pyrage.decrypt(content, [pyrage.x25519.Identity.from_str(key)])))
    assert plain.read("folder/secret_key").decode() == settings.SECRET_KEY
    with Archive(path) as archive:
        assert [each for _name, each in archive.under("files")] == [b"a certificate"]

    for tried, written, said in (
        (key, content[:-1], "is it whole"),
        (encryption.new_key(), content, "No matching keys"),
        ("", content, "is encrypted"),
    ):
        monkeypatch.setenv("LIMS_BACKUP_KEY", tried)
        path.write_bytes(written)
        with pytest.raises(InputError, match=said):
            Archive(path)


def test_a_mistyped_key_never_gives_a_readable_backup(key, monkeypatch):
    monkeypatch.setenv("LIMS_BACKUP_KEY", key[:-1])
    with pytest.raises(InputError, match="not a key"):
        back_up()
    assert saving.kept() == []
    assert "not a key" in finding("Backups").message


def test_a_last_block_that_was_not_written_is_noticed():
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > 500:
                raise OSError(28, "No space left on device")
            return super().write(data)

    with pytest.raises(OSError):
        encryption.encrypt(io.BytesIO(bytes(1000)), Full())


def finding(subject):
    return next(each for each in diagnosis.of_laboratory() if each.subject == subject)


def test_a_trial_restores_a_copy_and_leaves_the_laboratory_alone(
    staff, api, signed_in, settings, tmp_path, monkeypatch
):
    store(b"a certificate", "a.pdf")
    path = back_up()
    assert finding("Trial restore").level is Level.WARNING
    later = make_customer()
    # A restore into the live store would mend this file, and one into the live database would be refused.
    [stored] = (each for each in settings.MEDIA_ROOT.rglob("*") if each.is_file())
    stored.write_bytes(b"changed")
    live = {"LIMS_DATA_DIR": settings.DATA_DIR, "LIMS_FILES_DIR": settings.MEDIA_ROOT, "LIMS_SECRET_KEY": "x"}
    if connection.vendor == "sqlite":
        live["DATABASE_URL"] = f"sqlite:///{connection.settings_dict['NAME']}"
    for name, value in live.items():
        monkeypatch.setenv(name, str(value))
    (leftover := tmp_path / "temporary" / "triplepoint-trial-killed").mkdir(parents=True)
    os.utime(leftover, (0, 0))
    monkeypatch.setattr(tempfile, "tempdir", str(leftover.parent))

    assert api(staff.quality).post("/api/v1/tasks/try-restore/").status_code == 403
    assert api(staff.admin).post("/api/v1/tasks/try-restore/").status_code < 300
    run_pending()
    assert f"{path.name} was restored" in signed_in(staff.admin).get("/system/").text
    later.refresh_from_db()
    assert (stored.read_bytes(), list(leftover.parent.iterdir())) == (b"changed", [])
    Task.objects.update(finished_at=timezone.now() - timedelta(days=15))
    assert finding("Trial restore").level is Level.WARNING


def test_a_trial_is_weekly_and_daily_while_it_fails():
    trials = Task.objects.filter(name="operations.trial-restore")

    def trials_after_a_night():
        enqueue(None, "operations.plan-trial-restore")
        run_pending()
        return trials.count()

    assert trials_after_a_night() == 0
    (path := back_up()).write_bytes(b"damaged")
    assert [trials_after_a_night(), trials_after_a_night()] == [1, 2]
    failed = finding("Trial restore")
    assert failed.level is Level.FAILED and path.name in failed.message
    for days, count in ((6, 2), (7, 3)):
        trials.update(status=Status.DONE, created_at=timezone.now() - timedelta(days=days))
        assert trials_after_a_night() == count


def test_a_backup_dated_ahead_by_a_wrong_clock_does_not_push_out_real_ones(settings):
    settings.BACKUPS_KEPT = 1
    saving.folder().mkdir()
    (ahead := saving.folder() / "triplepoint-nightly-29990101T000000Z.zip").touch()
    os.utime(ahead, (2**33, 2**33))
    assert "no recent backup" in finding("Backups").message
    enqueue(None, "operations.nightly-backup")
    run_pending()
    assert len(saving.kept()) == 1 and not ahead.exists()


def test_a_trial_that_is_killed_does_not_blame_the_backup(monkeypatch):
    path = back_up()
    monkeypatch.setattr(
        subprocess, "run", lambda *call, **options: subprocess.CompletedProcess(call, -15, "", "")
    )
    with pytest.raises(Refused, match="was stopped before its end"):
        trial.try_restore(path)
