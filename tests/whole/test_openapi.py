"""The API against its own description."""

import subprocess
import sys

import pytest
from django.core.management import call_command

from tests.factories.core import PASSWORD

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_the_schema_builds_with_no_warning(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/certificates/{id}/pdf/" in (tmp_path / "schema.yaml").read_text(encoding="utf-8")


@pytest.mark.processes
def test_generated_requests_meet_no_server_error_and_no_mismatch(demo):
    roles = ["reception", "technician", "checker", "signatory", "quality", "admin"]
    user = {"username": "everyone", "full_name": "Sample user", "password": PASSWORD, "roles": roles}
    demo.client(demo.tokens["admin"]).api("users/", user)
    token = demo.lims("token", "everyone").stdout.strip()
    # Most made-up IDs would end at 404, so every operation is sent to the first row of its table.
    (demo.place / "schemathesis.toml").write_text('[parameters]\n"path.id" = 1\n')
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{demo.client().site}/api/schema/?format=json"),
        *("--header", f"Authorization: Token {token}", "--checks", CHECKS, "--phases", "fuzzing"),
        *("--seed", "1", "--max-examples", "2", "--generation-database", "none", "--no-shrink", "--no-color"),
        # A made-up address would really be sent to.
        *("--exclude-path-regex", "^/api/v1/webhook"),
        *("--suppress-health-check", "all", "--warnings", "off", "--request-timeout", "120"),
    ]
    run = subprocess.run(command, cwd=demo.place, capture_output=True, text=True, timeout=1500)
    assert run.returncode == 0, run.stdout[-20_000:] + run.stderr
