"""A provincial institute's ten years, measured over HTTP: `python -m benchmarks.scale [PART…]`.

It starts its own PostgreSQL, Redis, web servers and workers on loopback, and needs 25 GB of disk.
It exits with 1 if a target is missed.
"""

import argparse
import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.scale import clients, issuing, latency
from benchmarks.scale.sites import LARGE, SMALL, Cluster, Site, sample_backup
from tests.support.services import Redis

PARTS = ("fill", "latency", "issuing", "clients")


def _load(moment: str) -> None:
    print(f"Load average {moment}: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores", flush=True)


def run(folder: Path, arguments: argparse.Namespace) -> bool:
    parts, met = arguments.parts or PARTS, True
    folder.mkdir(exist_ok=True)
    folder.chmod(0o755)  # PostgreSQL may run as another user.
    sample = sample_backup(folder / "sample")
    sizes = {"small": SMALL, "large": LARGE}
    with Cluster(folder / "postgres", durable=False) as cluster:
        for name, size in sizes.items():
            Site(folder / name, size, cluster).fill(sample)
    embedded = Site(folder / "embedded", SMALL)
    embedded.fill(sample)
    os.sync()

    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(folder / "postgres"))
        small, large = (
            Site(folder / name, size, cluster, REDIS_URL=stack.enter_context(Redis()).url())
            for name, size in sizes.items()
        )
        for site in (small, large, embedded):
            stack.enter_context(site.serving())
            print(f"{site.name}: {site.facts['counts']}, {site.facts['open_jobs']} open jobs", flush=True)
        for status in ("queued", "running"):
            embedded.wait_until_none(f"tasks/?status={status}")
        _load("before")
        if "latency" in parts:
            met &= latency.measure([small, large, embedded], arguments.repeats, arguments.only)
            _load("after the latencies")
        if "issuing" in parts:
            issuing.measure(large)
            _load("after issuing")
        if "clients" in parts:
            large.worker()
            for site in (large, embedded):
                met &= clients.measure(site, arguments.seconds)
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep the databases there, and use them again"
    )
    parser.add_argument("--repeats", type=int, default=10, help="of each request")
    parser.add_argument("--only", default="", metavar="REGEX", help="time only the requests that match")
    parser.add_argument("--seconds", type=float, default=120, help="that the clients work")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(1))  # So that the servers are stopped.
    with tempfile.TemporaryDirectory(prefix="triplepoint-scale-") as scratch:
        sys.exit(not run((arguments.keep or Path(scratch)).resolve(), arguments))
