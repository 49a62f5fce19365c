"""The `run` script's dealings with the system, against stand-ins for the package manager."""

import os
import runpy

import pytest

from tests.support.installation import ROOT

PACKAGES = "chromium git poppler-utils postgresql redis-server"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install for the tests on a machine whose only program is an `apt-get` that notes its arguments."""
    stand_in = tmp_path / "apt-get"
    stand_in.write_text('#!/bin/sh\necho "$*" >> "$0.calls"\n')
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("glob.glob", lambda pattern: [])

    def as_user(user_id):
        monkeypatch.setattr(os, "geteuid", lambda: user_id)
        runpy.run_path(str(ROOT / "run"))["install_system_packages"](testing=True)
        return [line for calls in tmp_path.glob("*.calls") for line in calls.read_text().splitlines()]

    return as_user


def test_root_gets_the_missing_packages_installed(install):
    assert install(0) == ["update -qq", f"install -y -qq --no-install-recommends {PACKAGES}"]


def test_anyone_else_gets_the_line_that_installs_them(install, capsys):
    assert install(1000) == []
    output = capsys.readouterr()
    assert output.out == ""
    assert output.err.endswith(f"&& sudo apt-get install -y -qq --no-install-recommends {PACKAGES}\n")
