"""A declaration tried on sample readings. One with a fault cannot be approved."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any
from unicodedata import normalize

from instruments.declared import probes
from instruments.declared.budget import READOUT_UNITS
from instruments.declared.format import Declaration
from instruments.declared.formulas import formula
from instruments.declared.procedure import Declared
from instruments.declared.units import unit_faults
from instruments.evaluation import evaluate
from instruments.messages import Message
from instruments.plans import Run
from instruments.procedure import OWN_PREFIX
from instruments.reporting import shown
from instruments.result import Result
from instruments.samples import sample_cells, sample_setup
from instruments.standards import read_standard
from instruments.worksheet import Sheet
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit


@dataclass
class Trial:
    """As far as it got. `faults` are the declaration's; `refusal` is of readings typed over the samples."""

    procedure: Declared
    faults: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    probed: list[probes.Probe] = field(default_factory=list)
    by_formula: str = ""  # the error of the example that was worked by hand
    sheet: Sheet | None = None
    runs: list[Run] = field(default_factory=list)
    setups: dict[str, Any] = field(default_factory=dict)
    samples: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)
    result: Result | None = None
    refusal: str = ""


def try_out(declaration: Declaration, typed: Mapping[str, str] | None = None) -> Trial:
    trial = Trial(Declared(f"{OWN_PREFIX}trial", declaration))
    try:
        trial.faults = list(dict.fromkeys(map(str, _check_formulas(trial))))
        if not trial.faults:
            _measure(trial, {})
    except InputError as error:
        trial.faults.append(str(error))
    if trial.result:
        suspects = {id(each.message) for each in trial.result.suspect_values}
        trial.faults += [str(each) for each in trial.result.obstacles if id(each) not in suspects]
        trial.faults += [
            str(each.message) for each in trial.result.suspect_values if each.code == "uncertainty"
        ]
        trial.cautions = list(dict.fromkeys(map(str, _cautions(declaration, trial.result))))
        if typed:
            try:
                _measure(trial, typed)
            except InputError as error:
                trial.result, trial.refusal = None, str(error)
    return trial


def _check_formulas(trial: Trial) -> Iterator[Message]:
    declared = trial.procedure.declaration
    reading, sample = declared.reading, declared.sample
    values = declared.sample_fields | {
        "low": sample.low,
        "high": sample.high,
        "span": sample.high - sample.low,
    }
    step = reading.step or last_digit(sample.division or Decimal(1))
    trial.probed = probes.probe(reading, values)
    yield from probes.faults(reading, values, step)
    yield from unit_faults(declared)
    error = probes.error_of(reading, values, sample.reading, sample.actual)
    trial.by_formula = shown(error, step / 10)
    # By hand it may be rounded, but not so far that a wrong formula would agree too.
    rounding = Decimal(1).scaleb(int(sample.error.as_tuple().exponent)) / 2
    if abs(sample.error) < step:
        yield Message(N_("Work an example by hand whose error is not zero, or it cannot show a wrong sign."))
    elif abs(error - sample.error) > min(rounding, abs(sample.error) / 10):
        text = N_("By hand the error is %(hand)s °C, but the formula gives %(value)s °C.")
        yield Message(text, hand=sample.error, value=Decimal(trial.by_formula))


def _setup_at(procedure: Declared, nominal: Decimal) -> dict[str, Any]:
    for kind in sorted(procedure.standard_types, key=lambda kind: kind != "sprt"):
        setup = sample_setup(kind)
        if read_standard(setup["standard"]).covers(nominal):
            return {name: part for name, part in setup.items() if name != "bath" or procedure.uses_bath}
    text = _(
        "None of the sample standards of the permitted types reaches %(t)s °C. Narrow the sample's range."
    )
    raise InputError(text % {"t": f"{nominal:f}"})


def _measure(trial: Trial, typed: Mapping[str, str]) -> None:
    procedure = trial.procedure
    declared = procedure.declaration
    conformity = {"rule": "simple"} if declared.mpe or declared.sample.mpe else None
    sheet = trial.sheet = Sheet(procedure, procedure.sample_instrument, "calibration", conformity=conformity)
    trial.runs = sheet.plan()
    trial.setups = {run.key: _setup_at(procedure, run.nominal) for run in trial.runs}
    trial.samples = sample_cells(sheet, trial.runs, trial.setups)
    room = {
        "temperature": (declared.room.low + declared.room.high) // 2,
        "humidity": min(declared.room.humidity, 45),
    }
    trial.record = sheet.record(trial.runs, trial.samples | dict(typed), trial.setups, room)
    trial.result = evaluate(trial.record)


def _cautions(declared: Declaration, result: Result) -> Iterator[Message]:
    """What may be meant, and is more often a slip."""
    runs = [(run, run.uncertainty) for run in result.points if run.uncertainty]
    if wide := [(run, found) for run, found in runs if run.limit and run.limit / 3 < found.U]:
        run, found = wide[0]
        largest = max(found.evaluation.components, key=lambda part: part.contribution)
        text = N_(
            "U is %(value)s °C, over a third of the MPE. Its largest term is “%(term)s”: check its unit."
        )
        yield Message(text, value=run.reported["U"], term=Message(largest.label))
    if runs and all(result.step > 2 * found.U for _run, found in runs):
        yield Message(N_("The results are rounded to a step that is coarser than their uncertainty."))
    if "JJG" in normalize("NFKC", declared.designation).upper():
        yield Message(
            N_(
                "Certificates will cite a verification regulation. Give the method a number of your own, "
                "unless it follows that regulation in full."
            )
        )
    if not declared.budget:
        yield Message(N_("The budget has no term of its own. Think of stem conduction, leads and supply."))
    if not declared.bath.used and not declared.budget:
        yield Message(N_("Without a bath, the budget has nothing for uniformity or stability."))
    if declared.reading.is_signal and result.reading_unit not in READOUT_UNITS:
        text = N_(
            "No readout is cited or budgeted for %(unit)s. If a meter reads it, add a term for that meter."
        )
        yield Message(text, unit=result.reading_unit)
    used = {name for _key, text, _allowed in declared.formulas() for name in formula(text).names}
    for each in declared.observations:
        if each.name not in used and each.at_least is None and each.at_most is None:
            yield Message(N_("“%(name)s” is printed, but no formula or limit uses it."), name=each.name)
    if declared.reading.is_signal and not used & {"low", "high", "span"} and not declared.fields:
        yield Message(
            N_("The formulas take nothing from the instrument, so they suit one kind of sensor only.")
        )
    if failed := [Message(result.items[item]) for item in result.failed_items]:
        yield Message(N_("The sample instrument, a good one, fails: %(items)s."), items=failed)
    yield from (each.message for each in result.deviations)
