"""Twenty clients at once, none of whom pauses: reading, saving cells, receiving, checking and approving."""

import random
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks.scale.cases import AFFECTED, CASES, OTHERS, ask, save_cell
from benchmarks.scale.issuing import approve, signable
from benchmarks.scale.latency import percentile
from benchmarks.scale.sites import Site

TYPISTS, CLERKS, REVIEWERS, READERS = 8, 2, 2, 8
# Approval asks for a password, whose hash is slow on purpose; nobody approves many times a second.
REVIEW_SECONDS = 8


class Shift:
    def __init__(self, site: Site, seconds: float) -> None:
        self.site, self.seconds = site, seconds
        self.waits: list[float] = []
        self.errors: list[str] = []
        self.to_review = signable(site, "checking")
        self.approved: list[int] = []
        self.pages = {user: site.signed_in(user) for user in {case.user for case in CASES}}

    def browser(self, user: str) -> Any:
        client = self.site.client()
        client.cookies.update(self.pages[user].cookies)
        client.headers.update(self.pages[user].headers)
        return self.watched(client)

    def watched(self, client: Any) -> Any:
        def note(response: Any, **options: Any) -> None:
            self.waits.append(1000 * response.elapsed.total_seconds())
            assert response.status_code in (200, 201), f"{response.status_code} {response.request.path_url}"

        client.hooks["response"].append(note)
        return client

    def typist(self, number: int) -> Any:
        client, own = self.browser("technician"), self.site.facts["own_cells"][number::TYPISTS]
        return lambda chance: save_cell(client, chance.choice(own))

    def clerk(self, number: int) -> Any:
        api = self.watched(self.site.api("technician"))

        def receive(chance: random.Random) -> None:
            customer = chance.choice(self.site.facts["customer"])
            described = {"procedure": "digital", "range_min": "0", "range_max": "100", "division": "0.1"}
            added = api.api("instruments/", {"customer": customer, "serial": uuid.uuid4().hex, **described})
            api.api("jobs/", {"instrument": added["id"], "kind": "calibration"})

        return receive

    def reviewer(self, number: int) -> Any:
        checker, signatory = (self.watched(self.site.api(user)) for user in ("checker", "signatory"))
        own = self.to_review[number::REVIEWERS]

        def review(chance: random.Random) -> None:
            if own:
                checker.api(f"jobs/{(job := own.pop())}/check/", {})
                approve(self.site, signatory, [job])
                self.approved.append(job)
            time.sleep(REVIEW_SECONDS)

        return review

    def reader(self, number: int) -> Any:
        cases = [case for case in CASES if not case.cells and case.group not in (AFFECTED, OTHERS)]
        clients = {user: self.browser(user) for user in self.pages}

        def read(chance: random.Random) -> None:
            case = chance.choice(cases)
            ask(case, clients[case.user], self.site.facts, chance)

        return read

    def run(self) -> None:
        kinds = {self.typist: TYPISTS, self.clerk: CLERKS, self.reviewer: REVIEWERS, self.reader: READERS}
        actions = [make(number) for make, count in kinds.items() for number in range(count)]
        end = time.monotonic() + self.seconds

        def work(seed: int) -> None:
            chance = random.Random(seed)
            while time.monotonic() < end:
                try:
                    actions[seed](chance)
                except (AssertionError, OSError) as error:
                    self.errors.append(str(error)[:300])

        with ThreadPoolExecutor(len(actions)) as pool:
            list(pool.map(work, range(len(actions))))

    def check_afterwards(self) -> None:
        """Every acknowledged reading is there, and every approved job has its certificate."""
        self.site.wait_until_none("jobs/?status=approved")
        api = self.site.api("technician")
        for worksheet, job, key, text, _revision in self.site.facts["own_cells"]:
            cells = api.api(f"worksheets/{worksheet}/cells/")["cells"]
            if [cell["text"] for cell in cells if (cell["job"], cell["key"]) == (job, key)] != [text]:
                self.errors.append(f"worksheet {worksheet} has lost a reading")
        self.errors += [
            f"job {job} is not issued"
            for job in self.approved
            if api.api(f"jobs/{job}/")["status"] != "issued"
        ]
        if "Traceback" in self.site.server.output():
            self.errors.append(f"the server logged a fault: {self.site.server.output()[-1000:]}")


def measure(site: Site, seconds: float) -> bool:
    shift = Shift(site, seconds)
    shift.run()
    shift.check_afterwards()
    print(
        f"\n{site.name}, 20 clients for {seconds:.0f} s: {len(shift.waits):,} requests, "
        f"{len(shift.approved)} certificates, {len(shift.errors)} errors; "
        f"median {percentile(shift.waits, 0.5):.0f} ms, "
        f"95th percentile {percentile(shift.waits):.0f} ms, longest {max(shift.waits):.0f} ms",
        *(f"{count} times: {error}" for error, count in Counter(shift.errors).most_common(10)),
        sep="\n",
        flush=True,
    )
    return not shift.errors
