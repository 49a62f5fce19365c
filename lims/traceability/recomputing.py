"""Evaluating issued records again with a suspended standard's new calibration."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

import instruments
from instruments.numerics import interpolate, mean, tidy
from instruments.units import UNITS
from lims.audit.services import plain
from lims.certificates.models import Certificate
from lims.jobs.days import Period
from lims.jobs.history import final_points
from lims.jobs.models import Citation
from lims.jobs.state import run_of
from lims.standards import parts
from lims.standards.models import StandardCertificate, Suspension
from lims.traceability.affected import Reach
from lims.traceability.models import Impact
from uncertainty.errors import InputError
from uncertainty.rounding import round_to_step

Result = dict[str, Any]


def _issued(certificate: Certificate) -> dict[str, Any]:
    return dict(certificate.snapshot["dossier"])


def _as_it_stands(certificate: Certificate) -> Result:
    """Under today's rules, like the result that it is set against, so that a mended rule shows no shift."""
    return instruments.evaluate(_issued(certificate)["record"]).to_dict()


def _period(facts: dict[str, Any]) -> Period:
    last = facts["measured_on"]
    return Period(date.fromisoformat(facts.get("measured_from") or last), date.fromisoformat(last))


def standard_parts(
    dossier: dict[str, Any], record: dict[str, Any]
) -> Iterator[tuple[dict[str, Any], Period]]:
    """Give each run of `record` a standard of its own to be changed, and say when it was read."""
    setups, record["setups"] = record.get("setups", {}), {}
    # A dossier of release 1.0.0 knows only the job's days.
    runs = {each["run"]: each for each in dossier.get("runs", ())}
    for number, point in enumerate(record.get("points", ()), 1):
        setup = record["setups"][str(number)] = dict(setups.get(point.get("setup"), {}))
        point["setup"] = str(number)
        if standard := setup.get("standard") or record.get("standard"):
            setup["standard"] = deepcopy(standard)
            yield setup["standard"], _period(runs.get(run_of(f"{point.get('id')}."), dossier))


class Recomputer:
    def __init__(self, suspension: Suspension, calibration: StandardCertificate) -> None:
        self.suspension, self.calibration, self.reach = suspension, calibration, Reach.of(suspension)
        self._sources: dict[int, tuple[Result, Result] | None] = {}

    def result(self, certificate: Certificate) -> Result:
        """Its record, with each standard that rests on the suspended one corrected first."""
        dossier = _issued(certificate)
        record = deepcopy(dossier["record"])
        cited = Citation.objects.filter(job=certificate.job_id).select_related("certificate__standard")
        in_use = {(each.certificate.standard.code, each.measured_on): each.certificate for each in cited}
        for part, period in standard_parts(dossier, record):
            if not (used := in_use.get((part.get("id", ""), period.last))):
                continue
            if used.standard == self.suspension.standard and self.reach.includes(*period):
                self._replace(part, period.last)
            elif used.pk in self.reach.downstream:
                self._shift(part, used)
        return instruments.evaluate(record).to_dict()

    def _replace(self, part: dict[str, Any], day: date) -> None:
        """A zero or R_tpw measured after the standard went wrong already shows the change, and is kept."""
        standard, values = self.suspension.standard, self.calibration.values
        zeros = standard.zeros.filter(measured_on__range=(self.suspension.since, day))
        zero = zeros.order_by("measured_on", "pk").last()
        if standard.is_mercury and parts.zero_of(values) is None:
            zero = None
        kept = {key: part[key] for key in ("id", "class", "own_r_tpw") if key in part}
        part.clear()
        part |= parts.standard_part(standard, values, zero.value if zero else None) | kept

    def _shift(self, part: dict[str, Any], used: StandardCertificate) -> None:
        """Move one of our own standard's values by as much as its own calibration's results move."""
        if used.pk not in self._sources:
            self._sources[used.pk] = None
            source = Certificate.objects.get(traces__standard_certificate=used)
            with suppress(InputError):
                self._sources[used.pk] = _as_it_stands(source), self.result(source)
        if (results := self._sources[used.pk]) is None:
            raise InputError(
                _("The calibration of %(code)s cannot be recomputed.") % {"code": used.standard.code}
            )
        if coefficients := part.get("callendar_van_dusen"):
            old, new = (
                each["details"].get("callendar_van_dusen", {}).get("coefficients", {}) for each in results
            )
            if not (old and coefficients.keys() <= old.keys() & new.keys()):
                raise InputError(
                    _("The calibration of %(code)s cannot be recomputed.") % {"code": used.standard.code}
                )
            moved_to = {
                key: Decimal(was) + Decimal(new[key]) - Decimal(old[key]) for key, was in coefficients.items()
            }
            part["callendar_van_dusen"] = plain(moved_to)
            return
        is_scale = bool(used.values.get("scale_corrections"))
        zeros = _shifts(*results, "zero")
        shifts = (is_scale and _shifts(*results, "scale_correction")) or _shifts(*results, "correction")
        part["corrections"] = plain(
            [[t, Decimal(c) + interpolate(shifts, Decimal(t))] for t, c in part["corrections"]]
        )
        # The certified zero was read against the same suspect standard; one measured since was not.
        key = "measured_zero" if is_scale else "zero"
        certified = used.values.get("zero") if is_scale else part.get("zero")
        if part.get(key) is not None and part[key] == certified:
            moved = zeros[-1][1] if zeros else 0 if is_scale else -interpolate(shifts, Decimal(0))
            part[key] = plain(Decimal(part[key]) + moved)


def _shifts(old: Result, new: Result, key: str) -> list[tuple[Decimal, Decimal]]:
    moves: dict[Decimal, list[Decimal]] = {}
    for before, after in zip(final_points(old), final_points(new), strict=True):
        if before.get(key) is not None:
            moves.setdefault(tidy(before["nominal"]), []).append(tidy(after[key] - before[key]))
    return sorted((nominal, tidy(mean(each))) for nominal, each in moves.items())


def assess(certificate: Certificate, recomputer: Recomputer | None) -> dict[str, Any]:
    """The fields of the certificate's `Impact`. Without a new calibration nothing can be judged."""
    issued = _issued(certificate)["results"]["en"]
    if recomputer is None:
        return unjudged(issued, _("There is no new calibration to recompute it with."))
    try:
        return assess_result(issued, _as_it_stands(certificate), recomputer.result(certificate))
    except InputError as error:
        return unjudged(issued, str(error))


def unjudged(issued: Result, why: str) -> dict[str, Any]:
    found = {"finding": Impact.Finding.UNKNOWN, "old_verdict": issued["verdict"] or "", "new_verdict": ""}
    return found | {"points": [], "largest_shift": None, "remarks": why}


def assess_result(issued: Result, before: Result, after: Result) -> dict[str, Any]:
    """What the change from `before` to `after` means for the result that was issued."""
    points, remarks = list(_compare(issued, before, after)), list(_remarks(before, after))
    if before["verdict"] != issued["verdict"]:
        remarks.append(_("A mended rule alone gives another verdict than was issued. See its erratum."))
    found = unjudged(issued, "\n".join(remarks)) | {"points": points, "new_verdict": after["verdict"] or ""}
    if points:
        largest = max((Decimal(point["shift"]) for point in points), key=abs)
        found["largest_shift"] = UNITS[after["unit"]].to_kelvins(largest).quantize(largest)
    if after["verdict"] not in (before["verdict"], issued["verdict"]):
        found["finding"] = Impact.Finding.FLIPS
    elif any(point["exceeds"] for point in points):
        found["finding"] = Impact.Finding.MOVES
    elif all(point["exceeds"] is False for point in points):
        found["finding"] = Impact.Finding.WITHIN
    return found


def _compare(issued: Result, old: Result, new: Result) -> Iterator[dict[str, Any]]:
    """Each unrounded shift against the U that was printed; `exceeds` is None where none was."""
    for printed, before, after in zip(issued["points"], old["points"], new["points"], strict=True):
        for key in ("error", "scale_correction"):
            if any(point.get(key) is None for point in (printed, before, after)):
                continue
            shift, stated = tidy(after[key] - before[key]), printed["reported"].get("U")
            digit = Decimal(1).scaleb(-1 - max(len(printed["reported"][key].partition(".")[2]), 1))
            yield {
                "run": after["label"],
                "quantity": key,
                "unit": new["unit"],
                "issued": printed["reported"][key],
                "recomputed": after["reported"][key],
                "shift": plain(round_to_step(shift, digit)),
                "U": stated,
                "exceeds": abs(shift) > Decimal(stated) if stated else None if shift else False,
            }


def _remarks(old: Result, new: Result) -> Iterator[str]:
    if failing := [
        new["checks"][item]["label"] for item in new["failed_items"] if item not in old["failed_items"]
    ]:
        yield _("Now failing: %(items)s.") % {"items": ", ".join(failing)}
    for kind in ("deviations", "suspect_values"):
        known = {(each["code"], each["run"]) for each in old.get(kind, ())}
        yield from (each["message"] for each in new[kind] if (each["code"], each["run"]) not in known)
