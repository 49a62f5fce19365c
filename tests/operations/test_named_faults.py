"""A lost secret key and a full disk are called by their names."""

import shutil
import sqlite3
from contextlib import closing

import psycopg
import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.urls import reverse

from lims.accounts.credentials import encrypt_totp
from lims.accounts.models import User
from lims.accounts.services import stop_two_step
from lims.certificates.services.keys import make_key
from lims.cli import main
from lims.operations import diagnosis
from lims.operations.backup import saving
from lims.tasks.services import enqueue, run_pending
from lims.webhooks.services import add_webhook, renew_secret
from tests.factories.core import PASSWORD


def test_a_lost_key_is_named_until_it_is_back_or_all_is_renewed(staff, signed_in, settings):
    make_key(staff.admin)
    User.objects.filter(pk=staff.checker.pk).update(totp_secret=encrypt_totp("A" * 32))
    assert diagnosis.urgent() == []
    settings.SECRET_KEY = "another"
    for path in ("/", "/system/"):
        page = signed_in(staff.admin).get(path).text
        assert all(each in page for each in ("secret key was lost", "can be sealed", "turned off: checker."))
    make_key(staff.admin)
    assert "can be sealed" not in diagnosis.urgent()[0].message
    stop_two_step(staff.admin, staff.checker, PASSWORD)
    assert diagnosis.urgent() == []


@pytest.mark.django_db(transaction=True)
def test_the_backups_that_hold_a_lost_key_are_kept(staff, settings, tmp_path):
    make_key(staff.admin)
    settings.BACKUP_DIR, settings.BACKUPS_KEPT, settings.SECRET_KEY = tmp_path, 1, "another"
    (tmp_path / "triplepoint-nightly-20010101T000000Z.zip").touch()
    enqueue(None, "operations.nightly-backup")
    run_pending()
    assert len(saving.kept()) == 2


@pytest.mark.django_db(transaction=True)
def test_the_command_replaces_no_backup_while_the_key_is_lost(staff, settings, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("lims.cli.backup.open_laboratory", lambda any_release: None)
    make_key(staff.admin)
    assert main(["backup", str(path := tmp_path / "laboratory.zip")]) == 0
    earlier, settings.SECRET_KEY = path.read_bytes(), "another"
    assert main(["backup", str(path)]) == 1
    assert "secret key was lost" in capsys.readouterr().err
    assert path.read_bytes() == earlier and len(list(tmp_path.glob("*.zip"))) == 2


def test_a_lost_key_names_the_webhooks_that_it_silences(staff, settings):
    webhook, _secret = add_webhook(
        staff.admin, name="Billing", url="http://127.0.0.1:9/", events=["job.ready"]
    )
    settings.SECRET_KEY = "another"
    assert "new secret: Billing." in diagnosis.urgent()[0].message
    renew_secret(staff.admin, webhook)
    assert diagnosis.urgent() == []


def sqlite_is_full():
    with closing(sqlite3.connect(":memory:")) as small:
        small.executescript("PRAGMA max_page_count = 1; CREATE TABLE more (x)")


def postgresql_is_full():
    raise psycopg.errors.DiskFull


def no_writes(fault):
    def execute(run, sql, *rest):
        if sql.startswith(("INSERT", "UPDATE")):
            try:
                fault()
            except Exception as error:
                raise OperationalError from error
        return run(sql, *rest)

    return connection.execute_wrapper(execute)


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("fault", [sqlite_is_full, postgresql_is_full])
def test_a_full_disk_is_named_at_signing_in_on_a_page_and_in_the_api(staff, api, signed_in, fault):
    visitor, browser, program = Client(), signed_in(staff.admin), api(staff.reception)
    for client in (visitor, browser, program):
        client.raise_request_exception = False
    with no_writes(fault):
        answers = [
            visitor.post(reverse("sign-in"), {"username": "admin", "password": PASSWORD}),
            browser.get("/system/"),
            program.post("/api/v1/customers/", {"name": "Sample"}),
        ]
    assert [(each.status_code, "disk is full" in each.text) for each in answers] == [(503, True)] * 3
    assert answers[2].json()["errors"][0]["code"] == "disk_full"
    with no_writes(lambda: 1 / 0):
        assert program.post("/api/v1/customers/", {"name": "Sample"}).status_code == 500


def test_the_checks_name_the_folder_whose_disk_is_full(lab, settings, tmp_path, monkeypatch):
    settings.MEDIA_ROOT, usage = tmp_path, shutil.disk_usage
    monkeypatch.setattr(
        shutil, "disk_usage", lambda path: usage(path)._replace(free=0 if path == tmp_path else 1 << 40)
    )
    [finding] = diagnosis.urgent()
    assert f"{tmp_path} is full" in finding.message
