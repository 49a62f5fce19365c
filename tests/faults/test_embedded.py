"""Faults of one laboratory PC: waitress, SQLite and the runner thread in one real process."""

import pytest

from tests.faults.laboratory import Laboratory
from tests.support.installation import Installation

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("embedded")]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("embedded")) as installation:
        yield Laboratory(installation, waiting=4)
        installation.lims("audit")


def test_the_server_is_killed_while_it_saves_and_issues(lab):
    with lab.typing():
        assert lab.approve(lab.take(4), clients=4) == [200] * 4
        with lab.caught_issuing(lab.server) as number:
            lab.server.kill()
        lab.server = lab.installation.serve()
    assert number in {each["number"] for each in lab.assert_nothing_lost()}


def test_a_backup_taken_during_work_holds_all_that_was_acknowledged_before_it(lab, tmp_path):
    with lab.typing():
        before = set(lab.acknowledged)
        assert "secrets" in lab.installation.lims("backup", tmp_path / "running.zip").stdout
    restored = Installation(tmp_path)
    restored.lims("restore", tmp_path / "running.zip")
    kept = restored.sql("SELECT text FROM jobs_entry UNION SELECT old FROM jobs_correction")
    assert before <= {text for (text,) in kept}


def test_a_folder_in_use_takes_no_second_server_and_no_restore(lab, tmp_path):
    lab.installation.lims("backup", tmp_path / "backup.zip")
    for words in (["serve", "--port", "0"], ["restore", tmp_path / "backup.zip"]):
        assert "in use" in lab.installation.lims(*words, status=2).stderr
    elsewhere = Installation(tmp_path)
    assert "--port" in elsewhere.lims("serve", "--port", lab.installation.port, status=2).stderr
    assert "Queue" in lab.installation.lims("doctor").stdout
