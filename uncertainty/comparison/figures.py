"""An analysis's figures as they are printed, the same in every table, page and report."""

from decimal import Decimal
from typing import NamedTuple

from uncertainty.comparison.outcome import Equivalence, Reference
from uncertainty.rounding import display, plain, report, round_to_step


class Scores(NamedTuple):
    d: str
    U_d: str
    En: str
    zeta: str
    z: str


def score(value: float | None, limit: int = 1) -> str:
    """Two decimals, and more where that would make a score past its limit look like the limit."""
    if value is None:
        return ""
    candidates = (round_to_step(value, Decimal(10) ** -places) for places in range(2, 7))
    rounded = next((each for each in candidates if abs(value) < limit or abs(each) > limit), None)
    return plain(round_to_step(value, Decimal("0.01")) if rounded is None else rounded)


def with_uncertainty(value: Decimal | float | None, u: float | None) -> tuple[str, str]:
    """Two significant digits of the uncertainty, and the value to the same place."""
    if value is None:
        return "", ""
    return report(value, u) if u else (display(value, 4), "")


def scores(row: Equivalence) -> Scores:
    return Scores(*with_uncertainty(row.d, row.U_d), score(row.En), score(row.zeta, 2), score(row.z, 2))


def reference_figures(reference: Reference) -> dict[str, str]:
    value, u = with_uncertainty(reference.value, reference.u)
    figures = {"value": value, "u": u, "n": str(reference.n)}
    for key in ("u_s", "tau", "s", "chi2", "p", "birge"):
        figure = getattr(reference, key)
        digits = 3 if key in ("chi2", "birge") else 2
        figures[key] = "" if figure is None or (key == "u_s" and not figure) else display(figure, digits)
    return figures
