"""Certificates a minute: each with its sealed PDF, its XML and its raw record."""

import json
from typing import Any

from benchmarks.scale.sites import Site

JOBS = 30
FINISHED = """
import json
from lims.tasks.models import Task
done = Task.objects.filter(name="certificates.issue", status="done", subject_id__in={jobs})
print(json.dumps(sorted(run.finished_at.timestamp() for run in done)))
"""


def signable(site: Site, status: str) -> list[int]:
    """Jobs in review, but for the copies of the sample job that rests on a suspended standard."""
    jobs = site.api("signatory").rows(f"jobs/?status={status}&limit=500")
    return [job["id"] for job in jobs if (job["status"], job["procedure"]) != ("checking", "liquid-in-glass")]


def approve(site: Site, signatory: Any, jobs: list[int]) -> None:
    body = {"ids": jobs, "password": site.facts["password"], "deviation_reason": "Accepted (sample)"}
    signatory.api("jobs/approve-many/", body)


def measure(site: Site) -> None:
    waiting = signable(site, "approving")
    for count in (1, 2):
        workers = [site.worker() for _ in range(count)]
        for worker in workers:
            worker.wait_to_print(" ready")
        jobs = waiting[count::2][:JOBS]
        approve(site, site.api("signatory"), jobs)
        site.wait_until_none("jobs/?status=approved")
        site.wait_until_none("tasks/?status=running")
        for worker in workers:
            worker.kill()
        ends = json.loads(site.python(FINISHED.format(jobs=jobs)))
        assert len(ends) == len(jobs), f"only {len(ends)} of {len(jobs)} were issued"
        # A worker's first certificate also loads the fonts and libraries.
        rate = 60 * (len(ends) - count) / (ends[-1] - ends[count - 1])
        print(
            f"\n{site.name}, workers: {count}; certificates a minute: {rate:.0f}, over {len(jobs)}",
            flush=True,
        )
