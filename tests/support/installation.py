"""An installation of the product, whose commands, server and workers run as real processes."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psycopg
import requests

from tests.support.services import wait_for

ROOT = Path(__file__).resolve().parents[2]
# A killed runner's task is free again this soon.
LEASE_SECONDS = 4


class Process:
    """In a group of its own, so that killing it kills its children too."""

    def __init__(self, command, log, **options):
        self.log = log
        with log.open("wb") as file:
            self.popen = subprocess.Popen(
                command, stdout=file, stderr=file, start_new_session=True, **options
            )

    def output(self):
        return self.log.read_text(encoding="utf-8")

    def wait_to_print(self, pattern, seconds=300):
        def printed():
            assert self.popen.poll() is None, self.output()
            return re.search(pattern, self.output())

        return wait_for(printed, f"{pattern!r} in {self.log}", seconds)

    def signal(self, number):
        os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.returncode is None:
            with suppress(ProcessLookupError):
                self.signal(signal.SIGKILL)
            self.popen.wait()


class Installation:
    def __init__(self, place, program=(sys.executable, "-m", "lims"), **settings):
        self.place, self.folder, self.program = place, place / "data", list(program)
        place.mkdir(parents=True, exist_ok=True)
        ours = ("LIMS_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "PYTHONPATH")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment |= {"LIMS_DATA_DIR": str(self.folder), "LIMS_TASK_LEASE_SECONDS": str(LEASE_SECONDS)}
        self.environment |= {name: str(value) for name, value in settings.items()}
        self.processes, self.port = [], 0

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            process.kill()

    def lims(self, *words, status=0):
        return self._run([*self.program, *words], status)

    def python(self, code):
        """Run `code` with Django set up and the tests importable, and return what it prints."""
        start = (
            f"import sys; sys.path.append({str(ROOT)!r})\nfrom lims.cli.startup import *\nopen_laboratory()\n"
        )
        return self._run([sys.executable, "-c", start + code], 0).stdout.strip()

    def _run(self, command, status):
        done = subprocess.run(
            list(map(str, command)),
            env=self.environment,
            cwd=self.place,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done

    def sql(self, statement):
        """Go round the product, straight to its database."""
        if url := self.environment.get("DATABASE_URL"):
            connection = psycopg.connect(url, autocommit=True)
        else:
            connection = sqlite3.connect(self.folder / "laboratory.sqlite3", timeout=60, isolation_level=None)
        with closing(connection):
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def start(self, *command):
        log = self.place / f"process-{len(self.processes)}.log"
        self.processes.append(Process(command, log, env=self.environment, cwd=self.place))
        return self.processes[-1]

    def serve(self, command="serve"):
        """Start the server, on the port that it had before if it had one."""
        server = self.start(*self.program, command, "--port", str(self.port), "--workers", "1")
        self.port = int(server.wait_to_print(r"http://127\.0\.0\.1:(\d+)/")[1])
        return server

    def celery(self, *words):
        return self.start(sys.executable, "-m", "celery", "-A", "lims", *words)

    def client(self, token=None):
        return Client(f"http://127.0.0.1:{self.port}", token)

    def health(self):
        return self.client().get("/healthz").json()


class Client(requests.Session):
    def __init__(self, site, token):
        super().__init__()
        self.site, self.trust_env = site, False
        if token:
            self.headers["Authorization"] = f"Token {token}"

    def request(self, method, url, **options):
        return super().request(method, url if "://" in url else self.site + url, timeout=90, **options)

    def api(self, path, body=None, method="POST"):
        """GET, or send `body`; the answer must be a success."""
        response = self.request("GET" if body is None else method, f"/api/v1/{path}", json=body)
        assert response.ok, f"{path}: {response.status_code} {response.text[:500]}"
        return response.json()

    def rows(self, path):
        page = self.api(path)
        rows = page["results"]
        while page["next"]:
            page = self.get(page["next"]).json()
            rows += page["results"]
        return rows

    def sign_in(self, username, password):
        page = self.get("/")
        form = {"username": username, "password": password, "csrfmiddlewaretoken": self.cookies["csrftoken"]}
        return self.post(page.url, data=form)
