"""The equipment of a worksheet, as it stood on the day of measurement."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from instruments.conditions import equipment_faults
from instruments.procedures import PROCEDURES
from instruments.record import Setup as RecordSetup
from lims.budgets.selectors import procedure_budget
from lims.core.columns import number_text
from lims.jobs.models import Job, Setup, Worksheet
from lims.standards import selectors as standards
from lims.standards.models import Bath, Readout, Standard

Ranged = TypeVar("Ranged", Standard, Bath)


class WorksheetEquipment:
    def __init__(self, worksheet: Worksheet) -> None:
        self.worksheet = worksheet
        self.budget = cache(lambda standard_type: procedure_budget(worksheet.procedure, standard_type))
        self._on = cache(standards.equipment_on)

    @cached_property
    def setups(self) -> dict[Decimal, Setup]:
        return {setup.nominal: setup for setup in self.worksheet.setups.select_related("standard", "bath")}

    @cached_property
    def _readout(self) -> Any:
        """Read along with all the equipment's documents, which most saves of a cell never need."""
        setups = list(self.setups.values())
        for name, lookups in (("standard", standards.STANDARD_PREFETCH), ("bath", standards.BATH_PREFETCH)):
            distinct = {getattr(setup, name): getattr(setup, name) for setup in setups}
            prefetch_related_objects(list(distinct.values()), *lookups)
            for setup in setups:
                setattr(setup, name, distinct[getattr(setup, name)])
        readouts = Readout.objects.prefetch_related(*standards.READOUT_PREFETCH)
        return readouts.get(pk=self.worksheet.readout_id) if self.worksheet.readout_id else None

    def _pairs(
        self, job: Job, nominals: Iterable[Decimal], day: Any = None
    ) -> dict[tuple[Decimal, ...], standards.EquipmentOnDay]:
        """Each pair of standard and bath, by the points that it serves."""
        readout, served = self._readout, defaultdict(list)
        for nominal in sorted(set(nominals) & set(self.setups)):
            served[self.setups[nominal].standard, self.setups[nominal].bath].append(nominal)
        day = day or self.worksheet.measured_on
        return {
            tuple(points): self._on(day, job.procedure, standard, bath, readout, tuple(points), job.kind)
            for (standard, bath), points in served.items()
        }

    def used(self, job: Job, nominals: Iterable[Decimal]) -> list[standards.EquipmentOnDay]:
        return list(self._pairs(job, nominals).values())

    def reasons(self, job: Job) -> list[str]:
        """Why the job's equipment was not fit for use, on the first day or the last."""
        days = filter(None, [self.worksheet.measured_from, self.worksheet.measured_on])
        pairs = (pair for day in days for pair in self._pairs(job, job.nominals, day).values())
        return list(dict.fromkeys(reason for pair in pairs for reason in pair.reasons))

    def parts(self, job: Job) -> dict[Decimal, dict[str, Any]]:
        """The record's setup at each point: standard, bath, readout, CMC and budget."""
        found: dict[Decimal, dict[str, Any]] = {}
        for points, pair in self._pairs(job, job.nominals).items():
            parts = dict(pair.parts)
            if "standard" in parts:
                parts["budget"] = self.budget(parts["standard"]["type"]).definition
            found |= dict.fromkeys(points, parts)
        return found

    def shortcomings(self, job: Job) -> list[str]:
        """Where the equipment falls short of what the procedure asks, such as a standard's class."""
        procedure = PROCEDURES[job.procedure]
        setups = {nominal: RecordSetup.parse(parts) for nominal, parts in self.parts(job).items()}
        found = [
            f"{self.setups[nominal].standard.code} · {self.setups[nominal].bath.code}: {fault.message}"
            for nominal, setup in setups.items()
            for fault in equipment_faults(procedure, setup, nominal)
        ]
        if procedure.needs_own_r_tpw and any(
            getattr(setup.standard, "own_r_tpw", None) is False for setup in setups.values()
        ):
            found.append(_("Enter it on the standard's page, with “Record a zero or Rtp”."))
        return found


def refuse_unusable(worksheet: Worksheet, chosen: dict[str, list[Any]]) -> None:
    """`chosen` holds equipment by the form's field."""
    days = [day for day in (worksheet.measured_from, worksheet.measured_on) if day]
    faults = {
        field: list(
            dict.fromkeys(reason for each in rows for day in days for reason in standards.unusable(each, day))
        )
        for field, rows in chosen.items()
    }
    if any(faults.values()):
        raise ValidationError({field: reasons for field, reasons in faults.items() if reasons})


def choose(worksheet: Worksheet, nominal: Decimal, candidates: Sequence[Ranged], field: str) -> Ranged:
    """Of those that reach the point, the one with the narrowest range."""
    reasons: dict[Any, list[str]] = {
        each: standards.unusable(each, worksheet.measured_on, [nominal]) for each in candidates
    }
    if fit := [each for each in candidates if not reasons[each]]:
        return min(fit, key=lambda each: (each.range_max - each.range_min, each.range_min, each.pk))
    heading = _("Nothing chosen for this worksheet can serve %(point)s °C.") % {"point": number_text(nominal)}
    raise ValidationError({field: [heading, *(reason for each in candidates for reason in reasons[each])]})
