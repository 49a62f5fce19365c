"""The `measurementResult` of a DCC. Every number is the string that the PDF prints."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from instruments.record import PHASES, STROKES
from instruments.units import UNITS
from lims.certificates import wording
from lims.certificates.conditions import room_range
from lims.certificates.dcc.elements import (
    Element,
    Words,
    dcc,
    kelvin,
    optional,
    real,
    real_list,
    si,
    software,
)
from lims.certificates.dcc.temperatures import difference, differences, temperatures
from lims.certificates.dcc.units import CELSIUS, KELVIN, ONE
from lims.procedures.printing import decision_at, reading_unit_of, unit_of

Points = list[dict[str, Any]]

# The refType of each difference of temperature.
_DIFFERENCES = {
    "error": "basic_measurementError",
    "correction": "triplepoint_correction",
    "scale_correction": "triplepoint_scaleCorrection",
    "zero": "triplepoint_zeroPosition",
}
_WITH_UNCERTAINTY = ("error", "correction", "scale_correction")
_OTHER_UNITS = {
    "MΩ": r"\mega\ohm",
    "Ω": r"\ohm",
    "V": r"\volt",
    "mV": r"\milli\volt",
    "µV": r"\micro\volt",
    "mA": r"\milli\ampere",
    "Hz": r"\hertz",
    "%": r"\percent",
    "°C⁻¹": r"\kelvin\tothe{-1}",
}
_OUTCOMES = {
    "pass": "pass",
    "fail": "fail",
    "conditional-pass": "conditionalPass",
    "conditional-fail": "conditionalFail",
}


def measurement_result(snapshot: dict[str, Any], words: Words) -> Element:
    dossier = snapshot["dossier"]
    conditions, results = _environment(dossier, words), []
    for number, channel in enumerate(dossier["record"]["instrument"].get("channels") or [None], 1):
        before, own = _channel(dossier["results"], channel, number, words)
        conditions += before
        results += own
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
            _coefficients(dossier["results"]["en"]["details"], words),
            [_check(dossier, item, words) for item in sorted(dossier["results"]["en"]["checks"])],
        ),
    )


def channel_id(number: int) -> str:
    """Ties a channel's results to its item."""
    return f"channel{number}"


def _channel(
    results: dict[str, Any], channel: str | None, number: int, words: Words
) -> tuple[list[Element], list[Element]]:
    """The conditions and the results of one sensor."""
    phases: dict[str, Points] = {}
    for point in results["en"]["points"]:
        if "error" in point["reported"] and point.get("channel") == channel:
            phases.setdefault(point["phase"], []).append(point)

    def element(tag: str, phase: str, kind: str, *status: Element) -> Element:
        name: Any = _(PHASES[phase])
        if channel:
            name = wording.filled("%(word)s %(name)s, %(phase)s", word=_("Channel"), name=channel, phase=name)
        item = {"refId": channel_id(number)} if channel else {}
        tables = _tables(phases.pop(phase), results, words)
        return dcc(tag, words("name", name), *status, tables, refType=kind, **item)

    # After an adjustment the result is the as-left run; PTB files the as-found one under the conditions.
    before, main = [], ("as-found", "as-left")
    if set(main) <= set(phases):
        status = dcc("status", "beforeAdjustment")
        before.append(element("influenceCondition", "as-found", "basic_adjustment", status))
    return before, [
        element("result", phase, f"gp_measuringResult{number}" if phase in main else f"triplepoint_{phase}")
        for phase in sorted(phases, key=lambda phase: phase not in main)
    ]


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
    if room := room_range(dossier, "temperature"):
        both = [si("hybrid", real(kelvin(each), KELVIN), real(each, CELSIUS)) for each in room]
        found.append(condition("basic_temperature", _("Room temperature"), *both))
    if humidities := room_range(dossier, "humidity"):
        # %RH is no unit of the SI: the quantity is a ratio.
        ratios = [real(f"{Decimal(each).scaleb(-2):f}", ONE) for each in humidities]
        found.append(condition("basic_humidityRelative", _("Relative humidity"), *ratios))
    # PTB's Schematron refuses a result that says nothing of its conditions.
    unrecorded = words("noQuantity", _("Not recorded"))
    return found or [condition("basic_temperature", _("Room temperature"), unrecorded)]


def _tables(points: Points, results: dict[str, Any], words: Words) -> Element:
    strokes: dict[str | None, Points] = {}
    for point in points:
        strokes.setdefault(point["stroke"], []).append(point)
    tables = (
        dcc(
            "list",
            words("name", _(STROKES[stroke])) if stroke else None,
            _columns(rows, results["en"], words),
            _own_columns(rows, results, words),
            refType=f"gp_table{number}",
        )
        for number, (stroke, rows) in enumerate(strokes.items(), 1)
    )
    return dcc("data", list(tables))


def _columns(points: Points, result: dict[str, Any], words: Words) -> list[Element]:
    unit = unit_of(result)

    def column(name: str) -> list[str]:
        return [point["reported"][name] for point in points]

    def quantity(name: str, kind: str, *content: Any) -> Element:
        return dcc("quantity", words("name", wording.QUANTITIES[name]), *content, refType=kind)

    nominal = dcc(
        "metaData",
        words("declaration", _("Nominal temperature")),
        dcc("data", dcc("quantity", temperatures(column("nominal"), unit))),
        refType="basic_calibrationValue",
    )
    found = [
        quantity(
            "actual",
            "basic_referenceValue",
            temperatures(column("actual"), unit),
            dcc("measurementMetaData", nominal),
        ),
        quantity("indication", "basic_measuredValue", temperatures(column("indication"), unit)),
    ]
    for name, kind in _DIFFERENCES.items():
        if all(name in point["reported"] for point in points):
            values = differences(column(name), unit, points if name in _WITH_UNCERTAINTY else ())
            found.append(
                quantity(name, kind, values, _decisions(points, result) if name == "error" else None)
            )
    is_own = "emf_deviation" in result.get("quantities", ())
    if not is_own and all("emf_deviation" in point["reported"] for point in points):
        emfs = real_list(column("emf_deviation"), r"\milli\volt")
        found.append(quantity("emf_deviation", "triplepoint_emfDeviation", emfs))
    return found


def _own_columns(points: Points, results: dict[str, Any], words: Words) -> list[Element]:
    """The mean reading where it is no temperature, and the quantities that the procedure declares."""
    result, found = results["en"], []
    columns = {"reading": (_("Mean reading"), reading_unit_of(result))} | {
        name: (wording.in_both(results, "quantities", name, "label"), each["unit"])
        for name, each in result.get("quantities", {}).items()
    }
    for name, (label, unit) in columns.items():
        if unit in _OTHER_UNITS and all(name in point["reported"] for point in points):
            values = real_list([point["reported"][name] for point in points], _OTHER_UNITS[unit])
            first, *rest = name.split("_")
            kind = f"triplepoint_{first}{''.join(map(str.title, rest))}"
            found.append(dcc("quantity", words("name", label), values, refType=kind))
    return found


def _coefficients(details: dict[str, Any], words: Words) -> Element | None:
    """A platinum sensor's own, with the range in which they hold."""
    if not (fit := details.get("callendar_van_dusen")):
        return None
    units = {"R0": _OTHER_UNITS["Ω"]} | {
        name: rf"\kelvin\tothe{{-{n}}}" for name, n in zip("ABC", "124", strict=True)
    }
    quantities = [
        dcc(
            "quantity",
            words("name", name),
            real(f"{Decimal(value):f}", units[name]),
            refType=f"triplepoint_coefficient{name}",
        )
        for name, value in sorted(fit["coefficients"].items())
    ]
    span = dcc("quantity", temperatures(fit["range"], "°C"), refType="basic_validityRange")
    title = words("name", _("Callendar–Van Dusen coefficients"))
    return dcc("result", title, dcc("data", quantities, span), refType="triplepoint_callendarVanDusen")


def _conformity(*content: Any) -> Element:
    return dcc("measurementMetaData", dcc("metaData", *content, refType="basic_conformity"))


def _decisions(points: Points, result: dict[str, Any]) -> Element | None:
    """Each point's limits and outcome. The DCC has no word for an undetermined one, so then it lists none."""
    rows, limits = [decision_at(point, result) for point in points], []
    for name, kind in (("limit", "tolerance"), ("acceptance_limit", "acceptance")):
        if all(upper := [row[name] for row in rows]):
            lower = [f"{0 - Decimal(each):f}" for each in upper]
            limits += [
                dcc("quantity", differences(values, unit_of(result)), refType=f"basic_{kind}Limit{side}")
                for side, values in (("Lower", lower), ("Upper", upper))
            ]
    outcomes = [_OUTCOMES.get(row["outcome"], "") for row in rows]
    listed = dcc("conformityXMLList", " ".join(outcomes)) if all(outcomes) else None
    data = dcc("data", limits) if limits else None
    return _conformity(listed, data) if limits or all(outcomes) else None


def _check(dossier: dict[str, Any], item: str, words: Words) -> Element:
    check, label = (
        dossier["results"]["en"]["checks"][item],
        wording.in_both(dossier["results"], "checks", item, "label"),
    )
    unit = check["unit"] if check["unit"] in (*UNITS, *_OTHER_UNITS) else None

    def size(text: str) -> Element:
        return difference(text, check["unit"]) if unit in UNITS else real(text, _OTHER_UNITS[check["unit"]])

    value = size(check["reported"]) if unit and check["reported"] else words("noQuantity", label)
    judged = None
    if check["passed"] is not None:
        limit = None
        if unit and check["reported_limit"]:
            side = "basic_toleranceLimitLower" if check["lower_limit"] else "basic_toleranceLimitUpper"
            limit = dcc("data", dcc("quantity", size(check["reported_limit"]), refType=side))
        judged = _conformity(dcc("conformity", "pass" if check["passed"] else "fail"), limit)
    data = dcc("data", dcc("quantity", value, judged))
    return dcc("result", words("name", label), data, refType=f"triplepoint_check-{item}")
