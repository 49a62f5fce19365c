"""All that a procedure in another package may import. These names keep working in every 1.x release."""

from instruments.budgets import comparison_budget, limit_term, repeatability_term, standard_terms
from instruments.cells import Cell, Section, single
from instruments.expectations import Expected
from instruments.measurement import Measurement
from instruments.procedure import COMMON_ITEMS, BathLimit, Figure, Procedure
from instruments.record import Instrument, Record, Sensor
from instruments.reporting import shown
from instruments.result import Result
from instruments.schema import Magnitude, Number, Positive
from instruments.signals import Quantity, Signal
from uncertainty.errors import InputError
from uncertainty.language import Bilingual

__all__ = [
    "COMMON_ITEMS",
    "BathLimit",
    "Bilingual",
    "Cell",
    "Expected",
    "Figure",
    "InputError",
    "Instrument",
    "Magnitude",
    "Measurement",
    "Number",
    "Positive",
    "Procedure",
    "Quantity",
    "Record",
    "Result",
    "Section",
    "Sensor",
    "Signal",
    "comparison_budget",
    "limit_term",
    "repeatability_term",
    "shown",
    "single",
    "standard_terms",
]
