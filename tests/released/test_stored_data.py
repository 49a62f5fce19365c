"""Data stored by release 1.0.0 opens whole."""

import json
from decimal import Decimal

import pytest

from lims.certificates import documents
from lims.certificates.integrity import examine
from lims.certificates.models import Certificate
from lims.cli import audit
from lims.jobs import guards
from lims.jobs.models import Job, Worksheet
from lims.jobs.state import WorksheetState
from lims.operations.backup.archive import Archive
from tests.support.upgrade import BACKUP

# A migration that moves values says here where they went: (table, column) → (table, column).
MOVED = {}
# Recast: the equipment of points, which a test below follows; and Django's own list of model names.
RECAST = {"jobs_setup", "django_content_type"}


def rows_of(archive, table):
    columns = archive.manifest.tables[table].columns
    lines = archive.read(f"tables/{table}.jsonl").splitlines()
    return [dict(zip(columns, json.loads(line), strict=True)) for line in lines]


def column_of(archive, table, column):
    """Its values by their rows' keys."""
    return {next(iter(row.values())): row[column] for row in rows_of(archive, table)}


@pytest.fixture
def reader(upgraded, client):
    client.force_login(upgraded.quality)

    def get(path):
        answer = client.get(path)
        assert answer.status_code == 200, path
        return answer

    return get


@pytest.mark.django_db
def test_every_stored_value_is_still_there(upgraded_backup):
    with Archive(BACKUP) as old, Archive(upgraded_backup) as new:
        assert old.manifest.rows == 1084
        for table, saved in old.manifest.tables.items():
            for column in saved.columns if saved.rows and table not in RECAST else ():
                before = column_of(old, table, column)
                after = column_of(new, *MOVED.get((table, column), (table, column)))
                assert {key: after.get(key, "the row is gone") for key in before} == before, (table, column)


def test_each_run_has_the_equipment_of_its_point_and_every_record_is_as_it_was(upgraded):
    with Archive(BACKUP) as old:
        setups = {(row["worksheet_id"], Decimal(row["nominal"])): row for row in rows_of(old, "jobs_setup")}
    for job in Job.objects.all():
        state = WorksheetState.of(job)
        for run in job.plan:
            served, setup = state.equipment.runs[run.key], setups[job.worksheet_id, run.nominal]
            assert (served.standard_id, served.bath_id) == (setup["standard_id"], setup["bath_id"])
            assert state.equipment.period(run.key) == job.worksheet.period
        if job.status == Job.Status.ISSUED:
            documents.rehearse(job.certificate.snapshot)
        if job.is_submitted:
            assert {each.period for each in job.citations.all()} == {job.worksheet.period}
            assert guards.equipment_since(job) == []
            frozen, job.status = job.dossier["record"], Job.Status.MEASURING
            again = WorksheetState.of(job).record(job)
            assert (again["points"], again["environment"]) == (frozen["points"], frozen["environment"])


def test_every_document_is_the_one_issued_and_its_seal_holds(reader, capsys):
    with Archive(BACKUP) as old:
        files = dict(old.under("files"))
        hashes = column_of(old, "core_storedfile", "sha256")
        issued = rows_of(old, "certificates_certificate")
    assert len(issued) == 7
    for row in issued:
        for kind in ("pdf", "dcc"):
            content = reader(f"/api/v1/certificates/{row['id']}/{kind}/").getvalue()
            assert content == files[hashes[row[f"{kind}_id"]]], (row["number"], kind)
        found = examine(Certificate.objects.get(pk=row["id"]))
        assert found["snapshot_intact"] and found["seal_valid"], row["number"]
    assert audit.report() == 0, capsys.readouterr().out


def test_every_page_and_answer_opens(reader):
    for name, rows, count, answers in (
        ("jobs", Job.objects.all(), 12, ["", "result/"]),
        ("worksheets", Worksheet.objects.all(), 11, ["", "cells/", "results/", "corrections/"]),
        ("certificates", Certificate.objects.all(), 7, [""]),
    ):
        assert len(reader(f"/api/v1/{name}/").json()["results"]) == count
        reader(f"/{name}/")
        for row in rows:
            assert row.number in reader(f"/{name}/{row.pk}/").text
            for tail in answers:
                assert reader(f"/api/v1/{name}/{row.pk}/{tail}").json()


def test_the_open_worksheet_shows_the_figures_that_it_did(reader):
    worksheet = f"/api/v1/worksheets/{Job.objects.get(pk=11).worksheet_id}"
    shown = {
        job["job"]: [
            (point["id"], point["reported"]["actual"], point["reported"]["error"])
            for point in job["result"]["points"]
        ]
        for job in reader(f"{worksheet}/results/").json()["jobs"]
    }
    # As release 1.0.0 printed them.
    runs = ["as-found_0_up_1", "as-found_50_up_1", "as-found_100_up_1", "as-found_50_down_1"]
    actual = ["0.00", "50.00", "99.99", "50.00"]
    assert shown == {
        11: list(zip(runs, actual, ["0.0", "0.4", "0.2", "0.4"], strict=True)),
        12: list(zip(runs, actual, ["0.2", "0.2", "0.4", "0.6"], strict=True)),
    }
    assert [each["reason"] for each in reader(f"{worksheet}/corrections/").json()["corrections"]] == [
        "Sample data: misread"
    ]
