"""Interlaboratory comparisons: reference values, degrees of equivalence and what they suggest."""

from uncertainty.comparison.analysis import METHODS, analyse, verdicts_by_method
from uncertainty.comparison.inputs import PilotRun, Result
from uncertainty.comparison.outcome import Analysis, Equivalence, Finding, Reference
from uncertainty.comparison.pairwise import Pair, pairwise
from uncertainty.comparison.pilot import repeatability

__all__ = [
    "METHODS",
    "Analysis",
    "Equivalence",
    "Finding",
    "Pair",
    "PilotRun",
    "Reference",
    "Result",
    "analyse",
    "pairwise",
    "repeatability",
    "verdicts_by_method",
]
