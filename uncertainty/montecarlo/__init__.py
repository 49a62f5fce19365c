"""Propagation of distributions by a Monte Carlo method (JCGM 101). Called through `Budget.monte_carlo`."""

from uncertainty.montecarlo.result import MonteCarloResult
from uncertainty.montecarlo.simulation import simulate

__all__ = ["MonteCarloResult", "simulate"]
