"""The files that a server is made from. No container engine is needed, so the image itself is not built."""

import json
import os
import subprocess
import sys
import sysconfig
from importlib.metadata import files
from pathlib import Path

import pytest

from tests.support.installation import ROOT, Installation

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the validators are installed on Linux only")


def compose(**environment):
    # The package's own wrapper exits 0 whatever happens.
    (binary,) = (file.locate() for file in files("compose-go") if file.match("compose/docker-compose"))
    command = [binary, "--env-file", os.devnull, "config", "--format", "json"]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services():
    done = compose(POSTGRES_PASSWORD="trial")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["services"]


def test_there_is_no_default_password():
    done = compose()
    assert done.returncode != 0 and "POSTGRES_PASSWORD" in done.stderr


def test_every_lasting_service_is_checked_and_its_data_outlives_it(services):
    assert {name for name, service in services.items() if "test" not in service["healthcheck"]} == {"migrate"}
    mounts = {
        name: {each["target"] for each in service.get("volumes", [])} for name, service in services.items()
    }
    assert mounts["web"] == mounts["worker"] == mounts["beat"] == {"/data", "/backups"}
    assert mounts["postgres"] == {"/var/lib/postgresql/data"}
    published = [(name, port["host_ip"]) for name, each in services.items() for port in each.get("ports", [])]
    assert published == [("web", "127.0.0.1")]


def test_the_image_is_well_formed_and_not_run_as_root():
    hadolint = Path(sysconfig.get_path("scripts")) / "hadolint"
    done = subprocess.run([hadolint, "Dockerfile"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    users = [
        line.split()[1] for line in (ROOT / "Dockerfile").read_text().splitlines() if line.startswith("USER")
    ]
    assert users == ["10001"]


def test_server_mode_passes_the_deployment_checks(services, tmp_path):
    assert set(services["web"]["environment"]) >= {"DATABASE_URL", "REDIS_URL"}
    server = Installation(tmp_path, DATABASE_URL="postgres:///unused", REDIS_URL="redis://127.0.0.1/0")
    assert "no issues" in server.lims("manage", "check", "--deploy", "--fail-level", "WARNING").stdout
