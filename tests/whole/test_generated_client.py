"""A client that `openapi-python-client` generates with its default settings."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.pdf import pdf_text


@pytest.mark.processes
def test_it_imports_reads_every_list_and_takes_a_job_from_customer_to_pdf(demo):
    site = demo.client().site
    environment = os.environ | {name.upper().replace("-", "_"): key for name, key in demo.tokens.items()}
    environment |= {"SITE": site, "PASSWORD": demo.password, "NO_PROXY": "127.0.0.1"}
    # The generator formats its output with ruff, which it looks for on the path.
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment["PYTHONPATH"] = str(demo.place / "triplepoint-client")

    def python(*words):
        run = subprocess.run(
            [sys.executable, *words], cwd=demo.place, env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stdout[-5000:] + run.stderr[-5000:]
        return run.stdout

    # The generator waits five seconds, which a busy machine can need to build the schema for the first time.
    assert demo.client().get("/api/schema/").ok
    python("-m", "openapi_python_client", "generate", "--url", f"{site}/api/schema/", "--fail-on-warning")
    number = python("-P", Path(__file__).with_name("generated_client_user.py")).strip()
    text = pdf_text((demo.place / "certificate.pdf").read_bytes())
    assert number and number in text
    assert "00123" in text
