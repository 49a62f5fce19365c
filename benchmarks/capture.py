"""40 channels once a second: how far the live panel is behind, the agent's memory, and other users' pages.

    python -m benchmarks.capture [--hours 8] [--speed 20]

It serves a laboratory of its own on SQLite, and runs a simulated agent as another process. The hours are
simulated, so the server takes `speed` times the real load. It exits with 1 if a target is missed. Linux only.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from tests.support.installation import Installation
from tests.support.services import wait_for

MOST_BEHIND = 2  # seconds
MOST_GROWTH = 1.1  # of the agent's memory, from a quarter of the way to the end
PAGE_SECONDS = 0.15  # at the 95th percentile
LABORATORY = """
import json
from types import SimpleNamespace
from lims.accounts.services import create_token
from lims.benches import pairing
from tests.factories import benches, core, jobs
core.make_laboratory(is_sample=True)
staff = SimpleNamespace(**{role: core.make_user(role, role) for role in ("technician", "quality")})
standard, bath = benches.simulated_equipment()
jobs.make_jobs(staff, 39, "industrial-rtd", standard=standard, bath=bath, status="measuring", blank=True)
code = pairing.make_code(staff.quality, pairing.add_bench(staff.quality, "Bench"))
print(json.dumps([code, create_token(staff.technician, "benchmark")[1], core.PASSWORD]))
"""
# A scan rests between its points, so this agent watches every channel all the time instead.
AGENT = """
import sys
from pathlib import Path
from bench.simulation import SimulatedBench
folder, speed, site, token = sys.argv[1:]
simulation = SimulatedBench(Path(folder), float(speed), sensors=39)
agent = simulation.agent(site, token)
poll = agent.uplink.poll
def every_channel(status):
    reply = poll(status)
    if not (plan := reply.plan):
        return reply
    sensors = [plan.standard.model_copy(update={"key": c, "channel": c}) for c in simulation.channels[1:]]
    return reply.model_copy(update={"plan": plan.model_copy(update={"sensors": sensors, "interval": 1})})
agent.uplink.poll = every_channel
agent.run()
"""


def megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--speed", type=float, default=20)
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as place,
        Installation(Path(place), LIMS_API_REQUESTS_PER_MINUTE=10**6) as lab,
    ):
        lab.lims("manage", "migrate")
        code, token, password = json.loads(lab.python(LABORATORY))
        lab.serve()
        program, pages = lab.client(token), lab.client()
        pages.sign_in("technician", password)
        paired = lab.client().api("bench/pair/", {"code": code})
        words = f"{place}/bench", str(arguments.speed), program.site, paired["token"]
        agent = lab.start(sys.executable, "-c", AGENT, *words)
        wait_for(lambda: program.api("benches/1/")["is_online"], "the agent")
        program.api("worksheets/1/watch/", {})
        latest = "SELECT id, at FROM benches_sample ORDER BY id DESC LIMIT 1"
        wait_for(lambda: lab.sql(latest), "a sample")
        behind, memory, others, count = [], [], [], 0
        while count < arguments.hours * 3600 * 40:
            [(count, at)] = lab.sql(latest)
            pages.get("/bench-connections/1/panel/").raise_for_status()
            age = datetime.now(UTC) - datetime.fromisoformat(at).replace(tzinfo=UTC)
            behind.append(age.total_seconds() + 0.7)  # the script's pause between two looks
            others.append(pages.get("/jobs/").elapsed.total_seconds())
            memory.append(megabytes(agent.popen.pid))
            time.sleep(0.7)
    growth, page = memory[-1] / memory[len(memory) // 4], statistics.quantiles(others, n=20)[-1]
    print(f"{count} samples")
    print(f"panel behind: median {statistics.median(behind):.2f} s, at most {max(behind):.2f} s")
    print(f"agent's memory: {memory[len(memory) // 4]:.0f} MB, then {memory[-1]:.0f} MB")
    print(f"list of jobs: {page:.3f} s at the 95th percentile")
    return int(max(behind) > MOST_BEHIND or growth > MOST_GROWTH or page > PAGE_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
