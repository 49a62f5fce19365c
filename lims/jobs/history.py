"""What the laboratory knows beyond a job's own readings: its last certificate, and its neighbours."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from instruments.schema import LARGEST
from lims.jobs.models import Job, Status, Worksheet

_READING = re.compile(r"(.+?)(?<!\.zero)\.(?:readings|divisions)\.\d+")


class Seat(NamedTuple):
    job: int
    number: str
    instrument: int
    replaces: int | None
    unit: str
    division: Decimal


def final_points(result: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The runs that show an instrument as it left."""
    read = [point for point in result["points"] if point["error"] is not None]
    adjusted = {each.get("channel") for each in read if each["phase"] == "as-left"}
    return [
        each
        for each in read
        if each["phase"] == ("as-left" if each.get("channel") in adjusted else "as-found")
    ]


@lru_cache(maxsize=500)
def _errors_of(job: int, _approved_at: datetime) -> tuple[str, list[dict[str, Any]]]:
    """The unit and the errors with which an instrument left. An approved dossier never changes."""
    result = Job.objects.values_list("dossier__results__en", flat=True).get(pk=job)
    errors = [
        {"nominal": str(point["nominal"]), "error": point["reported"]["error"]}
        | {name: point[name] for name in ("stroke", "channel") if point.get(name)}
        | ({"U": point["reported"]["U"]} if "U" in point["reported"] else {})
        for point in final_points(result)
    ]
    return result.get("unit", "°C"), errors


class BathHistory:
    """Two queries serve the whole bath."""

    def __init__(self, worksheet: Worksheet) -> None:
        self.worksheet = worksheet

    @cached_property
    def _seats(self) -> list[Seat]:
        rows = self.worksheet.jobs.exclude(status=Status.CANCELLED).order_by("position", "pk")
        names = "pk", "number", "instrument", "replaces", "instrument__unit", "instrument__division"
        return [Seat(*row) for row in rows.values_list(*names)]

    @cached_property
    def _certified(self) -> dict[int, tuple[int, datetime, str]]:
        """By instrument, its last job whose certificate stands."""
        rows = Job.objects.filter(
            instrument__in=[seat.instrument for seat in self._seats],
            certificate__status="valid",
            measured_on__lte=self.worksheet.measured_on,
        ).exclude(pk__in=[pk for seat in self._seats for pk in (seat.job, seat.replaces) if pk])
        names = "instrument", "pk", "approved_at", "certificate__number"
        return {row[0]: row[1:] for row in rows.order_by("measured_on", "pk").values_list(*names)}

    def _last_certificate(self, seat: Seat) -> dict[str, Any]:
        if seat.instrument in self._certified:
            job, approved_at, number = self._certified[seat.instrument]
            unit, errors = _errors_of(job, approved_at)
            if unit == seat.unit and errors:
                return {"last_certificate": {"number": number, "errors": [dict(each) for each in errors]}}
        return {}

    def beside(self, job: int) -> list[Seat]:
        """Those whose rows stand above and below the job's, if their readings could be taken for its own."""
        at = next((at for at, seat in enumerate(self._seats) if seat.job == job), None)
        if at is None:
            return []
        own, around = self._seats[at], self._seats[max(at - 1, 0) : at + 2]
        return [
            seat for seat in around if seat != own and (seat.unit, seat.division) == (own.unit, own.division)
        ]

    def record_parts(self, job: Job, texts: Mapping[int | None, Mapping[str, str]]) -> dict[str, Any]:
        own = next((seat for seat in self._seats if seat.job == job.pk), None)
        neighbours = [
            {"name": seat.number, "readings": readings} | self._last_certificate(seat)
            for seat in self.beside(job.pk)
            if (readings := _readings(texts.get(seat.job, {})))
        ]
        if not neighbours and job.replaces:
            # A replacement stands alone, but its readings were taken in company.
            neighbours = job.replaces.frozen_part("record").get("neighbours", [])
        parts = self._last_certificate(own) if own else {}
        return parts | {"neighbours": neighbours} if neighbours else parts


def _readings(texts: Mapping[str, str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for key, text in sorted(texts.items()):
        # A neighbour's wild number must not have this job's record refused.
        if text and (match := _READING.fullmatch(key)) and abs(Decimal(text)) <= LARGEST:
            found[match[1]].append(text)
    return dict(found)
