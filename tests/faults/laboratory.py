"""A laboratory at work over HTTP, and what must be true of it after any fault."""

import json
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count, cycle

import requests

from tests.factories.core import PASSWORD
from tests.support.authority import Authority
from tests.support.services import wait_for

PREPARING = "SELECT number FROM certificates_certificate WHERE status = 'preparing'"
MOST_READINGS = 2000


class Laboratory:
    def __init__(self, installation, waiting):
        self.installation = installation
        installation.lims("manage", "migrate")
        code = f"from tests.factories.operations import busy_laboratory; busy_laboratory({waiting})"
        # Only sealing lies between a number and its files, so a slow time stamp gives a fault time to strike.
        self.authority = Authority(seconds_a_stamp=0.15).__enter__()
        code += "; from lims.certificates.services.settings import saved_settings; own = saved_settings()"
        code += f"; own.time_stamp_url = '{self.authority.url}/stamp'; own.save()"
        self.facts = json.loads(installation.python(code))
        self.approved, self.acknowledged, self._readings = set(), set(), count(1)
        self.worksheet = f"worksheets/{self.facts['worksheet']}/"
        self.server = installation.serve()

    def as_(self, role):
        return self.installation.client(self.facts["tokens"][role])

    def take(self, number):
        return [self.facts["waiting"].pop(0) for _ in range(number)]

    def approve(self, jobs, clients=1):
        """Approve each job in a request of its own, and return the statuses of the answers."""

        def one(job):
            answer = self.as_("signatory").post(f"/api/v1/jobs/{job}/approve/", json={"password": PASSWORD})
            if answer.ok:
                self.approved.add(job)
            return answer.status_code

        with ThreadPoolExecutor(clients) as pool:
            return list(pool.map(one, jobs))

    @contextmanager
    def typing(self):
        """A technician types readings, each a new figure, through whatever happens."""
        client, stop = self.as_("technician"), threading.Event()
        cells = [
            cell for cell in client.api(self.worksheet + "cells/")["cells"] if ".readings." in cell["key"]
        ]

        def type_on():
            for cell, _ in zip(cycle(cells), range(MOST_READINGS)):
                text = f"20.{next(self._readings):05}0"
                body = {
                    "cells": [{"job": cell["job"], "key": cell["key"], "text": text}],
                    "reason": "Read again",
                }
                with suppress(requests.RequestException):
                    if client.post(f"/api/v1/{self.worksheet}enter/", json=body).ok:
                        self.acknowledged.add(text)
                        if not stop.is_set():
                            continue
                if stop.wait(0.1):
                    return

        def more_readings():
            before = len(self.acknowledged)
            wait_for(lambda: len(self.acknowledged) >= before + 3, "readings to be acknowledged")

        thread = threading.Thread(target=type_on)
        thread.start()
        try:
            more_readings()
            yield more_readings
            more_readings()
        finally:
            stop.set()
            thread.join()

    @contextmanager
    def paused(self, process):
        process.signal(signal.SIGSTOP)
        try:
            yield
        finally:
            process.signal(signal.SIGCONT)

    @contextmanager
    def caught_issuing(self, process):
        """Hold `process` still between a certificate's number and its files, and yield that number."""

        def caught():
            if not self.installation.sql(PREPARING):
                return None
            process.signal(signal.SIGSTOP)
            time.sleep(0.05)
            return self.installation.sql(PREPARING) or process.signal(signal.SIGCONT)

        yield wait_for(caught, "a certificate in preparation")[0][0]
        if process.popen.returncode is None:
            process.signal(signal.SIGCONT)

    def wait_for_health(self, **wanted):
        wait_for(lambda: wanted.items() <= self.installation.health().items(), f"/healthz to say {wanted}")

    def assert_nothing_lost(self):
        """Return the certificates, once every approved job has its one."""
        self.wait_for_health(status="ok")
        unfinished = "SELECT id FROM tasks_task WHERE status IN ('queued', 'running')"
        wait_for(lambda: not self.installation.sql(unfinished), "the tasks to end", 300)
        client = self.as_("admin")
        assert client.rows("tasks/?status=failed") == []

        certificates = client.rows("certificates/?ordering=number")
        assert sorted(each["job"] for each in certificates) == sorted(self.approved)
        assert {job["id"] for job in client.rows("jobs/?status=issued")} == self.approved
        assert {(each["status"], each["seal_level"]) for each in certificates} == {("valid", "B-LT")}
        series = {}
        for certificate in certificates:
            head, _dash, serial = certificate["number"].rpartition("-")
            series.setdefault(head, []).append(int(serial))
        assert all(serials == list(range(1, len(serials) + 1)) for serials in series.values()), series

        kept = {cell["text"] for cell in client.api(self.worksheet + "cells/")["cells"]}
        kept |= {each["old"] for each in client.api(self.worksheet + "corrections/")["corrections"]}
        assert self.acknowledged - kept == set()
        return certificates
