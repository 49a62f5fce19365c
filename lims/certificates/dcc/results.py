"""The `measurementResult` of a DCC. Every number is the string that the PDF prints."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.record import PHASES, STROKES
from lims.certificates import wording
from lims.certificates.conditions import room_range
from lims.certificates.dcc.elements import (
    Element,
    Words,
    dcc,
    expanded_uncertainty,
    kelvin,
    optional,
    real,
    real_list,
    si,
    software,
    temperatures,
)
from lims.certificates.dcc.units import CELSIUS, KELVIN, ONE

Points = list[dict[str, Any]]

# Each difference's refType and unit.
_DIFFERENCES = {
    "error": ("basic_measurementError", KELVIN),
    "correction": ("triplepoint_correction", KELVIN),
    "scale_correction": ("triplepoint_scaleCorrection", KELVIN),
    "zero": ("triplepoint_zeroPosition", KELVIN),
    "emf_deviation": ("triplepoint_emfDeviation", r"\milli\volt"),
}
_WITH_UNCERTAINTY = ("error", "correction", "scale_correction")
_CHECK_UNITS = {"°C": KELVIN, "MΩ": r"\mega\ohm"}
_OUTCOMES = {
    "pass": "pass",
    "fail": "fail",
    "conditional-pass": "conditionalPass",
    "conditional-fail": "conditionalFail",
}


def measurement_result(snapshot: dict[str, Any], words: Words) -> Element:
    dossier = snapshot["dossier"]
    phases: dict[str, Points] = {}
    for point in dossier["results"]["en"]["points"]:
        if "error" in point["reported"]:
            phases.setdefault(point["phase"], []).append(point)
    # After an adjustment the result is the as-left run; PTB files the as-found one under the conditions.
    before = phases.pop("as-found", None) if "as-left" in phases else None
    in_order = sorted(phases.items(), key=lambda each: each[0] not in ("as-found", "as-left"))
    conditions = _environment(dossier, words)
    if before:
        name, status = words("name", _(PHASES["as-found"])), dcc("status", "beforeAdjustment")
        conditions.append(
            dcc("influenceCondition", name, status, _tables(before, words), refType="basic_adjustment")
        )
    results = [
        dcc("result", words("name", _(PHASES[phase])), _tables(points, words), refType=_phase_type(phase))
        for phase, points in in_order
    ]
    equipment = [_equipment(each, words) for each in dossier["equipment"]]
    return dcc(
        "measurementResult",
        words("name", wording.terms_of(snapshot["document"])["results"]),
        dcc("usedMethods", _methods(dossier, words)),
        dcc("usedSoftware", software(snapshot["software"], words)),
        dcc("measuringEquipments", equipment) if equipment else None,
        dcc("influenceConditions", conditions),
        dcc(
            "results",
            results,
            [_check(dossier, item, words) for item in sorted(dossier["results"]["en"]["checks"])],
        ),
    )


def _phase_type(phase: str) -> str:
    return "gp_measuringResult1" if phase in ("as-found", "as-left") else f"triplepoint_{phase}"


def _methods(dossier: dict[str, Any], words: Words) -> list[Element]:
    designation = optional("norm", dossier["procedure"]["designation"])
    return [
        dcc("usedMethod", words("name", dossier["procedure"]["document_title"]), designation),
        dcc(
            "usedMethod",
            words("name", wording.QUANTITIES["U"]),
            dcc("norm", "GUM"),
            refType="basic_uncertainty",
        ),
    ]


def identification(issuer: str, value: str | None, name: Any, words: Words) -> Element | None:
    if not value or not value.strip():
        return None
    return dcc("identification", dcc("issuer", issuer), dcc("value", value), words("name", name))


def _equipment(cited: dict[str, Any], words: Words) -> Element:
    traced = wording.filled(
        _("Certificate %(certificate)s of %(issuer)s, valid until %(valid_until)s."),
        **{name: cited[name] for name in ("certificate", "issuer", "valid_until")},
    )
    numbers = [
        identification("calibrationLaboratory", cited["code"], _("Equipment No."), words),
        identification("manufacturer", cited["serial"], _("Serial No."), words),
    ]
    return dcc(
        "measuringEquipment",
        words("name", wording.own_text(cited, "name")),
        words("description", traced),
        optional("model", cited["model"]),
        dcc("identifications", numbers),
        **({"refType": "basic_normalUsed"} if cited["kind"] == "standard" else {}),
    )


def _environment(dossier: Mapping[str, Any], words: Words) -> list[Element]:
    def condition(kind: str, name: Any, *values: Element) -> Element:
        """One value, or the lowest and the highest of several readings."""
        ends = [{"refType": f"{kind}{end}"} for end in ("Min", "Max")] if values[1:] else [{}]
        quantities = [dcc("quantity", value, **end) for value, end in zip(values, ends, strict=True)]
        return dcc("influenceCondition", words("name", name), dcc("data", quantities), refType=kind)

    found = []
    if temperatures := room_range(dossier, "temperature"):
        both = [si("hybrid", real(kelvin(each), KELVIN), real(each, CELSIUS)) for each in temperatures]
        found.append(condition("basic_temperature", _("Room temperature"), *both))
    if humidities := room_range(dossier, "humidity"):
        # %RH is no unit of the SI: the quantity is a ratio.
        ratios = [real(f"{Decimal(each).scaleb(-2):f}", ONE) for each in humidities]
        found.append(condition("basic_humidityRelative", _("Relative humidity"), *ratios))
    # PTB's Schematron refuses a result that says nothing of its conditions.
    unrecorded = words("noQuantity", _("Not recorded"))
    return found or [condition("basic_temperature", _("Room temperature"), unrecorded)]


def _tables(points: Points, words: Words) -> Element:
    strokes: dict[str | None, Points] = {}
    for point in points:
        strokes.setdefault(point["stroke"], []).append(point)
    tables = (
        dcc(
            "list",
            words("name", _(STROKES[stroke])) if stroke else None,
            _columns(rows, words),
            refType=f"gp_table{number}",
        )
        for number, (stroke, rows) in enumerate(strokes.items(), 1)
    )
    return dcc("data", list(tables))


def _columns(points: Points, words: Words) -> list[Element]:
    def column(name: str) -> list[str]:
        return [point["reported"][name] for point in points]

    def quantity(name: str, kind: str, *content: Any) -> Element:
        return dcc("quantity", words("name", wording.QUANTITIES[name]), *content, refType=kind)

    nominal = dcc(
        "metaData",
        words("declaration", _("Nominal temperature")),
        dcc("data", dcc("quantity", temperatures(column("nominal")))),
        refType="basic_calibrationValue",
    )
    found = [
        quantity(
            "actual",
            "basic_referenceValue",
            temperatures(column("actual")),
            dcc("measurementMetaData", nominal),
        ),
        quantity("indication", "basic_measuredValue", temperatures(column("indication"))),
    ]
    for name, (kind, unit) in _DIFFERENCES.items():
        if all(name in point["reported"] for point in points):
            uncertainty = expanded_uncertainty(points) if name in _WITH_UNCERTAINTY else None
            outcomes = _outcomes(points) if name == "error" else None
            found.append(quantity(name, kind, real_list(column(name), unit, uncertainty), outcomes))
    return found


def _conformity(*content: Any) -> Element:
    return dcc("measurementMetaData", dcc("metaData", *content, refType="basic_conformity"))


def _outcomes(points: Points) -> Element | None:
    """The DCC has no word for an undetermined point, so then the conclusion alone says it."""
    outcomes = [_OUTCOMES.get(point.get("outcome", ""), "") for point in points]
    return _conformity(dcc("conformityXMLList", " ".join(outcomes))) if all(outcomes) else None


def _check(dossier: dict[str, Any], item: str, words: Words) -> Element:
    check, label = (
        dossier["results"]["en"]["checks"][item],
        wording.in_both(dossier["results"], "checks", item, "label"),
    )
    unit = _CHECK_UNITS.get(check["unit"])
    value = real(check["reported"], unit) if unit and check["reported"] else words("noQuantity", label)
    judged = None
    if check["passed"] is not None:
        limit = None
        if unit and check["reported_limit"]:
            side = "basic_toleranceLimitLower" if check["lower_limit"] else "basic_toleranceLimitUpper"
            limit = dcc("data", dcc("quantity", real(check["reported_limit"], unit), refType=side))
        judged = _conformity(dcc("conformity", "pass" if check["passed"] else "fail"), limit)
    data = dcc("data", dcc("quantity", value, judged))
    return dcc("result", words("name", label), data, refType=f"triplepoint_check-{item}")
