"""The uncertainty of each run: a budget template, filled with what the record already holds."""

from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement, Uncertainty
from instruments.numerics import mean, tidy
from instruments.record import Bath, Readout, Record, Setup
from uncertainty.budget import Budget
from uncertainty.language import gettext_noop as N_
from uncertainty.templates import fill

Part = dict[str, Any]

FURNACES = ("tube-furnace", "short-furnace")

# What a template may use as "$name", besides its procedure's own figures. All in °C unless the label says.
BUDGET_FIGURES = {
    "nominal": N_("nominal point"),
    "readings": N_("instrument's readings"),
    "indication": N_("mean indication"),
    "stem": N_("stem correction"),
    "stem_sensitivity": N_("change of the stem correction per °C of the column"),
    "division": N_("instrument's division"),
    "step": N_("step of the results"),
    "mpe": N_("instrument's MPE"),
    "actual": N_("actual temperature"),
    "zero": N_("zero position"),
    "repeatability_dof": N_("degrees of freedom of a pooled repeatability"),
    "standard_U": N_("standard's U"),
    "standard_U_at_zero": N_("standard's U at 0 °C"),
    "standard_k": N_("coverage factor of the standard's U"),
    "standard_drift": N_("standard's drift in a period"),
    "standard_mpe": N_("standard's MPE"),
    "standard_reading": N_("mean reading of a mercury standard"),
    "standard_correction": N_("correction of a mercury standard"),
    "standard_division": N_("division of a mercury standard"),
    "standard_slope": N_("standard's sensitivity, in its own unit per °C"),
    "self_heating": N_("SPRT's self-heating"),
    "ratio": N_("SPRT's resistance ratio W"),
    "readout_error": N_("readout's error limit"),
    "readout_error_at_zero": N_("readout's error limit at 0 °C"),
    "readout_resolution": N_("readout's resolution"),
    "sensor_readings": N_("sensor's readings, in their own unit (a thermocouple's in µV)"),
    "sensor_reading": N_("sensor's mean reading, in its own unit"),
    "sensor_slope": N_("sensor's sensitivity, in its own unit per °C"),
    "sensor_readout_error": N_("error limit of the sensor's readout, in the sensor's unit"),
    "sensor_readout_resolution": N_("resolution of the sensor's readout, in the sensor's unit"),
    "sensor_table": N_("sensor's reference value at the point, in its own unit"),
    "sensor_correction": N_("what is added to the sensor's reading for its leads and reference junction"),
    "sensor_slope_at_junction": N_("thermocouple's sensitivity at its reference junction, in mV per °C"),
    "sensor_inhomogeneity": N_("thermocouple's inhomogeneity, in mV"),
    "sensor_lead_error": N_("error limit of the leads' resistance, in Ω"),
    "standard_temperatures": N_("standard's readings as temperatures"),
    "standard_slope_at_zero": N_("standard's sensitivity at 0 °C, in its own unit per °C"),
    "bath_uniformity": N_("bath's largest difference"),
    "bath_gradient": N_("bath's largest difference, or a furnace's radial one"),
    "bath_fluctuation": N_("bath's fluctuation, peak to peak"),
}

# Appendix E of the digital specification: a furnace is read while it changes by at most this in a minute.
FURNACE_CHANGE = Decimal("0.2")


def limit_term(label: str, half_width: str, distribution: str = "rectangular", **more: Any) -> Part:
    """A component known by its limits."""
    return {"label": label, "half_width": half_width, "distribution": distribution, **more}


def quantity(name: str, description: str, value: str, *components: Part) -> Part:
    exact = {"name": name, "description": description, "value": value}
    return exact | {"components": list(components)} if components else exact


def certificate_term(figure: str = "$standard_U", **more: Any) -> Part:
    return {"label": N_("Certificate of the standard"), "expanded": figure, "k": "$standard_k", **more}


def repeatability_term(**more: Any) -> Part:
    return {"label": N_("Repeatability"), "readings": "$readings", "optional": True, **more}


def stem_term() -> Part:
    """For a procedure that has the figure `column_error`."""
    label = N_("Temperature of the emergent column")
    return limit_term(label, "$stem_sensitivity * $column_error", optional=True)


def standard_terms(standard_type: str) -> list[Part]:
    """What the standard and its readout add, as in appendices C to E of the digital specification."""
    drift = limit_term(N_("Drift of the standard"), "$standard_drift", optional=True)
    readout = [
        limit_term(N_("Readout"), "$readout_error"),
        {"label": N_("Resolution of the readout"), "resolution": "$readout_resolution", "optional": True},
    ]
    junction = limit_term(N_("Reference junction"), "0.1")
    match standard_type:
        case "sprt":
            return [
                certificate_term(),
                drift,
                limit_term(N_("Self-heating"), "$self_heating", optional=True),
                *readout,
            ]
        case "prt":
            # An industrial element moves too much for its drift to be left out.
            return [certificate_term(), limit_term(N_("Drift of the standard"), "$standard_drift"), *readout]
        case "type-s":
            yearly = {
                "label": N_("Yearly stability, 5 µV"),
                "u": "0.005 / 3 / $standard_slope",
                "larger_of": "drift",
            }
            return [certificate_term(), yearly, drift | {"larger_of": "drift"}, *readout, junction]
        case "type-t":
            return [certificate_term(), drift, *readout, junction]
    return [certificate_term(), drift]


def comparison_budget(
    standard_type: str, indication: list[Part], bath: list[Part], standard: list[Part], coverage: Part
) -> Part:
    """The template of an error found by comparison in a bath."""
    inputs = [quantity("t", N_("Indication"), "$indication + $stem", *indication)]
    if standard_type.startswith("mercury"):
        model = "error = t - (A + X)"
        inputs += [
            quantity("A", N_("Reading of the standard"), "$standard_reading", *bath),
            quantity("X", N_("Correction of the standard"), "$standard_correction", *standard),
        ]
    else:
        model = "error = t - t_s"
        inputs.append(quantity("t_s", N_("Actual temperature"), "$actual", *standard, *bath))
    return {"model": model, "unit": "°C", "inputs": inputs, "coverage": coverage}


def equipment_figures(run: Measurement) -> dict[str, Any]:
    standard, bath, readout = run.setup.standard, run.setup.bath or Bath(), run.setup.readout or Readout()
    in_furnace = bath.kind in FURNACES
    figures: dict[str, Any] = {
        "bath_uniformity": bath.uniformity,
        "bath_gradient": bath.horizontal if in_furnace and bath.horizontal is not None else bath.uniformity,
        "bath_fluctuation": FURNACE_CHANGE if in_furnace and bath.fluctuation is None else bath.fluctuation,
    }
    if standard:
        nominal = run.nominal_celsius
        figures |= standard.budget_figures(nominal, run.point.standard)
        figures |= {
            "standard_slope": standard.slope(nominal),
            "standard_slope_at_zero": tidy(standard.reference(0)[1]),
            "standard_U_at_zero": standard.expanded(Decimal(0)),
        }
        for name, t in {"readout_error": nominal, "readout_error_at_zero": Decimal(0)}.items():
            error, slope = readout.error(standard.reading(t)), standard.slope(t)
            figures[name] = None if error is None or slope <= 0 else tidy(error / slope)
        if readout.resolution and figures["standard_slope"] > 0:
            figures["readout_resolution"] = tidy(readout.resolution / figures["standard_slope"])
    return figures


def resolution_of(record: Record, setup: Setup, unit: str) -> Decimal:
    """That of the sensor's readout, unless all the readings were written down with fewer digits."""
    readout = setup.readout_of_sensor(unit) or Readout()
    return max(readout.resolution or Decimal(0), record.written_digit)


def sensor_figures(run: Measurement, unit: str) -> dict[str, Any]:
    """For readings in `unit` that are not temperatures."""
    if run.signal is None or not run.point.readings:
        return {}
    reading, readout = tidy(mean(run.point.readings)), run.setup.readout_of_sensor(unit) or Readout()
    return {
        "sensor_readings": list(run.point.readings),
        "sensor_reading": reading,
        "sensor_slope": tidy(run.signal.slope(run.nominal) * run.unit.per_kelvin),
        "sensor_readout_error": readout.error(reading),
        "sensor_readout_resolution": readout.resolution,
    }


def evaluate_budget(run: Measurement, template: Part, figures: dict[str, Any]) -> Uncertainty:
    """Raises `MissingFigure` if the record lacks something that the template needs."""
    filled = fill(template, figures)
    evaluation = Budget.from_dict(filled).evaluate()
    # A capability is stated at k = 2, so a wider interval has a higher floor.
    capability = (run.setup.capability(run.nominal_celsius) or 0) * tidy(max(evaluation.k, 2) / 2)
    expanded, floor = (tidy(run.unit.from_kelvins(size)) for size in (tidy(evaluation.U), capability))
    return Uncertainty(max(expanded, floor), expanded < floor, filled, evaluation, floor or None)
