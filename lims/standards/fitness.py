"""Whether equipment may be used on the day of measurement, and what it then gives a record."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import get_language, override
from django.utils.translation import gettext as _

from lims.core.columns import number_text, range_text
from lims.core.procedures import find_procedure, is_gone
from lims.standards import doubts, parts, watching
from lims.standards.models import (
    Bath,
    Document,
    Equipment,
    MeasurementStandard,
    Readout,
    Standard,
    StandardCertificate,
)
from lims.standards.models.base import latest
from lims.standards.remembering import remembered_for

# Prefetch these, and `equipment_on` asks the database nothing more.
READOUT_PREFETCH = ("certificates", "events")
BATH_PREFETCH = ("surveys", "events")
STANDARD_PREFETCH = (
    *("certificates", "events", "zeros", "suspensions", "readout__certificates", "readout__events"),
    *("measurement_standards__approvals", "measurement_standards__capabilities"),
    *("confirmations__confirmed_by", "checks", "yearly_tests"),
)
# Further objections to a certificate of our own, from the apps that know what it rests on.
IN_HOUSE_CHECKS: list[Callable[[StandardCertificate], Iterable[str]]] = []


@dataclass
class EquipmentOnDay:
    """`parts` are the record's keys `standard`, `bath`, `readout` and `cmc`, as far as they are known."""

    reasons: list[str] = field(default_factory=list)
    parts: dict[str, Any] = field(default_factory=dict)
    documents: list[Document] = field(default_factory=list)

    @property
    def certificates(self) -> list[StandardCertificate]:
        return [each for each in self.documents if isinstance(each, StandardCertificate)]

    @property
    def doubts(self) -> list[str]:
        """The standard's values that await a confirmation, in the reader's language."""
        language = "zh" if get_language() == "zh-hans" else "en"
        return [each[language] for each in self.parts.get("standard", {}).get("doubts", ())]

    def objections_to(self, record: dict[str, Any]) -> list[str]:
        """To a record frozen earlier. Removing a mistyped zero ends its doubt, but the record keeps it."""
        found = self.doubts
        frozen = [setup.get("standard") or {} for setup in (record, *record.get("setups", {}).values())]
        for standard in (certificate.standard for certificate in self.certificates):
            known = {zero.value for zero in standard.zeros.all()}
            known |= {
                Decimal(each.values["zero"])
                for each in standard.documents
                if each.values.get("zero") is not None
            }
            for part in (each for each in frozen if each.get("id") == standard.code):
                used = part["r_tpw"] if part.get("own_r_tpw") else part.get("measured_zero")
                if used is not None and Decimal(used) not in known:
                    text = _("The zero or Rtp of %(code)s that it used has been removed. Return the job.")
                    found.append(text % {"code": standard.code})
        return found

    @property
    def citations(self) -> list[dict[str, Any]]:
        return [parts.citation(each) for each in self.documents]


def in_force(equipment: Equipment | MeasurementStandard, day: date) -> Any:
    """Its certificate, survey or approval on that day, or None."""
    document = latest(equipment.documents, day)
    return document if document and day <= document.valid_until else None


def unusable(equipment: Equipment, day: date, points: Sequence[Decimal] = ()) -> list[str]:
    """Every reason why a standard, bath or readout cannot be used on `day` at these points."""
    words = {"code": equipment.code, "day": day}
    document = latest(equipment.documents, day)
    reasons = _undocumented(equipment, document, day)
    if equipment.retired_on and day >= equipment.retired_on:
        reasons.append(_("%(code)s was retired on %(day)s.") % (words | {"day": equipment.retired_on}))
    reasons += [
        _("%(code)s has not been calibrated or surveyed since the work on it of %(day)s.")
        % (words | {"day": event.happened_on})
        for event in equipment.events.all()
        if event.needs_recalibration and document and document.valid_from < event.happened_on <= day
    ]
    if isinstance(equipment, Standard):
        reasons += [
            _("%(code)s is suspended from %(day)s: %(reason)s")
            % (words | {"day": each.since, "reason": each.reason})
            for each in equipment.suspensions.all()
            if each.covers(day)
        ]
        if document and document.in_house:
            reasons += [reason for check in IN_HOUSE_CHECKS for reason in check(document)]
        if document and points:
            reasons += _out_of_range(equipment, *parts.curve_of(document).limits, points)
    elif isinstance(equipment, Bath):
        reasons += _out_of_range(equipment, equipment.range_min, equipment.range_max, points)
    return reasons


def _undocumented(equipment: Equipment, document: Document | None, day: date) -> list[str]:
    is_bath = isinstance(equipment, Bath)
    words = {"code": equipment.code, "day": day, "number": document, "end": document and document.valid_until}
    if document is None:
        if isinstance(equipment, Bath) and equipment.is_fixed_point:
            return []
        text = (
            _("%(code)s has no survey for %(day)s.")
            if is_bath
            else _("%(code)s has no certificate for %(day)s.")
        )
    elif day <= document.valid_until:
        return []
    elif is_bath:
        text = _("%(code)s is out of date on %(day)s: its survey %(number)s expired on %(end)s.")
    else:
        text = _("%(code)s is out of date on %(day)s: its certificate %(number)s expired on %(end)s.")
    return [text % words]


def _out_of_range(equipment: Any, low: Decimal, high: Decimal, points: Iterable[Decimal]) -> list[str]:
    if not (outside := sorted({point for point in points if not low <= point <= high})):
        return []
    words = {
        "code": equipment.code,
        "range": range_text(low, high),
        "points": ", ".join(map(number_text, outside)),
    }
    return [_("%(points)s °C is outside the range of %(code)s, %(range)s.") % words]


def equipment_on(
    day: date,
    procedure: str,
    standard: Standard | None,
    bath: Bath | None,
    readout: Readout | None,
    points: Sequence[Decimal],
    kind: str = "calibration",
    sensor_readout: Readout | None = None,
) -> EquipmentOnDay:
    """One standard in one bath at these points. A standard falls back on its usual readout."""
    setup = EquipmentOnDay()
    if standard:
        if standard.type not in find_procedure(procedure).standard_types and not is_gone(procedure):
            words = {"code": standard.code, "type": standard.get_type_display()}
            setup.reasons.append(_("This procedure does not permit %(code)s (%(type)s).") % words)
        if certificate := _take(setup, standard, day, points):
            zero = parts.zero_on(certificate, day)
            setup.parts["standard"] = parts.standard_part(
                standard, certificate.values, zero.value if zero else None
            ) | _remarks(certificate, day)
        if not standard.is_mercury:
            _take_readout(setup, standard, readout, day)
    if unit := find_procedure(procedure).readout_unit:
        _take_sensor_readout(setup, standard, sensor_readout, unit, day)
    if bath:
        setup.parts["bath"] = parts.bath_part(bath, _take(setup, bath, day, points))
    if standard:
        _take_measurement_standards(setup, standard, procedure, day, points, kind)
    return setup


def _remarks(certificate: StandardCertificate, day: date) -> dict[str, list[dict[str, Any]]]:
    """The `doubts`, `confirmed` and `warnings` of a record's standard, if it has any, in both languages."""
    standard = certificate.standard
    watched = standard.zeros, standard.confirmations, standard.checks, standard.yearly_tests
    rows = [standard, *standard.documents, *(row for each in watched for row in each.all())]
    # Every save of a reading asks, and the answer takes some 10 ms.
    return remembered_for(rows, (certificate.pk, day), lambda: _write_remarks(certificate, day))


def _write_remarks(certificate: StandardCertificate, day: date) -> dict[str, list[dict[str, Any]]]:
    standard = certificate.standard

    def written() -> tuple[list[doubts.Doubt], list[str], list[str]]:
        found = doubts.doubts_on(certificate, day)
        concerns = watching.concerns(standard, certificate)
        warnings = [_("%(code)s: %(text)s") % {"code": standard.code, "text": each} for each in concerns]
        warnings += [each.message for each in found if each.finding.beyond_mpe and each.confirmed]
        return found, [each.message for each in found], warnings

    with override("en"):
        found, messages, warnings = written()
    if not found and not warnings:
        return {}
    with override("zh-hans"):
        _found, messages_zh, warnings_zh = written()
    remarks: dict[str, list[dict[str, Any]]] = {"doubts": [], "confirmed": []}
    remarks["warnings"] = [{"en": en, "zh": zh} for en, zh in zip(warnings, warnings_zh, strict=True)]
    for doubt, en, zh in zip(found, messages, messages_zh, strict=True):
        if given := doubt.confirmation:
            at = timezone.localtime(given.created_at).isoformat(timespec="seconds")
            signed = {"reason": given.reason, "by": str(given.confirmed_by), "at": at}
            remarks["confirmed"].append({"doubt": {"en": en, "zh": zh}} | signed)
        else:
            remarks["doubts"].append({"en": en, "zh": zh})
    return {key: rows for key, rows in remarks.items() if rows}


def _take(setup: EquipmentOnDay, equipment: Equipment, day: date, points: Sequence[Decimal] = ()) -> Any:
    setup.reasons += unusable(equipment, day, points)
    if document := in_force(equipment, day):
        setup.documents.append(document)
    return document


def _take_readout(setup: EquipmentOnDay, standard: Standard, chosen: Readout | None, day: date) -> None:
    readout = chosen if chosen and chosen.figures_in(standard.unit) else standard.readout
    if readout and readout.figures_in(standard.unit):
        _take(setup, readout, day)
        setup.parts["readout"] = parts.readout_part(readout, standard.unit)
    else:
        words = {"code": standard.code, "unit": standard.unit}
        setup.reasons.append(_("%(code)s needs a readout that measures %(unit)s.") % words)


def _take_sensor_readout(
    setup: EquipmentOnDay, standard: Standard | None, chosen: Readout | None, unit: str, day: date
) -> None:
    """Without one of their own, the sensors share the standard's if they are read in its unit."""
    if chosen and chosen.figures_in(unit):
        if chosen.code != setup.parts.get("readout", {}).get("id"):
            _take(setup, chosen, day)
        setup.parts["sensor_readout"] = parts.readout_part(chosen, unit)
    elif chosen or (standard and standard.unit != unit):
        text = _("The sensors need a readout that measures %(unit)s. Choose it as the sensors' readout.")
        setup.reasons.append(text % {"unit": unit})


def _take_measurement_standards(
    setup: EquipmentOnDay, standard: Standard, procedure: str, day: date, points: Sequence[Decimal], kind: str
) -> None:
    """The CMC follows from the standard itself, so that no choice on a worksheet can leave it out."""
    serving, capabilities = [], []
    for group in standard.measurement_standards.all():
        stated = group.capabilities.all()
        rows = [row for row in stated if row.procedure in ("", procedure)]
        if not group.retired and (rows or not stated):
            serving.append(group)
            capabilities += rows
    if capabilities:
        setup.parts["cmc"] = parts.cmc_part(capabilities)
    approved = [approval for group in serving if (approval := in_force(group, day))]
    setup.documents += [each for each in approved if any(map(each.owner.covers, points))]
    if kind == "calibration" or not serving:
        return
    if not approved:
        text = _(
            "A verification needs an approved measurement standard: %(code)s has no approval for %(day)s."
        )
        setup.reasons += [text % {"code": group.code, "day": day} for group in serving]
    elif beyond := [point for point in points if not any(each.owner.covers(point) for each in approved)]:
        group = approved[0].owner
        setup.reasons += _out_of_range(group, group.range_min, group.range_max, beyond)
