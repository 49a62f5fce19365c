"""The arithmetic behind one cell of the matrix, line by line, with the figures put in."""

from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.comparisons.presentation.cells import ReportTable, number, verdict, working
from lims.comparisons.presentation.view import View
from lims.core.columns import number_text
from uncertainty.comparison import Equivalence, Reference
from uncertainty.comparison.analysis import UNWEIGHTED
from uncertainty.comparison.figures import score, scores
from uncertainty.rounding import plain, round_significant, to_decimal

EXPLANATIONS = {
    "pilot": gettext_lazy(
        "The reference value of an artefact at a point is the mean of the pilot's mean before the "
        "circulation and its mean afterwards. An open loop takes the side that exists."
    ),
    "weighted-mean": gettext_lazy("The reference value is the mean of the results, weighted by 1/u²."),
    "mean": gettext_lazy("The reference value is the mean of the results, with u = s/√n."),
    "median": gettext_lazy(
        "The reference value is the median of the results, with u = √(π/2n)·s and s = MADe."
    ),
    "dersimonian-laird": gettext_lazy(
        "The reference value is the mean weighted by 1/(u² + τ²). τ follows from the excess of χ² over n − 1."
    ),
    "paule-mandel": gettext_lazy(
        "The reference value is the mean weighted by 1/(u² + τ²). τ is such that χ² equals n − 1."
    ),
    "largest-subset": gettext_lazy(
        "The reference value is the weighted mean of the largest subset of results "
        "that passes the χ² test at 5 %."
    ),
    "algorithm-a": gettext_lazy(
        "The reference value is the robust mean of Algorithm A (ISO 13528), with u = 1.25·s/√n."
    ),
}


class Line(NamedTuple):
    label: str
    formula: str


def _long(value: float | None) -> str:
    return "" if value is None else number_text(plain(to_decimal(value).normalize()))


def _short(value: float | None) -> str:
    return number_text(plain(round_significant(value or 0.0, 4).normalize()))


def lines(view: View, index: int) -> Iterator[Line]:
    row, given = view.outcome.results[index], view.snapshot["results"][index]
    reference, shown, unit = view.outcome.references[row.reference], scores(row), view.unit
    yield Line(_("Result"), f"x = {number_text(given['value'])} {unit}")
    if row.u is not None:
        yield Line(
            _("Its standard uncertainty"), f"u = U / k = {given['U']} / {given['k']} = {_short(row.u)} {unit}"
        )
    if reference.value is None:
        return
    yield from _reference(view, reference)
    yield Line(
        _("Difference"),
        f"d = {number_text(given['value'])} − ({_long(reference.value)}) = {_long(row.d)} {unit}",
    )
    if row.U_d is not None:
        yield from _uncertainty(view, row, reference)
        yield Line("En", f"En = d / U(d) = {_short(row.d)} / {_short(row.U_d)} = {number_text(shown.En)}")
        yield Line("ζ", f"ζ = d / u(d) = {_short(row.d)} / {_short(row.U_d / 2)} = {number_text(shown.zeta)}")
    if row.z is not None:
        yield Line("z", f"z = d / σ = {_short(row.d)} / {_short(row.sigma)} = {number_text(shown.z)}")
    if row.z_prime is not None:
        terms = {"σ²": row.sigma, "u(ref)²": reference.u, "u(s)²": reference.u_s}
        symbols = " + ".join(symbol for symbol, value in terms.items() if value)
        figures = " + ".join(f"{_short(value)}²" for value in terms.values() if value)
        z_prime = number_text(score(row.z_prime, 2))
        yield Line("z′", f"z′ = d / √({symbols}) = {_short(row.d)} / √({figures}) = {z_prime}")
    if row.withheld:
        findings = (each for _label, own in view.findings(row.lab) for each in own)
        why = next(each for each in findings if (each.code, each.result) == (row.withheld, index))
        yield Line(_("Verdict"), why.message)
    if row.satisfactory is not None:
        places = view.analysis.en_decimals
        rounded = "" if places is None else " · " + _("En rounded to decimals: %(n)s") % {"n": places}
        yield Line(
            _("Verdict"), f"|En| {'≤' if row.satisfactory else '>'} 1 · {verdict(row.satisfactory)}{rounded}"
        )


def _mean(terms: list[str]) -> str:
    return f"({' + '.join(terms).replace('+ −', '− ')}) / {len(terms)}"


def _reference(view: View, reference: Reference) -> Iterator[Line]:
    step, unit = view.analysis.round_reference, view.unit
    equals = "=" if step is None else "≈"
    mean = ""
    if view.analysis.method == "pilot":
        sides = (
            ("before", _("Pilot before"), reference.before),
            ("after", _("Pilot after"), reference.after),
        )
        for phase, label, value in sides:
            runs = [
                number_text(run["value"])
                for run in view.snapshot["runs"]
                if (run["artefact"], run["point"], run["phase"])
                == (reference.artefact, reference.point, phase)
            ]
            total = f"{_mean(runs)} {equals} " if len(runs) > 1 else ""
            yield Line(label, f"{total}{_long(value)} {unit}" if runs else _("open loop"))
        if reference.before is not None and reference.after is not None:
            mean = f"{_mean([_long(reference.before), _long(reference.after)])} {equals} "
    yield Line(_("Reference value"), f"x(ref) = {mean}{_long(reference.value)} {unit}")
    spread = "".join(
        f", {k} = {_short(v)}" for k, v in (("τ", reference.tau), ("s", reference.s)) if v is not None
    )
    yield Line(_("Its standard uncertainty"), f"u(ref) = {_short(reference.u)} {unit}{spread}")


def _uncertainty(view: View, row: Equivalence, reference: Reference) -> Iterator[Line]:
    terms = [("u²", row.u), ("+ τ²", reference.tau), ("+ u(ref)²", reference.u), ("+ u(s)²", reference.u_s)]
    symbols = [symbol for symbol, value in terms if value]
    figures = [f"{'+ ' * symbol.startswith('+')}{_short(value)}²" for symbol, value in terms if value]
    if band := view.outcome.stability.get(row.band):
        source = f"{band['artefact']} @ {number_text(band['point'])}"
        formula = f"u(s) = {_long(band['change'])} / (2√3) = {_short(band['u'])} {view.unit} ({source})"
        yield Line(_("Largest change in the band"), formula)
    if row.in_reference:
        rule = f"u² / {reference.n}" if view.analysis.method in UNWEIGHTED else "u(ref)²"
        yield Line(_("Covariance with the reference"), f"cov = {rule} = {_short(row.covariance)}")
        symbols.append("− 2·cov")
        figures.append(f"− 2 × {_short(row.covariance)}")
    formula = f"U(d) = 2√({' '.join(symbols)}) = 2√({' '.join(figures)}) = {_short(row.U_d)} {view.unit}"
    yield Line(_("Uncertainty of the difference"), formula)


def members(view: View, index: int) -> ReportTable:
    """The results that formed a consensus value, with the weight of each where it has weights."""
    place = view.outcome.results[index].reference
    reference, rows = view.outcome.references[place], []
    for row, given in zip(view.outcome.results, view.snapshot["results"], strict=True):
        if row.reference == place and row.in_reference:
            weight = None
            if view.analysis.method not in UNWEIGHTED and row.u:
                weight = row.covariance / (row.u**2 + (reference.tau or 0.0) ** 2)
            rows.append([view.name(row.lab), number(given["value"]), working(row.u), working(weight)])
    return ReportTable(
        _("Results in the reference value"), [_("Laboratory"), "x", "u", _("Weight")], rows
    ).trimmed()
