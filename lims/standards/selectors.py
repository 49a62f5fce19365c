"""What other apps ask about the laboratory's equipment."""

from datetime import date
from typing import Any, NamedTuple

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext_lazy as _

from lims.standards.fitness import (
    BATH_PREFETCH,
    READOUT_PREFETCH,
    STANDARD_PREFETCH,
    EquipmentOnDay,
    equipment_on,
    in_force,
    unusable,
)
from lims.standards.models import Bath, MeasurementStandard, Readout, Standard
from lims.standards.models.base import latest
from lims.standards.remembering import remembered

__all__ = [
    "BATH_PREFETCH",
    "DUE_KINDS",
    "READOUT_PREFETCH",
    "STANDARD_PREFETCH",
    "Due",
    "EquipmentOnDay",
    "due_dates",
    "equipment_on",
    "in_force",
    "unusable",
]

DUE_KINDS = {
    "standard": _("Calibration of a standard"),
    "bath": _("Bath survey"),
    "readout": _("Calibration of a readout"),
    "intermediate-check": _("Intermediate check"),
    "yearly-test": _("Yearly test"),
    "approval": _("Approval of a measurement standard"),
}


class Due(NamedTuple):
    kind: str
    subject: Any
    date: date


@remembered
def due_dates() -> list[Due]:
    """The last valid day of everything in service, soonest first. What never had a date has none here."""
    standards = Standard.objects.filter(retired=False).prefetch_related(
        "certificates", "checks", "yearly_tests"
    )
    owners: dict[str, Any] = {
        "standard": standards,
        "bath": Bath.objects.filter(retired=False).prefetch_related("surveys"),
        "readout": Readout.objects.filter(retired=False).prefetch_related("certificates"),
        "approval": MeasurementStandard.objects.filter(retired=False).prefetch_related("approvals"),
    }
    found = [
        Due(kind, owner, document.valid_until)
        for kind, rows in owners.items()
        for owner in rows
        if (document := latest(owner.documents))
    ]
    for standard in standards:
        dates = {"intermediate-check": next_check(standard), "yearly-test": next_yearly_test(standard)}
        found += [Due(kind, standard, day) for kind, day in dates.items() if day]
    return sorted(found, key=lambda due: (due.date, due.kind, due.subject.pk))


def next_check(standard: Standard) -> date | None:
    """Counted from the last check or calibration, whichever is later."""
    if not standard.check_interval_months or not (certificate := latest(standard.documents)):
        return None
    last = max([certificate.valid_from, *(check.checked_on for check in standard.checks.all())])
    return last + relativedelta(months=standard.check_interval_months)


def next_yearly_test(standard: Standard) -> date | None:
    """A year after the last test or, before the first, after the first calibration."""
    if not standard.tested_yearly:
        return None
    first = min((each.valid_from for each in standard.documents if not each.withdrawn), default=None)
    last = max((test.tested_on for test in standard.yearly_tests.all()), default=first)
    return last and last + relativedelta(years=1)
