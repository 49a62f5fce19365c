"""Tests of the whole product, against `lims demo` as a real process."""

import json
import os
import shutil

import pytest
from filelock import FileLock

from tests.support.installation import Installation

LOAD = """
import json
from lims.accounts.models import User
from lims.accounts.services import create_account, create_token
from lims.core.demo import load_demo
demo = load_demo()
create_account(None, username="reception", full_name="Clerk", roles=["reception"], password=demo.password)
tokens = {user.username: create_token(user, "test")[1] for user in User.objects.all()}
print(json.dumps({"password": demo.password, "tokens": tokens}))
"""


@pytest.fixture(scope="session")
def loaded(tmp_path_factory):
    """A data folder with the sample laboratory, loaded once for all of a run's workers."""
    base = tmp_path_factory.getbasetemp()
    place = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "sample-laboratory"
    with FileLock(f"{place}.lock"):
        if not (place / "logins.json").exists():
            installed = Installation(place)
            installed.lims("manage", "migrate")
            (place / "logins.json").write_text(installed.python(LOAD))
    return place


@pytest.fixture
def demo(loaded, tmp_path):
    """A running copy of it. `password` signs everyone in, and `tokens` has one for each user name."""
    shutil.copytree(loaded / "data", tmp_path / "data")
    with Installation(tmp_path, LIMS_API_REQUESTS_PER_MINUTE=10**6, LIMS_TASK_LEASE_SECONDS=30) as installed:
        vars(installed).update(json.loads((loaded / "logins.json").read_text()))
        server = installed.serve("demo")
        yield installed
        assert "Traceback" not in server.output(), server.output()[-6000:]
