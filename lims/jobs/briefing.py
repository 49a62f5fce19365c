"""What a reviewer must see of a submitted job before anything else."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from lims.core.columns import number_text
from lims.jobs.document_warnings import DocumentWarning, document_warnings
from lims.jobs.dossier import STILL_TYPING, local_result
from lims.jobs.error_chart import ErrorChart
from lims.jobs.independence import exception_text
from lims.jobs.instrument_changes import NO_REASON, change_rows
from lims.jobs.languages import in_own_language
from lims.jobs.models import Job


def _with_limits(result: dict[str, Any]) -> list[dict[str, Any]]:
    """The measured points. Release 1.0.0 kept one limit for them all, and did not mark those beyond it."""
    limit = result["checks"].get("indication", {}).get("limit")
    return [
        {
            "limit": limit,
            "beyond_limit": bool(limit) and abs(Decimal(point["reported"]["error"])) > Decimal(str(limit)),
        }
        | point
        for point in result["points"]
        if point["phase"] in ("as-found", "as-left") and "error" in point["reported"]
    ]


def _as_it_left(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    adjusted = {point.get("channel") for point in points if point["phase"] == "as-left"}
    return [point for point in points if (point["phase"] == "as-left") == (point.get("channel") in adjusted)]


class Briefing:
    """Read from the dossier, so that it tells of the very figures that are signed."""

    def __init__(self, job: Job) -> None:
        assert job.dossier is not None
        self.job, self.dossier, self.result = job, job.dossier, local_result(job.dossier)
        self.unit: str = self.result.get("unit", "°C")
        self.points = _with_limits(self.result)
        self.judged = _as_it_left(self.points)

    def _beyond(self, points: list[dict[str, Any]]) -> list[str]:
        return [
            _("%(run)s: the error is %(error)s %(unit)s, beyond ±%(limit)s %(unit)s.")
            % {
                "run": point["label"],
                "error": number_text(point["reported"]["error"]),
                "limit": point["reported"].get("limit") or f"{point['limit']:g}",
                "unit": self.unit,
            }
            for point in points
            if point["beyond_limit"]
        ]

    @cached_property
    def failures(self) -> list[str]:
        if self.result["verdict"] in (None, "pass"):
            return []
        points = self._beyond(self.judged)
        items = [item for item in self.result["failed_items"] if item != "indication" or not points]
        figures = [
            _("%(label)s: %(reported)s %(unit)s, against a limit of %(reported_limit)s %(unit)s.") % check
            for check in map(self.result["checks"].get, items)
            if check["reported"] and check["reported_limit"]
        ]
        return [self.result["conclusion"], *points, *figures]

    @cached_property
    def as_found_failures(self) -> list[str]:
        """The certificate may be clean, but the customer has been measuring with these errors."""
        return self._beyond([point for point in self.points if point not in self.judged])

    def _warnings(self) -> Iterator[str]:
        for kind in ("suspect_values", "deviations", "warnings"):
            yield from (finding["message"] for finding in self.result.get(kind, ()))
        if self.result["verdict"] is None:
            yield from self._beyond(self.judged)
        for run in self.dossier.get("rejected_runs", ()):
            facts = run | {"run": in_own_language(run["label"])}
            yield _("%(run)s was rejected by %(by)s: %(reason)s") % facts
        yield from map(in_own_language, self.dossier.get("kept_runs", ()))
        if replaced := self.dossier.get("replaces"):
            yield _("It replaces an issued document: %(reason)s") % replaced
        for change in change_rows(self.job, since=self.job.submitted_at):
            yield _(
                "%(label)s was changed from %(old)s to %(new)s after submission. The document has the former."
            ) % {name: change[name] or "—" for name in ("label", "old", "new")}
        yield from map(exception_text, self.job.review_exceptions)

    @cached_property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(self._warnings()))

    @property
    def confirmations(self) -> list[dict[str, Any]]:
        return list(self.result.get("confirmations", ()))

    @cached_property
    def corrections(self) -> list[dict[str, Any]]:
        return [
            each
            | {"label": in_own_language(each["label"]), "at": datetime.fromisoformat(each["at"])}
            | {"reason": _(each["reason"]) if each["reason"] in (STILL_TYPING, NO_REASON) else each["reason"]}
            for each in self.dossier["corrections"]
        ]

    @property
    def is_routine(self) -> bool:
        """Whether it is ticked at first among the jobs that are reviewed together."""
        return not any(
            (self.failures, self.as_found_failures, self.warnings, self.confirmations, self.corrections)
        )

    @cached_property
    def document_warnings(self) -> list[DocumentWarning]:
        return document_warnings(self.dossier)

    @cached_property
    def last_certificate(self) -> dict[str, Any] | None:
        """The instrument's last document that still stands, with its errors if they are in the same unit."""
        job = self.job
        earlier = Job.objects.filter(
            instrument=job.instrument_id, certificate__status="valid", measured_on__lte=job.measured_on
        ).exclude(pk__in=[job.pk, job.replaces_id or job.pk])
        rows = earlier.order_by("-measured_on", "-pk")
        if last := rows.values_list("certificate__number", "measured_on", "dossier__results__en").first():
            number, day, result = last
            points = _as_it_left(_with_limits(result)) if result.get("unit", "°C") == self.unit else []
            return {"number": number, "measured_on": day, "points": points}
        return None

    @property
    def chart(self) -> ErrorChart | None:
        return ErrorChart(self.points, self.unit, self.last_certificate) if self.points else None
