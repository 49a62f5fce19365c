"""Equipment as a record holds it, and as a certificate cites it. Every number is text."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from instruments import standards as curves
from lims.audit.services import plain
from lims.standards.models import (
    Approval,
    Bath,
    BathSurvey,
    Capability,
    Document,
    Readout,
    Standard,
    StandardCertificate,
    ZeroMeasurement,
)


def _filled(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: plain(value) for key, value in values.items() if value is not None}


def zero_of(values: Mapping[str, Any]) -> Decimal | None:
    """The zero position that a mercury standard's corrections include, if the certificate tells."""
    if values.get("scale_corrections"):
        return Decimal(0)
    if values.get("zero") is not None:
        return Decimal(values["zero"])
    return next((0 - Decimal(value) for point, value in values["corrections"] if Decimal(point) == 0), None)


def standard_part(
    standard: Standard, values: Mapping[str, Any], zero: Decimal | None = None
) -> dict[str, Any]:
    """The record's `standard`, from a certificate's values and the zero or R_tpw measured since."""
    part = {
        "type": standard.type,
        "id": standard.code,
        "class": standard.grade,
        "range": [standard.range_min, standard.range_max],
        "drift": standard.drift_limit,
        "mpe": standard.mpe,
        **values,
    }
    if standard.is_mercury:
        if part.pop("scale_corrections", False) and zero is None:
            zero = values.get("zero")
        part |= {"division": standard.division, "zero": zero_of(values), "measured_zero": zero}
    elif standard.curve_class.remeasured == "r_tpw":
        part |= {"self_heating": standard.self_heating, "own_r_tpw": zero is not None}
        part["r_tpw"] = zero or values.get("r_tpw")
    return _filled(part)


def curve_of(certificate: StandardCertificate) -> curves.Standard:
    """The standard as that certificate alone describes it."""
    return curves.read_standard(standard_part(certificate.standard, certificate.values))


def zero_on(certificate: StandardCertificate, day: date) -> ZeroMeasurement | None:
    """The last zero or R_tpw measured between the certificate's day and `day`."""
    since = [
        zero for zero in certificate.standard.zeros.all() if certificate.valid_from <= zero.measured_on <= day
    ]
    return max(since, key=lambda zero: (zero.measured_on, zero.pk), default=None)


def bath_part(bath: Bath, survey: BathSurvey | None) -> dict[str, Any]:
    figures = {name: getattr(survey, name, None) for name in ("uniformity", "horizontal", "fluctuation")}
    return _filled({"id": bath.code, "kind": bath.kind, "range": [bath.range_min, bath.range_max], **figures})


def readout_part(readout: Readout, unit: str) -> dict[str, Any]:
    return _filled({"id": readout.code, **readout.figures_in(unit)})


def cmc_part(capabilities: Iterable[Capability]) -> list[list[str]]:
    return [plain([row.range_min, row.range_max, row.uncertainty]) for row in capabilities]


def citation(document: Document) -> dict[str, Any]:
    """What a certificate says of a piece of equipment, and the document that vouched for it."""
    owner = document.owner
    cited = {
        name: getattr(owner, name, "") for name in ("code", "name", "name_en", "maker", "model", "serial")
    }
    cited |= {
        "kind": str(document.audit_parent).replace("_", "-"),
        "id": owner.pk,
        "range": None if isinstance(owner, Readout) else [owner.range_min, owner.range_max],
        "accuracy": _accuracy(document),
        "certificate_id": document.pk,
        "certificate": document.number,
        "issuer": document.issuer,
        "valid_from": document.valid_from,
        "valid_until": document.valid_until,
    }
    if isinstance(document, StandardCertificate):
        cited |= {"type": owner.type, "class": owner.grade, "range": curve_of(document).limits}
    elif isinstance(document, BathSurvey):
        cited |= {name: getattr(document, name) for name in ("uniformity", "horizontal", "fluctuation")}
    return dict(plain(cited))


def _accuracy(document: Document) -> str:
    """In symbols, which read the same in both languages."""
    owner = document.owner
    if isinstance(document, StandardCertificate):
        return f"U = {document.uncertainty_text}" if document.uncertainties else f"MPE ±{plain(owner.mpe)} °C"
    if isinstance(document, BathSurvey):
        return f"Δt = {plain(document.uniformity)} °C, {plain(document.fluctuation)} °C/10 min"
    if isinstance(document, Approval):
        stated = [row.uncertainty for row in owner.capabilities.all()]
        ends = "–".join(map(plain, dict.fromkeys((min(stated), max(stated))))) if stated else ""
        return ends and f"U = {ends} °C (k = 2)"
    return readout_accuracy(owner)


def readout_accuracy(readout: Readout) -> str:
    found = []
    for quantity, symbol, unit in (("resistance", "R", "Ω"), ("voltage", "E", "µV"), ("current", "I", "mA")):
        ppm, error = getattr(readout, f"{quantity}_ppm"), getattr(readout, f"{quantity}_error")
        terms = [f"{plain(ppm)}×10⁻⁶ {symbol}"] if ppm is not None else []
        terms += [f"{plain(error)} {unit}"] if error is not None else []
        if terms:
            found.append(f"±({' + '.join(terms)})")
    return "; ".join(found)
