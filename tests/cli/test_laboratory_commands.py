"""The commands that start, keep and check a laboratory, each run as a process."""

import json
import shutil
import sqlite3

import psycopg
import pytest

from lims.operations.backup.archive import Archive
from tests.support.installation import ROOT, Installation
from tests.support.services import Postgres

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("commands")]

# A released backup is never made again. Before a release: python -m scripts.make_backup_fixture
RELEASED = sorted((ROOT / "tests/fixtures/backups").glob("*.[0-9].zip"))
CARRY_ON = """
from lims.accounts.credentials import identify
from lims.certificates.integrity import examine
from lims.certificates.models import Certificate
from lims.certificates.services import numbering
from lims.jobs.models import Job
from lims.jobs.samples import advance
from lims.tasks.services import run_pending
from tests.factories.core import PASSWORD
from tests.support.pdf import pdf_text

old = Certificate.objects.get()
assert "示例客户甲" in pdf_text(old.pdf.read())
assert examine(old)["snapshot_intact"] and examine(old)["seal_valid"]
people = {role: identify(role, PASSWORD) for role in ("technician", "checker", "signatory")}
job = Job.objects.get(status="approving")
advance(people, [job], "issued")
if job.status == "measuring":
    assert "before the upgrade" in job.return_reason
    advance(people, [job], "issued")
assert Certificate.objects.count() == 1, "issuing waits after a restore"
lasts = {name: numbering.Series.of(each).number(19) for name, each in numbering.DOCUMENTS.items()}
numbering.continue_from(identify("admin", PASSWORD), "From the post book", **lasts)
run_pending()
new = Certificate.objects.exclude(pk=old.pk).get()
assert (new.status, new.signing_key) == ("valid", old.signing_key)
assert new.serial == 20
"""


@pytest.fixture(scope="module")
def restored():
    """Data folders by backup, since restoring takes seconds."""
    return {}


@pytest.fixture
def laboratory(request, restored, tmp_path, tmp_path_factory):
    backup = getattr(request, "param", RELEASED[-1])
    if backup not in restored:
        restored[backup] = Installation(tmp_path_factory.mktemp("restored"))
        restored[backup].lims("restore", backup)
    shutil.copytree(restored[backup].folder, tmp_path / "data")
    with Installation(tmp_path) as installation:
        yield installation


def contents(path):
    """Every row and file, as values: PostgreSQL orders the keys of JSON its own way."""
    with Archive(path) as archive:
        tables = {name: list(map(json.loads, rows.splitlines())) for name, rows in archive.under("tables")}
        return tables, archive.manifest.tables, dict(archive.under("files")), dict(archive.under("folder"))


@pytest.mark.parametrize("laboratory", RELEASED, ids=lambda path: path.stem, indirect=True)
def test_each_releases_backup_opens_moves_to_postgresql_and_back_and_work_goes_on(laboratory, tmp_path):
    pc = laboratory
    (pc.folder / "templates" / "own").mkdir(parents=True)
    (pc.folder / "templates" / "own" / "页脚.html").write_text("own")
    pc.lims("backup", tmp_path / "pc.zip")
    with Postgres() as postgres:
        server = Installation(tmp_path / "server", DATABASE_URL=postgres.new_database())
        server.lims("restore", tmp_path / "pc.zip")
        server.lims("backup", tmp_path / "server.zip")
        assert contents(tmp_path / "server.zip") == contents(tmp_path / "pc.zip")
        with pytest.raises(psycopg.IntegrityError, match="frozen"):
            server.sql("DELETE FROM audit_event")
        server.python(CARRY_ON)
        server.lims("backup", tmp_path / "later.zip")

        again = Installation(tmp_path / "again", DATABASE_URL=server.environment["DATABASE_URL"])
        assert "database is not empty" in again.lims("restore", tmp_path / "pc.zip", status=2).stderr
        assert [path.name for path in again.folder.iterdir()] == [".in-use.lock"]
    assert "2 certificates" in Installation(tmp_path / "again").lims("restore", tmp_path / "later.zip").stdout


def test_restore_refuses_damage_another_key_and_a_folder_that_holds_anything(laboratory, tmp_path):
    assert "not empty" in laboratory.lims("restore", RELEASED[-1], status=2).stderr
    rekeyed = Installation(tmp_path / "new", LIMS_SECRET_KEY="another")
    assert "LIMS_SECRET_KEY" in rekeyed.lims("restore", RELEASED[-1], status=2).stderr
    (tmp_path / "cut.zip").write_bytes(RELEASED[-1].read_bytes()[:-1])
    assert "damaged" in rekeyed.lims("restore", tmp_path / "cut.zip", status=2).stderr


def test_an_upgrade_backs_up_first_and_that_backup_opens_in_the_new_release(laboratory, tmp_path):
    # Taking a migration back makes the database an earlier release's.
    laboratory.lims("manage", "migrate", "operations", "zero")
    shutil.rmtree(laboratory.folder / "backups")
    assert "earlier release" in laboratory.lims("token", "admin", status=2).stderr
    (laboratory.folder / "backups").write_text("a file where the folder should be")
    assert "cannot be written" in laboratory.lims("serve", "--port", "0", status=2).stderr
    with pytest.raises(sqlite3.IntegrityError, match="frozen"):
        laboratory.sql("DELETE FROM audit_event")
    (laboratory.folder / "backups").unlink()

    laboratory.serve()
    (backup,) = (laboratory.folder / "backups").iterdir()
    assert "operations_validation.jsonl" not in contents(backup)[0]
    new = Installation(tmp_path / "new")
    new.lims("restore", backup)
    assert new.sql("SELECT * FROM operations_validation") == laboratory.sql(
        "SELECT * FROM operations_validation"
    )


def test_data_of_a_later_release_is_refused(laboratory):
    laboratory.sql(
        "INSERT INTO django_migrations (app, name, applied) VALUES ('jobs', '9999_later', '2099-01-01')"
    )
    assert "later release" in laboratory.lims("serve", "--port", "0", status=2).stderr


def test_audit_finds_each_change_made_round_the_product(laboratory):
    for (trigger,) in laboratory.sql("SELECT name FROM sqlite_master WHERE name GLOB 'frozen_*'"):
        laboratory.sql(f"DROP TRIGGER {trigger}")
    laboratory.sql("UPDATE audit_event SET user_name = 'someone else' WHERE sequence = 2")
    laboratory.sql("DELETE FROM audit_event WHERE sequence = 5")
    laboratory.sql("UPDATE certificates_certificate SET snapshot = json_set(snapshot, '$.number', 'X')")
    changed, removed, *_ = (path for path in (laboratory.folder / "files").rglob("*") if path.is_file())
    changed.write_bytes(changed.read_bytes() + b" ")
    removed.unlink()

    report = laboratory.lims("audit", status=1).stdout
    for fault in ("event 2 ", "removed: 5.", "snapshot of", changed.name, removed.name, "Faults found: 5."):
        assert fault in report


def test_the_sample_is_never_loaded_into_a_real_laboratory(laboratory):
    assert "real laboratory" in laboratory.lims("demo", "--port", "0", status=2).stderr
    assert not (laboratory.folder / "demo_password").exists()
    assert "nobody" in laboratory.lims("token", "nobody", status=2).stderr


def test_a_new_laboratory_has_no_account_and_asks_to_be_set_up(tmp_path):
    with Installation(tmp_path) as new:
        assert "no laboratory" in new.lims("backup", "nothing.zip", status=2).stderr
        assert str(new.folder) in new.lims("doctor").stdout
        assert not new.folder.exists()

        server = new.serve()
        assert new.client().get("/").url.endswith("/set-up/")
        assert new.health()["status"] == "ok"
        assert new.sql("SELECT * FROM accounts_user") == []
        assert (new.folder / "secret_key").stat().st_mode & 0o077 == 0
        server.popen.terminate()
        assert server.popen.wait(30) == 0
