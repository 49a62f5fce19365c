"""The one place where a laboratory's code becomes its name, or stays a code."""

from collections import Counter, defaultdict
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.comparisons.models import Analysis
from lims.comparisons.snapshot import with_codes
from lims.core.access import STAFF
from lims.core.columns import number_text
from uncertainty import comparison as arithmetic
from uncertainty.comparison.figures import score
from uncertainty.comparison.findings import BORDERLINE

KINDS_OF_FINDING = [
    (_("No verdict"), {"outlier", "two-disagree", "split"}),
    (_("Reference values"), {"alone", "no-subset", "inconsistent", "ties", "open-loop", "no-stability"}),
    (_("Biased the same way"), {"bias-high", "bias-low"}),
    (_("Stated uncertainties"), {"small-U", "small-U-among", "digits"}),
    (_("Borderline verdicts"), {"borderline"}),
]


class Column(NamedTuple):
    """One point of one band, and the places of its results."""

    band: str
    point: str
    results: list[int]

    def __str__(self) -> str:
        return f"{number_text(self.band)} · {number_text(self.point)}"


class Cell(NamedTuple):
    place: int
    text: str
    tone: str


def tone_of(satisfactory: bool | None, En: float | None) -> str:
    if satisfactory is None or En is None:
        return "none"
    return "bad" if not satisfactory else "warn" if abs(En) >= BORDERLINE[0] else "good"


class View:
    """Unless it is `named`, nothing that it gives holds the name of any laboratory but `own`."""

    def __init__(self, analysis: Analysis, named: bool, own: str = "") -> None:
        self.analysis, self.named, self.own = analysis, named, own
        self.snapshot: dict[str, Any] = analysis.snapshot
        self.outcome = arithmetic.Analysis.from_dict(analysis.outcome)
        people = self.snapshot["participants"]
        # The order of the schedule would give the codes away.
        self.people: list[dict[str, Any]] = people if named else sorted(people, key=lambda each: each["code"])
        self._names = {p["code"]: p["short_name"] or p["name"] for p in people if named or p["code"] == own}

    @classmethod
    def of(cls, user: User, analysis: Analysis) -> Self:
        if STAFF.allows(user):
            return cls(analysis, named=True)
        own = analysis.comparison.participants.get(user=user)
        return cls(analysis, analysis.comparison.is_open, code_in(analysis, own.pk))

    def name(self, code: str) -> str:
        return self._names.get(code, code)

    def text(self, words: str) -> str:
        return words if self.named else with_codes(words, self.snapshot)

    @property
    def unit(self) -> str:
        return self.snapshot["unit"]

    @cached_property
    def withheld(self) -> Counter[str]:
        """How many verdicts are withheld, by laboratory."""
        return Counter(row.lab for row in self.outcome.results if row.withheld)

    @property
    def withheld_count(self) -> int:
        return self.withheld.total()

    @property
    def has_z_prime(self) -> bool:
        """An analysis frozen by release 1.0.0 has none."""
        return any(row.z_prime is not None for row in self.outcome.results)

    @cached_property
    def labs(self) -> list[str]:
        """The codes of those who have results."""
        tallies = self.outcome.labs
        return [each["code"] for each in self.people if each["code"] in tallies]

    @cached_property
    def columns(self) -> list[Column]:
        order = {code: place for place, code in enumerate(self.labs)}
        places = defaultdict(list)
        for index, row in enumerate(self.outcome.results):
            places[row.band, row.point].append(index)
        return [
            Column(band, point, sorted(own, key=lambda index: order[self.outcome.results[index].lab]))
            for (band, point), own in places.items()
        ]

    @cached_property
    def bands(self) -> dict[str, list[Column]]:
        bands = defaultdict(list)
        for column in self.columns:
            bands[column.band].append(column)
        return dict(bands)

    def cell(self, index: int) -> Cell:
        """En, with a question mark if its verdict is withheld; or z, in brackets, for a result without U."""
        row = self.outcome.results[index]
        text = score(row.En) or (f"({score(row.z, 2)})" if row.z is not None else "?")
        if row.withheld:
            return Cell(index, f"{number_text(text)}?", "warn")
        return Cell(index, number_text(text), tone_of(row.satisfactory, row.En))

    def matrix(self, columns: list[Column] | None = None) -> list[dict[str, Any]]:
        """A laboratory that measured an artefact and its replacement has two results in one cell."""
        columns = columns or self.columns
        cells: dict[str, list[list[Cell]]] = {code: [[] for _column in columns] for code in self.labs}
        for place, column in enumerate(columns):
            for index in column.results:
                cells[self.outcome.results[index].lab][place].append(self.cell(index))
        tallies = self.outcome.labs
        return [
            {"code": code, "name": self.name(code), "cells": row, **tallies[code]}
            for code, row in cells.items()
        ]

    def findings(self, lab: str | None = None) -> list[tuple[Any, list[arithmetic.Finding]]]:
        """By kind; all of them, or those of one laboratory."""
        found = [self._renamed(each) for each in self.outcome.findings if lab in (None, each.lab)]
        kinds = [(label, [each for each in found if each.code in codes]) for label, codes in KINDS_OF_FINDING]
        return [(label, own) for label, own in kinds if own]

    def _renamed(self, finding: arithmetic.Finding) -> arithmetic.Finding:
        return replace(finding, lab=finding.lab and self.name(finding.lab))

    def pairs(self, column: Column) -> list[arithmetic.Pair]:
        pairs = arithmetic.pairwise(self.outcome, column.band, column.point)
        return [replace(pair, lab=self.name(pair.lab), other=self.name(pair.other)) for pair in pairs]

    def to_dict(self) -> dict[str, Any]:
        """What `lims compare --json` prints, by code, with the names that this reader may know."""
        return self.outcome.to_dict() | {
            "unit": self.unit,
            "names": self._names,
            "verdicts": self.analysis.outcome["verdicts"],
            "exclusions": [
                {"result": index, "reason": self.text(row["excluded"])}
                for index, row in enumerate(self.snapshot["results"])
                if row["excluded"]
            ],
        }

    def pairs_as_dicts(self, column: Column) -> list[dict[str, Any]]:
        return [asdict(pair) for pair in arithmetic.pairwise(self.outcome, column.band, column.point)]


def code_in(analysis: Analysis, participant_id: int) -> str:
    """A participant's code when the analysis was made; empty if it joined later."""
    return next(
        (each["code"] for each in analysis.snapshot["participants"] if each["id"] == participant_id), ""
    )
