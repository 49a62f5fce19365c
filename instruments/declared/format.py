"""The declaration: a whole procedure as data. Temperatures are in °C."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from instruments.budgets import BUDGET_FIGURES
from instruments.declared.formulas import OF_THE_RANGE, VARIABLES, formula
from instruments.schema import WHOLE, Number, Positive
from instruments.standards import STANDARD_TYPES
from uncertainty.errors import InputError
from uncertainty.language import Bilingual
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.operations import CONSTANTS, FUNCTIONS
from uncertainty.schema import Count, Strict, Text, quoted
from uncertainty.units import spelling

FORMAT = 1
MAX_BYTES = 200_000
MAX_ROWS = 20

COLUMNS = {
    "actual": N_("Actual temperature"),
    "reading": N_("Mean reading"),
    "ideal": N_("Reading of a perfect instrument"),
    "error": N_("Error of indication"),
    "correction": N_("Correction"),
}
_RESERVED = {*VARIABLES, *BUDGET_FIGURES, *CONSTANTS, *FUNCTIONS, "digit"}


def _name(text: str) -> str:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,19}", text):
        raise InputError(_("a name has up to 20 Latin letters, digits and _, and begins with a letter"))
    if text in _RESERVED:
        raise InputError(_("%(name)s has a meaning already; choose another name") % {"name": quoted(text)})
    return text


def _parsed(text: str) -> str:
    formula(text)
    return text


def _unit(text: str) -> str:
    """The laboratory's readouts and the XML know a unit by one spelling."""
    usual = {"ohm": "Ω", "ma": "mA", "mv": "mV", "μv": "µV", "uv": "µV", "°c": "°C", "degc": "°C"}
    plain = spelling(text)
    return plain if plain in ("Ω", "MV", "MA") else usual.get(plain.lower(), text.strip())


Line = Annotated[Text, Field(max_length=200)]
Name = Annotated[Text, AfterValidator(_name)]
Unit = Annotated[Text, Field(max_length=12), AfterValidator(_unit)]
Expression = Annotated[Text, Field(max_length=300, coerce_numbers_to_str=True), AfterValidator(_parsed)]
ROWS = Field(max_length=MAX_ROWS)


class Words(Strict):
    """One language will do; it then stands for both."""

    en: Line = ""
    zh: Line = ""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.en + self.zh).strip():
            raise InputError(_("is missing"))
        return self

    @property
    def text(self) -> Bilingual:
        return Bilingual(self.en.strip(), self.zh.strip())


class Paragraph(Words):
    en: Annotated[Text, Field(max_length=1000)] = ""
    zh: Annotated[Text, Field(max_length=1000)] = ""


class InstrumentField(Strict):
    """A number that is entered for each instrument."""

    name: Name
    label: Words
    unit: Unit = ""
    sample: Number


class Observation(InstrumentField):
    """A number that is measured once in a job. Outside `low` to `high` it is questioned as a slip."""

    low: Number
    high: Number
    at_least: Number | None = None
    at_most: Number | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.low <= self.sample <= self.high or self.low == self.high:
            raise InputError(_("the sample must lie between the two plausible values"), "sample")
        if self.at_least is not None and self.at_most is not None:
            raise InputError(_("give a lower limit or an upper one, not both"), "at_most")
        return self


class Reading(Strict):
    """`ideal` and `error` say one thing twice, from each side, so that each checks the other."""

    unit: Annotated[Unit, Field(min_length=1)] = "°C"
    digit: Positive | None = None
    count: Annotated[Count, Field(le=20)] = 4
    ideal: Expression = "t"
    error: Expression = "x - t"
    step: Positive | None = None  # of the results, in °C

    @property
    def is_signal(self) -> bool:
        return self.unit != "°C"

    @model_validator(mode="after")
    def _has_its_digits(self) -> Self:
        for key in ("digit", "step") if self.is_signal else ():
            if getattr(self, key) is None:
                raise InputError(_("is needed for readings that are not in °C"), key)
        if self.digit and not self.is_signal:
            raise InputError(_("for readings in °C it is each instrument's own resolution"), "digit")
        return self


class Points(Strict):
    way: Literal["even", "listed", "percent"] = "even"
    least: Annotated[Count, Field(le=30)] = 3
    at: Annotated[list[Number], Field(max_length=30)] = []
    both_strokes: StrictBool = False

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.way == "even" and self.at:
            raise InputError(_("evenly spaced points take no list"), "at")
        if self.way != "even" and len(set(self.at)) < self.least:
            raise InputError(_("list at least %(least)s points") % {"least": self.least}, "at")
        if self.way == "percent" and not all(0 <= each <= 100 for each in self.at):
            raise InputError(_("a share of the span is from 0 to 100"), "at")
        return self


class Item(Strict):
    """A further value of each run. With a limit, its largest magnitude is judged."""

    label: Words
    unit: Unit = ""
    formula: Expression
    step: Positive
    limit: Expression | None = None


class Room(Strict):
    low: Annotated[int, WHOLE, Field(ge=-40, le=60)] = 15
    high: Annotated[int, WHOLE, Field(ge=-40, le=60)] = 35
    humidity: Annotated[Count, Field(le=100)] = 85

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.low >= self.high:
            raise InputError(
                _("%(low)s must be below %(high)s") % {"low": self.low, "high": self.high}, "high"
            )
        return self


class BathConditions(Strict):
    """A dry block is its own bath: then none of the laboratory's is `used`."""

    used: StrictBool = True
    offset: Positive | None = None
    change: Positive | None = None
    uniformity: Positive | None = None
    fluctuation: Positive | None = None

    @model_validator(mode="after")
    def _has_a_bath(self) -> Self:
        for key in () if self.used else ("uniformity", "fluctuation"):
            if getattr(self, key):
                raise InputError(_("applies to one of the laboratory's baths only"), key)
        return self


class Term(Strict):
    """A source of uncertainty besides the standard, the readouts, the bath and the readings."""

    label: Words
    size: Expression
    kind: Literal["rectangular", "triangular", "arcsine", "standard", "expanded"] = "rectangular"
    unit: Literal["°C", "reading"] = "°C"


class Sample(Strict):
    """An instrument for the trial, and one of its errors as the author worked it out by hand."""

    low: Number
    high: Number
    division: Positive | None = None
    mpe: Positive | None = None
    reading: Number
    actual: Number
    error: Number


class Declaration(Strict):
    format: Annotated[Literal[1], WHOLE]
    version: Count | None = None  # given by the laboratory that approves it
    title: Words  # of the kind of instrument
    method: Words
    designation: Annotated[Text, Field(max_length=100)] = ""
    period_months: Annotated[Count, Field(le=120)] = 12
    fields: Annotated[list[InstrumentField], ROWS] = []
    reading: Reading = Reading.model_construct()
    points: Points = Points.model_construct()
    mpe: Expression | None = None  # for an instrument that states none
    observations: Annotated[list[Observation], ROWS] = []
    items: Annotated[list[Item], Field(max_length=4)] = []
    checklist: Annotated[list[Words], ROWS] = []
    reminders: Annotated[list[Words], ROWS] = []
    standards: Annotated[list[Line], Field(min_length=1, max_length=MAX_ROWS)]
    room: Room = Room.model_construct()
    bath: BathConditions = BathConditions.model_construct()
    budget: Annotated[list[Term], ROWS] = []
    coverage: Literal["k=2", "95%"] = "k=2"
    columns: Annotated[list[Line], Field(max_length=len(COLUMNS))] = ["actual", "reading", "error"]
    note: Paragraph | None = None
    sample: Sample

    def formulas(self) -> Iterator[tuple[str, str, list[str]]]:
        """Each with its key, and the names that it may use."""
        fixed = [*OF_THE_RANGE, *(each.name for each in self.fields)]
        observed = [each.name for each in self.observations]
        yield "reading.ideal", self.reading.ideal, ["t", *fixed]
        yield "reading.error", self.reading.error, ["x", "t", "ideal", *fixed]
        if self.mpe:
            yield "mpe", self.mpe, ["t", *fixed]
        of_a_run = [*(name for name in VARIABLES if name not in (*fixed, "hysteresis")), *fixed, *observed]
        for index, item in enumerate(self.items):
            allowed = of_a_run + ["hysteresis"] * self.points.both_strokes
            yield f"items[{index}].formula", item.formula, allowed
            if item.limit:
                yield f"items[{index}].limit", item.limit, ["nominal", "mpe", *fixed]
        for index, term in enumerate(self.budget):
            yield f"budget[{index}].size", term.size, of_a_run

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        seen = set()
        for key, rows in (("fields", self.fields), ("observations", self.observations)):
            for index, row in enumerate(rows):
                if row.name in seen:
                    message = _("the name “%(name)s” is used twice") % {"name": row.name}
                    raise InputError(message, f"{key}[{index}].name")
                seen.add(row.name)
        for key, text, allowed in self.formulas():
            _require_among(formula(text).names, allowed, key)
        _require_among(self.standards, list(STANDARD_TYPES), "standards")
        _require_among(self.columns, list(COLUMNS), "columns")
        if not {"error", "correction"} & set(self.columns):
            raise InputError(_("the results need the error or the correction"), "columns")
        if self.sample.low >= self.sample.high:
            raise InputError(_("The upper limit must be above the lower limit."), "sample.high")
        if not self.reading.is_signal and self.sample.division is None:
            raise InputError(_("is missing"), "sample.division")
        return self

    @property
    def sample_fields(self) -> dict[str, Decimal]:
        return {each.name: each.sample for each in self.fields}


def _require_among(names: list[str], allowed: list[str], where: str) -> None:
    if unknown := [name for name in names if name not in allowed]:
        text = _("%(name)s is not known here. Use: %(allowed)s")
        raise InputError(text % {"name": quoted(unknown[0]), "allowed": ", ".join(allowed)}, where)
