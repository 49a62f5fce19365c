"""A simulated bench whose agent is stepped by the test, and polls the real route."""

import json

from django.test import Client

from bench.protocol import PairRequest, Reply
from bench.simulation import SimulatedBench
from lims.benches import pairing
from tests.factories.jobs import SPRT, make_jobs
from tests.factories.standards import make_bath, make_readout, make_standard


def simulated_equipment():
    readout = make_readout(code="SIM-SCANNER", model="34970A", serial="SIM0001")
    bath = make_bath(code="SIM-BATH", model="7341", range_min=-40, range_max=150)
    return make_standard(SPRT, readout=readout), bath


class Rig:
    def __init__(self, staff, folder):
        self.staff, (self.standard, self.bath) = staff, simulated_equipment()
        self.bench = pairing.add_bench(staff.quality, "Bench 1")
        self.token = pairing.pair(PairRequest(code=pairing.make_code(staff.quality, self.bench))).token
        self.simulation = SimulatedBench(folder, float("inf"))
        self.agent = self.simulation.agent()
        self.agent.uplink = self
        self.call()

    def post(self, body):
        headers = {"Authorization": f"Bench {self.token}"}
        return Client().post("/api/v1/bench/poll/", body, "application/json", headers=headers)

    def poll(self, status):
        journal = self.agent.journal
        entries = [json.loads(each) for each in journal.waiting()]
        self.sent = {
            "journal": journal.recall("id"),
            "status": status.model_dump(mode="json"),
            "entries": entries,
        }
        answer = self.post(self.sent)
        assert answer.status_code == 200, answer.content
        self.reply = Reply.parse(answer.json())
        journal.acknowledge(self.reply.acknowledged)
        return self.reply

    def call(self):
        self.agent.glance()
        self.agent.call_server()
        self.bench.refresh_from_db()

    def work(self, seconds):
        """Simulated seconds, with no call to the server."""
        end = self.agent.clock.now() + seconds
        while self.agent.clock.now() < end:
            self.agent.step()

    def run(self, seconds):
        self.call()
        self.work(seconds)
        self.call()

    def run_until(self, state):
        for _turn in range(40):
            self.run(300)
            if self.agent.runner.state == state:
                return
        raise AssertionError(self.agent.status())

    def jobs(self, count=2, procedure="industrial-rtd", **options):
        options = {
            "standard": self.standard,
            "bath": self.bath,
            "status": "measuring",
            "blank": True,
        } | options
        return make_jobs(self.staff, count, procedure, **options)
