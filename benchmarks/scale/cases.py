"""What is asked, by group. `{name}` is filled with one of the site's facts, anew for each request."""

import random
from datetime import date, timedelta
from typing import Any, NamedTuple

from benchmarks.scale.plan import RARE


class Case(NamedTuple):
    group: str
    path: str
    user: str = "technician"
    # The fact that lists the cells to save, for a POST.
    cells: str = ""

    def __str__(self) -> str:
        return f"{self.user}: {self.path} {self.cells}".strip()


def _group(name: str, paths: str, user: str = "technician") -> list[Case]:
    return [Case(name, path, user) for path in paths.split()]


AFFECTED = "affected certificates"
OTHERS = "other pages"
_LISTS = """
    /customers/ /customers/?ordering=-created_at
    /instruments/ /instruments/?ordering=serial
    /instruments/?ordering=due_date /instruments/?ordering=-due_date
    /instruments/?customer={largest}&ordering=code /instruments/?customer={customer}
    /instruments/?procedure=bimetallic&retired=false /instruments/?due_by={today}&retired=false
    /jobs/ /jobs/?status=checking /jobs/?in_house=true&ordering=promised_on /jobs/?ordering=-promised_on
    /jobs/?verdict=fail /jobs/?verdict=undetermined /jobs/?customer={largest} /jobs/?promised_by={long_ago}
    /jobs/?procedure=standard-mercury&ordering=number
    /intakes/ /intakes/?customer={largest}&ordering=-received_on
    /worksheets/ /worksheets/?ordering=measured_on
    /certificates/ /certificates/?ordering=-valid_until /certificates/?ordering=number
    /certificates/?status=withdrawn /certificates/?document=failure-notice /certificates/?customer={largest}
    /certificates/?issued_from={long_ago}&issued_to={long_ago} /certificates/?issued_to={long_ago}
    /audit-events/ /audit-events/?until={long_ago} /audit-events/?since={today}
    /audit-events/?about=jobs.job:{job}
"""
_WORDS = f"{RARE[0]} {RARE} 温 制药 仪表厂 冷库温度记录仪 江城+制药 无此物"
_WORDS += " 0 Q7 DT-100 {serial_part} {number_part} {year}"
CASES = [
    *(Case("home page", "/", user) for user in ("admin", "quality", "technician", "checker", "signatory")),
    Case("home page", "/portal/", "customer-a"),
    *_group("lists", _LISTS + " /jobs/?page=100"),
    *_group("lists", "/portal/instruments/ /portal/jobs/ /portal/certificates/", "customer-a"),
    *(Case("search box", f"/search/?q={word}") for word in _WORDS.split()),
    *_group(
        "search in a list",
        f"""/instruments/?q={RARE[0]} /instruments/?q=温
        /instruments/?q=冷库&ordering=due_date /instruments/?q=Q7
        /instruments/?q={{serial_part}} /instruments/?q=恒丰+灭菌
        /instruments/choices/?q={{serial_part}}
        /customers/?q=制药 /customers/choices/?q={RARE}
        /certificates/?q={{number_part}} /jobs/?q=J{{year}}
        /jobs/?q={RARE} /jobs/?q=制药 /certificates/?q={{serial_part}} /certificates/?q=恒丰+灭菌""",
    ),
    Case("search in a list", "/portal/instruments/?q=冷库", "customer-a"),
    *_group(
        "due dates",
        "/due/ /due/?state=soon /due/?kind=job /due/?customer={largest} /due/calendar/ /quality/",
        "quality",
    ),
    *_group("an instrument's history", "/instruments/{instrument}/ /instruments/{veteran}/"),
    Case("an instrument's history", "/portal/instruments/{veteran}/", "customer-a"),
    *(
        Case("worksheet save", "/worksheets/{}/exchange/", cells=each)
        for each in ("own_cells", "shared_cells", "own_cells_of_20", "shared_cells_of_20")
    ),
    *(Case("API lists", f"/api/v1{path}") for path in [*_LISTS.split(), "/due/", f"/instruments/?q={RARE}"]),
    *_group("API lists", "/api/v1/instruments/ /api/v1/jobs/ /api/v1/certificates/", "customer-a"),
    *_group(
        AFFECTED,
        """/api/v1/standards/{standard}/affected/?since={last_year}
        /api/v1/standards/{standard}/affected/
        /api/v1/standards/{standard}/affected-customers/?since={last_year}
        /api/v1/standards/{standard}/affected-customers/
        /standards/{standard}/affected/?since={last_year}
        /standards/{standard}/affected/?since={first_day}""",
        "quality",
    ),
    *_group(
        OTHERS,
        """/customers/{largest}/ /jobs/{job}/ /certificates/{certificate}/ /worksheets/{worksheet}/
        /standards/{standard}/ /statistics/""",
    ),
]


class Values(dict[str, Any]):
    def __init__(self, facts: dict[str, Any], chance: random.Random) -> None:
        today = date.fromisoformat(facts["today"])
        self.facts, self.chance = facts, chance
        super().__init__(
            today=today,
            last_year=today - timedelta(365),
            long_ago=today - timedelta(chance.randrange(1500, 2500)),
            first_day=today - timedelta(3660),
            year=today.year - chance.randrange(10),
        )

    def __missing__(self, name: str) -> Any:
        if name.endswith("_part"):
            return self[name.removesuffix("_part")][-6:]
        return self.chance.choice(self.facts[name])


def save_cell(client: Any, cell: list[Any]) -> Any:
    """Correct a reading as the worksheet's script does. `cell` is kept current."""
    worksheet, job, key, was, revision = cell
    text = was[:-1] + str(int(was[-1]) ^ 1)
    sent = {"name": f"{job or 0}/{key}", "text": text, "was": was, "reason": "Misread (sample)"}
    response = client.post(f"/worksheets/{worksheet}/exchange/", json={"since": revision, "cells": [sent]})
    if response.ok:
        assert response.json()["cells"][sent["name"]] == text, response.json()["outcomes"]
        cell[3:] = text, response.json()["revision"]
    return response


def ask(case: Case, client: Any, facts: dict[str, Any], chance: random.Random) -> Any:
    if case.cells:
        return save_cell(client, chance.choice(facts[case.cells]))
    return client.get(case.path.format_map(Values(facts, chance)), allow_redirects=False)
