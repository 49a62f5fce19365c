"""The budget file format: what may be written, and which keys go together."""

import re
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    model_validator,
)

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.model import MAX_OUTPUTS
from uncertainty.parser import NAME, canonical
from uncertainty.rounding import Mode
from uncertainty.schema import Count, NonNegative, Number, Positive, Strict, Text, quoted, to_number

MAX_INPUTS = 200
MAX_COMPONENTS = 500
MAX_READINGS = 10_000
MAX_GROUPS = 100

Distribution = Literal[
    "normal",
    "t",
    "rectangular",
    "triangular",
    "trapezoidal",
    "curvilinear-trapezoidal",
    "arcsine",
    "two-point",
]
_SYNONYMS = {"uniform": "rectangular", "u-shaped": "arcsine", "gaussian": "normal"}
_INFINITY = ("∞", "inf", "infinity")

# Each way to state a component: the key that chooses it, and the keys that may go with it.
_SHAPE = {"distribution", "beta"}
FORMS = {
    "u": _SHAPE,
    "expanded": {"k", "p", "distribution"},
    "half_width": {*_SHAPE, "inexactness", "k", "p"},
    "resolution": set(),
    "readings": {"mean_of", "method", "coefficient", "simultaneous"},
    "groups": {"mean_of", "method"},
    "deviations": {"mean_of", "method", "group_size"},
    "ppm_of_reading": {*_SHAPE, "k", "p", "ppm_of_range", "range", "reading"},
}
_COMMON = {"label", "note", "unit", "dof", "reliability", "larger_of", "printed"}


class Figure(NamedTuple):
    """A figure as someone printed it, with the unit they printed it in, if any."""

    number: Decimal
    unit: str

    def __str__(self) -> str:
        return f"{format(self.number, 'f') if self.number.is_finite() else '∞'} {self.unit}".strip()


def _is_infinite(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() in _INFINITY


def _figure(value: object) -> Figure:
    if _is_infinite(value):
        return Figure(Decimal("Infinity"), "")
    if isinstance(value, str) and (
        match := re.fullmatch(r"(\S{0,70}\d) ?([^\W\d]{1,9}|°[CF]|[%℃℉])", value.strip())
    ):
        return Figure(to_number(match[1]), match[2])
    return Figure(to_number(value), "")


def _name(text: str) -> str:
    if not NAME.fullmatch(name := canonical(text).strip()):
        raise InputError(
            _(
                "%(name)s cannot stand in a model; use letters of any script, digits and _, beginning "
                "with a letter"
            )
            % {"name": quoted(text)}
        )
    return name


def _probability(p: Decimal) -> Decimal:
    if not Decimal("0.01") <= p <= Decimal("0.999999999"):
        raise InputError(_("a probability is a fraction below 1, such as 0.95, not %(value)s") % {"value": p})
    return p


def _short_for(key: str) -> BeforeValidator:
    """Lets a lone value stand for the object that has it under `key`."""
    return BeforeValidator(lambda value: value if value is None or isinstance(value, dict) else {key: value})


def _lines(value: Any) -> Any:
    return "\n".join(value) if isinstance(value, list) and all(isinstance(v, str) for v in value) else value


def _usual_name(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    name = canonical(value).strip().lower()
    return _SYNONYMS.get(name, name)


Label = Annotated[Text, Field(max_length=200)]
Prose = Annotated[Text, Field(max_length=10_000)]
Unit = Annotated[Text, Field(max_length=30)]
Name = Annotated[Text, Field(max_length=60), AfterValidator(_name)]
Probability = Annotated[Number, AfterValidator(_probability)]
Readings = Annotated[list[Number], Field(min_length=2, max_length=MAX_READINGS)]
Dof = Annotated[
    Annotated[Number, Field(ge=0.1)] | None, BeforeValidator(lambda v: None if _is_infinite(v) else v)
]
PrintedFigure = Annotated[Figure, PlainValidator(_figure, json_schema_input_type=str), PlainSerializer(str)]


class _Printed(Strict):
    u: PrintedFigure | None = None
    dof: PrintedFigure | None = None


class PrintedComponent(_Printed):
    s: PrintedFigure | None = None


class PrintedInput(_Printed):
    value: PrintedFigure | None = None


class PrintedResult(PrintedInput):
    k: PrintedFigure | None = None
    U: PrintedFigure | None = None


class ComponentDefinition(Strict):
    label: Label = ""
    note: Prose = ""
    unit: Unit = ""
    u: NonNegative | None = None
    expanded: NonNegative | None = None
    k: Positive | None = None
    p: Probability | None = None
    half_width: NonNegative | None = None
    distribution: Annotated[Distribution | None, BeforeValidator(_usual_name)] = None
    beta: Annotated[NonNegative, Field(le=1)] | None = None
    inexactness: NonNegative | None = None
    resolution: NonNegative | None = None
    readings: Readings | None = None
    groups: Annotated[list[Readings], Field(min_length=1, max_length=MAX_GROUPS)] | None = None
    deviations: Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_GROUPS)] | None = None
    group_size: Annotated[Count, Field(ge=2)] | None = None
    mean_of: Count | None = None
    method: Literal["bessel", "range", "pooled", "largest"] | None = None
    coefficient: Positive | None = None
    simultaneous: Label | None = None
    ppm_of_reading: NonNegative | None = None
    ppm_of_range: NonNegative | None = None
    range: NonNegative | None = None
    reading: Number | None = None
    dof: Dof = None
    reliability: Annotated[Positive, Field(le=1)] | None = None
    larger_of: Label | None = None
    printed: Annotated[PrintedComponent | None, _short_for("u")] = None

    @property
    def given(self) -> set[str]:
        return {key for key in self.model_fields_set if getattr(self, key) is not None}

    @property
    def form(self) -> str:
        return next(key for key in FORMS if getattr(self, key) is not None)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = self.given
        forms = [key for key in FORMS if key in given]
        if not forms:
            raise InputError(_("state the component by one of %(keys)s") % {"keys": ", ".join(FORMS)})
        form = forms[0]
        clashes = [(form, key) for key in sorted(given - {form} - FORMS[form] - _COMMON)]
        clashes += [("k", "p"), ("dof", "reliability")]
        clashes += [("simultaneous", key) for key in ("larger_of", "dof", "reliability", "method")]
        for first, second in clashes:
            if {first, second} <= given:
                raise clash(first, second)
        shape, divided = self.distribution, bool(given & {"k", "p"})
        by_factor = form == "expanded" or (form != "u" and shape in ("normal", "t"))
        is_curved = shape == "curvilinear-trapezoidal"
        needs = [
            (form, "k / p", by_factor and not divided),
            (form, "distribution", form == "half_width" and not shape and not divided),
            (form, "group_size", form == "deviations" and not self.group_size),
            ("ppm_of_range", "range", "ppm_of_range" in given and "range" not in given),
            ("range", "ppm_of_range", "range" in given and "ppm_of_range" not in given),
            ("trapezoidal", "beta", shape == "trapezoidal" and "beta" not in given),
            ("beta", "distribution: trapezoidal", shape != "trapezoidal" and "beta" in given),
            ("curvilinear-trapezoidal", "half_width", is_curved and form != "half_width"),
            ("curvilinear-trapezoidal", "inexactness", is_curved and "inexactness" not in given),
            (
                "inexactness",
                "distribution: curvilinear-trapezoidal",
                "inexactness" in given and not is_curved,
            ),
            ("distribution: t", "dof", shape == "t" and not given & {"dof", "reliability"}),
            ("coefficient", "method: range", "coefficient" in given and self.method != "range"),
        ]
        for first, second, lacking in needs:
            if lacking:
                message = _("“%(first)s” needs “%(second)s”") % {"first": first, "second": second}
                raise InputError(message, re.split(r"\W", second)[0])
        if (self.inexactness or 0) > (self.half_width or 0):
            raise InputError(_("the inexactness of the limits cannot exceed the half-width"), "inexactness")
        if divided and shape not in (None, "normal", "t"):
            raise clash(f"distribution: {shape}", "k" if self.k else "p")
        if self.method and (self.method in ("bessel", "range")) != (form == "readings"):
            raise clash(f"{form}, {self.method}", "method")
        return self


def clash(first: str, second: str) -> InputError:
    return InputError(
        _("“%(second)s” does not go with “%(first)s”") % {"first": first, "second": second}, second
    )


class InputDefinition(Strict):
    name: Name
    description: Prose = ""
    unit: Unit = ""
    value: Number | None = None
    components: Annotated[list[ComponentDefinition], Field(max_length=MAX_COMPONENTS)] = []
    printed: Annotated[PrintedInput | None, _short_for("u")] = None


class OutputDefinition(Strict):
    name: Name
    unit: Unit | None = None


class Coverage(Strict):
    k: Positive | None = None
    p: Probability | None = None
    trapezoid: StrictBool = False  # take k from one, where two rectangles dominate

    @model_validator(mode="after")
    def _one(self) -> Self:
        if self.trapezoid and self.k:
            raise clash("k", "trapezoid")
        if (self.k is None) == (self.p is None):
            raise InputError(_("give either “k” or “p”"))
        return self


class Rounding(Strict):
    digits: Annotated[Count, Field(le=6)] = 2
    step: Positive | None = None
    mode: Mode = "half-even"


class BudgetDefinition(Strict):
    title: Label = ""
    description: Prose = ""
    model: Annotated[Text, BeforeValidator(_lines)]
    unit: Unit = ""
    outputs: Annotated[
        list[Annotated[OutputDefinition, _short_for("name")]], Field(max_length=MAX_OUTPUTS)
    ] = []
    inputs: Annotated[list[InputDefinition], Field(min_length=1, max_length=MAX_INPUTS)]
    correlations: Annotated[list[tuple[Name, Name, Number]], Field(max_length=MAX_INPUTS**2 // 2)] = []
    coverage: Coverage = Field(default_factory=lambda: Coverage(k=Decimal(2)))
    rounding: Rounding = Field(default_factory=Rounding)
    printed: PrintedResult | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        for key, rows in (("inputs", self.inputs), ("outputs", self.outputs)):
            names = [row.name for row in rows]
            for index, name in enumerate(names):
                if name in names[:index]:
                    raise InputError(
                        _("the name “%(name)s” is used twice") % {"name": name}, f"{key}[{index}].name"
                    )
        if sum(len(row.components) for row in self.inputs) > MAX_COMPONENTS:
            raise InputError(
                _("has more than the limit of %(limit)d components") % {"limit": MAX_COMPONENTS}, "inputs"
            )
        return self
