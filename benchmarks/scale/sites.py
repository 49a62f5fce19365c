"""Filled laboratories, and the servers in front of them."""

import json
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.support.installation import ROOT, Installation
from tests.support.services import Postgres, free_port, wait_for

SMALL, LARGE = 10_000, 100_000
FACTS = "from benchmarks.scale.facts import report; report()"


def sample_backup(place: Path) -> Path:
    """The sample laboratory, loaded once and restored into each database."""
    archive = place / "sample.zip"
    if not archive.exists():
        installed = Installation(place)
        installed.lims("manage", "migrate")
        installed.python("from lims.core.demo import load_demo; load_demo()")
        installed.lims("backup", archive)
    return archive


class Cluster(Postgres):
    """With PostgreSQL's default settings, in a folder that may hold an earlier run's databases."""

    crash = signal.SIGINT

    def __init__(self, folder: Path, *, durable: bool = True) -> None:
        self.folder, self.durable, self.port = folder, durable, free_port()

    def __enter__(self) -> "Cluster":
        self.owner = {"user": "nobody"} if os.geteuid() == 0 else {}
        if not self.folder.exists():
            self.folder.mkdir()
            self.prepare()
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def command(self) -> list[str]:
        return [word for word in super().command() if not (self.durable and word == "-F")]


class Site(Installation):
    """`facts` holds what a client would know: the password, tokens, and IDs to ask for."""

    def __init__(
        self, place: Path, instruments: int, cluster: Cluster | None = None, **settings: Any
    ) -> None:
        self.instruments, self.cluster = instruments, cluster
        self.name = f"{'PostgreSQL' if cluster else 'SQLite'}, {instruments:,} instruments"
        self.note = place / "database"
        if cluster:
            place.mkdir(exist_ok=True)
            if not self.note.exists():
                self.note.write_text(cluster.new_database().rpartition("/")[2])
            settings["DATABASE_URL"] = cluster.url(self.note.read_text())
        # One token stands for many clients.
        settings |= {"LIMS_API_REQUESTS_PER_MINUTE": 10**6, "LIMS_TASK_LEASE_SECONDS": 30}
        super().__init__(place, **settings)

    def fill(self, sample: Path) -> None:
        done = self.place / "filled"
        if done.exists():
            return
        began = time.monotonic()
        self.lims("restore", sample)
        code = f"import sys; sys.path.append({str(ROOT)!r})\n"
        code += f"from benchmarks.scale.generator import main; main({self.instruments})"
        generator = self.start(sys.executable, "-c", code)
        if generator.popen.wait():
            sys.exit(generator.output())
        done.touch()
        print(f"{self.name}: filled in {time.monotonic() - began:.0f} s", flush=True)

    @contextmanager
    def serving(self) -> Iterator["Site"]:
        """`lims serve` with its default processes and threads."""
        self.facts = json.loads(self.python(FACTS))
        with self:
            self.server = self.start(*self.program, "serve", "--port", "0")
            self.port = int(self.server.wait_to_print(r"http://127\.0\.0\.1:(\d+)/")[1])
            yield self

    def signed_in(self, user: str) -> Any:
        client = self.client()
        client.headers["Accept-Language"] = "zh-CN"
        client.sign_in(user, self.facts["password"])
        client.headers["X-CSRFToken"] = client.cookies["csrftoken"]
        return client

    def api(self, user: str) -> Any:
        return self.client(self.facts["tokens"][user])

    def worker(self) -> Any:
        return self.celery("worker", "--concurrency", "1", "--loglevel", "info")

    def wait_until_none(self, path: str) -> None:
        admin = self.api("admin")

        def is_empty() -> bool:
            time.sleep(1)
            return not admin.api(f"{path}&limit=1")["results"]

        wait_for(is_empty, f"{path} to be empty", 300)
