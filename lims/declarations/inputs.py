"""The editor's inputs, each with its place in a declaration."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from instruments.declared.format import COLUMNS
from instruments.standards import STANDARD_TYPES


@dataclass(frozen=True)
class Input:
    path: str
    label: Any
    kind: str = "text"  # text, number, numbers, formula, paragraph, tick, ticks or choice
    help: Any = ""
    choices: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Group:
    """With `rows`, its inputs are those of each entry of that list."""

    title: Any
    inputs: tuple[Input, ...]
    help: Any = ""
    rows: str = ""


def _words(path: str, label: Any, kind: str = "text") -> tuple[Input, Input]:
    prefix = path and f"{path}."
    return (
        Input(f"{prefix}zh", format_lazy(_("{} (Chinese)"), label), kind),
        Input(f"{prefix}en", format_lazy(_("{} (English)"), label), kind),
    )


def _named(labels: Mapping[str, str]) -> dict[str, Any]:
    return {key: _(label) for key, label in labels.items()}


_LABEL, _UNIT = _words("label", _("Label")), Input("unit", _("Unit"))
_NAMED = (*_LABEL, Input("name", _("Name in formulas"), "formula"), _UNIT)
_SAMPLE = Input("sample", _("Value for the trial"), "number")
_WAYS = {
    "even": _("Evenly over the range"),
    "listed": _("At the listed temperatures"),
    "percent": _("At the listed percentages of the span"),
}
_KINDS = {
    "rectangular": _("± limit, rectangular"),
    "triangular": _("± limit, triangular"),
    "arcsine": _("± limit, arcsine"),
    "standard": _("Standard uncertainty"),
    "expanded": _("Expanded uncertainty, k = 2"),
}

GROUPS = (
    Group(
        _("Names"),
        (
            *_words("title", _("Kind of instrument")),
            *_words("method", _("Title of the method")),
            Input("designation", _("Number of the method"), help=_("The number that certificates cite.")),
            Input("period_months", _("Usual interval in months"), "number"),
        ),
    ),
    Group(
        _("The instrument's fields"),
        (*_NAMED, _SAMPLE),
        _("Numbers to enter for each instrument, besides its range, resolution and MPE."),
        "fields",
    ),
    Group(
        _("Readings and the error"),
        (
            Input(
                "reading.unit", _("Unit of the readings"), help=_("Ω, mV and mA are read on your readouts.")
            ),
            Input("reading.count", _("Readings at each point"), "number"),
            Input("reading.digit", _("Last digit of a reading"), "number", _("Leave it empty for °C.")),
            Input("reading.step", _("Round the results to, in °C"), "number", _("Empty: the resolution.")),
            Input(
                "reading.ideal",
                _("What a perfect instrument reads at t"),
                "formula",
                _("Such as 4 + 16 * (t - low) / span. Use t, low, high, span and the instrument's fields."),
            ),
            Input(
                "reading.error",
                _("Error in °C"),
                "formula",
                _("The instrument minus the standard, from the mean reading x and the actual temperature t."),
            ),
            Input(
                "mpe",
                _("MPE in °C, for an instrument that states none"),
                "formula",
                _("Optional. Such as 0.3 + 0.005 * abs(t)."),
            ),
        ),
    ),
    Group(
        _("A sample, worked by hand"),
        (
            Input("sample.low", _("Lower limit of its range, °C"), "number"),
            Input("sample.high", _("Upper limit of its range, °C"), "number"),
            Input("sample.division", _("Its resolution, if it reads °C"), "number"),
            Input("sample.mpe", _("Its MPE, °C"), "number"),
            Input("sample.reading", _("A mean reading"), "number"),
            Input("sample.actual", _("The actual temperature, °C"), "number"),
            Input("sample.error", _("The error that you work out, °C"), "number"),
        ),
        _("The trial runs on this instrument. The formula must give the error that you found by hand."),
    ),
    Group(
        _("Points"),
        (
            Input("points.way", _("Proposed points"), "choice", choices=_WAYS),
            Input("points.least", _("Fewest points"), "number"),
            Input("points.at", _("List"), "numbers", _("Such as 0, 25, 50, 75, 100.")),
            Input("points.both_strokes", _("Read rising and then falling"), "tick"),
        ),
    ),
    Group(
        _("Further measurements"),
        (
            *_NAMED,
            Input("low", _("Plausible from"), "number"),
            Input("high", _("Plausible up to"), "number"),
            Input("at_least", _("Limit: at least"), "number"),
            Input("at_most", _("Limit: at most"), "number"),
            _SAMPLE,
        ),
        _("Numbers measured once in a job, such as insulation. A value that is not plausible is questioned."),
        "observations",
    ),
    Group(
        _("Further results"),
        (
            *_LABEL,
            Input("formula", _("Formula"), "formula"),
            _UNIT,
            Input("step", _("Round to"), "number"),
            Input("limit", _("Limit, in the same unit"), "formula"),
        ),
        _("Each is computed for every run, and printed beside the error."),
        "items",
    ),
    Group(
        _("Equipment and conditions"),
        (
            Input("standards", _("Permitted standards"), "ticks", choices=_named(STANDARD_TYPES)),
            Input("room.low", _("Room from, °C"), "number"),
            Input("room.high", _("Room up to, °C"), "number"),
            Input("room.humidity", _("Humidity up to, %RH"), "number"),
            Input("bath.used", _("In one of our baths or furnaces"), "tick"),
            Input("bath.offset", _("Furthest from the point, °C"), "number"),
            Input("bath.change", _("Largest change while reading, °C"), "number"),
            Input("bath.uniformity", _("Bath's largest difference, °C"), "number"),
            Input("bath.fluctuation", _("Bath's fluctuation, °C"), "number"),
        ),
    ),
    Group(
        _("Uncertainty budget"),
        (
            *_LABEL,
            Input("size", _("Size: a number or a formula"), "formula"),
            Input("unit", _("Unit"), "choice", choices={"°C": "°C", "reading": _("That of the readings")}),
            Input("kind", _("Stated as"), "choice", choices=_KINDS),
        ),
        _(
            "The standard, the readouts, the bath, and the readings' scatter and resolution are always in "
            "it. Add the other terms."
        ),
        "budget",
    ),
    Group(_("Checklist"), _words("", _("Line")), rows="checklist"),
    Group(_("Reminders on the worksheet"), _words("", _("Line")), rows="reminders"),
    Group(
        _("Certificate"),
        (
            Input("columns", _("Columns besides the point and U"), "ticks", choices=_named(COLUMNS)),
            Input(
                "coverage",
                _("Coverage factor"),
                "choice",
                choices={"k=2": "k = 2", "95%": _("For a probability of 95 %")},
            ),
            *_words("note", _("Note under the results"), "paragraph"),
        ),
    ),
)

# What the editor starts from, and what a declaration means by a key that it leaves out.
BLANK = {
    "period_months": 12,
    "reading": {"unit": "°C", "count": 4, "ideal": "t", "error": "x - t"},
    "points": {"way": "even", "least": 3},
    "room": {"low": 15, "high": 35, "humidity": 85},
    "bath": {"used": True},
    "coverage": "k=2",
    "columns": ["actual", "reading", "error"],
}
