"""From results to reference values, degrees of equivalence and scores."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import islice
from math import hypot, sqrt
from statistics import median

from uncertainty.comparison import consensus
from uncertainty.comparison.findings import find
from uncertainty.comparison.inputs import PilotRun, Result, place, require_positive
from uncertainty.comparison.outcome import Analysis, Equivalence, Reference
from uncertainty.comparison.pilot import Loop, Pilot, to_step
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import to_decimal

METHODS = {
    "pilot": N_("Pilot's value"),
    "weighted-mean": N_("Weighted mean"),
    "mean": N_("Arithmetic mean"),
    "median": N_("Median"),
    "dersimonian-laird": N_("DerSimonian-Laird"),
    "paule-mandel": N_("Paule-Mandel"),
    "largest-subset": N_("Largest consistent subset"),
    "algorithm-a": N_("Algorithm A"),
}
Estimator = Callable[[Sequence[float], Sequence[float]], consensus.Consensus]
WEIGHTED: dict[str, Estimator] = {
    "weighted-mean": consensus.weighted_mean,
    "dersimonian-laird": consensus.dersimonian_laird,
    "paule-mandel": consensus.paule_mandel,
    "largest-subset": consensus.weighted_mean,
}
UNWEIGHTED: dict[str, Estimator] = {
    "mean": consensus.arithmetic_mean,
    "median": consensus.sample_median,
    "algorithm-a": consensus.algorithm_a,
}
OUTLIER_DEVIATIONS = 3
SPLIT_WIDTHS = 10
MAX_TIES = 20
MAX_EN_DECIMALS = 10
Row = tuple[Result, Equivalence]


def analyse(
    results: Sequence[Result],
    pilot: Sequence[PilotRun] = (),
    method: str | None = None,
    *,
    round_reference: Decimal | None = None,
    en_decimals: int | None = None,
    sigma: Decimal | None = None,
) -> Analysis:
    """Judge each result against the reference value of its artefact and point.

    `round_reference` is the step of the reference value, `en_decimals` rounds En for the verdict only,
    and `sigma` is the standard deviation for z (by default the robust one of the differences).
    """
    method = method or ("pilot" if pilot else "weighted-mean")
    _check(results, pilot, method, round_reference, en_decimals, sigma)
    runs = Pilot(pilot, round_reference)
    analysis = Analysis(method, [], [], runs.stability())
    for reference, loop, rows in _gather(analysis, results, runs):
        value: Decimal | None
        if method == "pilot":
            value = _from_pilot(reference, loop, rows)
        else:
            value = _from_participants(reference, method, rows, round_reference)
        if value is not None:
            reference.value = float(value)
            for result, row in rows:
                row.d = float(result.value - value)
                _judge(row, reference, en_decimals)
            if method in UNWEIGHTED or reference.tau:
                _withhold([row for _result, row in rows])
    if all(reference.value is None for reference in analysis.references):
        message = _(
            "No reference value can be formed: it takes two included results of one artefact and point."
        )
        if any(reference.n > 1 for reference in analysis.references):
            message = _("No reference value can be formed: no two results agree.")
        raise InputError(message, "reference")
    _score_z(analysis, results, sigma)
    analysis.findings = find(analysis, results)
    return analysis


def verdicts_by_method(
    results: Sequence[Result],
    pilot: Sequence[PilotRun] = (),
    *,
    round_reference: Decimal | None = None,
    en_decimals: int | None = None,
) -> dict[str, list[bool | None]]:
    """Each result's verdict under every method that the data allow."""
    verdicts = {}
    for method in METHODS:
        try:
            other = analyse(results, pilot, method, round_reference=round_reference, en_decimals=en_decimals)
        except InputError:
            continue
        verdicts[method] = [result.satisfactory for result in other.results]
    return verdicts


def within_limit(En: float, decimals: int | None = None) -> bool:
    """|En| ≤ 1. Twelve digits are kept, so that a result on the limit is not failed by float noise."""
    return abs(to_step(to_decimal(En), None if decimals is None else Decimal(10) ** -decimals)) <= 1


def _check(
    results: Sequence[Result],
    pilot: Sequence[PilotRun],
    method: str,
    step: Decimal | None,
    en_decimals: int | None,
    sigma: Decimal | None,
) -> None:
    if method not in METHODS:
        message = _("There is no reference method “%(method)s”. Choose one of: %(methods)s.")
        raise InputError(message % {"method": method, "methods": ", ".join(METHODS)}, "reference")
    if not results:
        raise InputError(_("There are no results to analyse."))
    if method == "pilot" and not pilot:
        raise InputError(_("The method “pilot” needs the pilot's runs."), "pilot")
    require_positive("round-reference", step)
    require_positive("sigma", sigma)
    if en_decimals is not None and not 0 <= en_decimals <= MAX_EN_DECIMALS:
        message = _("en-decimals must be from 0 to %(most)s, not %(value)s.")
        raise InputError(message % {"most": MAX_EN_DECIMALS, "value": en_decimals}, "en-decimals")


def _gather(
    analysis: Analysis, results: Sequence[Result], pilot: Pilot
) -> list[tuple[Reference, Loop | None, list[Row]]]:
    """Sort the results by what they measured, giving the analysis its rows and empty references."""
    measurands: dict[tuple[str, str], tuple[int, Loop | None, dict[str, Row]]] = {}
    for result in results:
        loop = pilot.loop_of(result)
        band = (loop and loop.band) or result.band
        artefact = result.artefact or (loop.artefact if loop else "")
        key = artefact or band, result.point
        if key not in measurands:
            measurands[key] = len(measurands), loop, {}
            analysis.references.append(_blank_reference(analysis, band, artefact, result.point, loop))
        index, _loop, rows = measurands[key]
        if result.lab in rows:
            message = _("%(lab)s has a second result%(place)s. Keep one row.")
            raise InputError(message % {"lab": result.lab, "place": place(*key)}, "lab")
        row = Equivalence(
            result.lab, result.group, band, artefact, result.point, float(result.value), result.u, index
        )
        rows[result.lab] = result, row
        analysis.results.append(row)
    return [(analysis.references[i], loop, list(rows.values())) for i, loop, rows in measurands.values()]


def _blank_reference(
    analysis: Analysis, band: str, artefact: str, point: str, loop: Loop | None
) -> Reference:
    reference = Reference(band, artefact, point)
    if stability := analysis.stability.get(loop.band if loop else band):
        reference.u_s = stability["u"]
    if loop:
        reference.before = None if loop.before is None else float(loop.before)
        reference.after = None if loop.after is None else float(loop.after)
        reference.u_pilot = loop.u
    return reference


def _from_pilot(reference: Reference, loop: Loop | None, rows: list[Row]) -> Decimal:
    names = {"lab": rows[0][0].lab, "place": place(*rows[0][0].measurand)}
    if loop is None:
        raise InputError(_("No run of the pilot matches the result of %(lab)s%(place)s.") % names, "pilot")
    if loop.u is None:
        raise InputError(_("The pilot's runs%(place)s have no U.") % names, "U")
    reference.u = loop.u
    reference.excluded = [result.lab for result, _row in rows if not result.include]
    _test_consistency(reference, [row for result, row in rows if result.include])
    return loop.value


def _from_participants(
    reference: Reference, method: str, rows: list[Row], step: Decimal | None
) -> Decimal | None:
    members = [row for result, row in rows if result.include]
    for row in members:
        if row.u is None and method in WEIGHTED:
            message = _(
                "%(lab)s gives no U%(place)s, which the method “%(method)s” needs. "
                "Add it, exclude the result, or choose mean, median or algorithm-a."
            )
            names = {"lab": row.lab, "place": place(row.artefact, row.point), "method": method}
            raise InputError(message % names, "U")
    reference.n = len(members)
    if len(members) > 1 and method == "largest-subset":
        members = _largest_subset(reference, members, [row.lab for _result, row in rows])
    if len(members) < 2:
        return None
    estimate = (WEIGHTED | UNWEIGHTED)[method](*_columns(members))
    for row, covariance in zip(members, estimate.covariances, strict=True):
        row.in_reference, row.covariance = True, covariance
    reference.u, reference.tau, reference.s = estimate.u, estimate.tau, estimate.s
    reference.excluded = [row.lab for _result, row in rows if not row.in_reference]
    _test_consistency(reference, members)
    # Fifteen digits give back the decimal that a mean or median of decimals is, so that ties round rightly.
    return to_step(Decimal(f"{estimate.value:.15g}"), step)


def _columns(rows: list[Equivalence]) -> tuple[list[float], list[float]]:
    return [row.value for row in rows], [row.u or 0.0 for row in rows]


def _largest_subset(reference: Reference, members: list[Equivalence], labs: list[str]) -> list[Equivalence]:
    from uncertainty.comparison.subset import largest_subsets  # Only this method needs SciPy.

    subsets = list(islice(largest_subsets(*_columns(members)), MAX_TIES + 2))
    for subset in subsets[1 : MAX_TIES + 1]:
        kept = {members[i].lab for i in subset}
        reference.ties.append([lab for lab in labs if lab not in kept])
    reference.more_ties = len(subsets) > MAX_TIES + 1
    return [members[i] for i in subsets[0]] if subsets else []


def _test_consistency(reference: Reference, members: list[Equivalence]) -> None:
    """Whether the participants agree with each other within their own uncertainties."""
    reference.n = len(members)
    stated = [row for row in members if row.u is not None]
    if len(stated) > 1:
        reference.chi2 = chi2 = consensus.chi_squared(*_columns(stated))
        reference.dof = dof = len(stated) - 1
        reference.p = consensus.probability_above(chi2, dof)
        reference.birge = sqrt(chi2 / dof)


def _judge(row: Equivalence, reference: Reference, en_decimals: int | None) -> None:
    if row.u is None or row.d is None or reference.u is None:
        return
    variance = row.u**2 + (reference.tau or 0.0) ** 2 + reference.u**2 - 2 * row.covariance + reference.u_s**2
    if variance > 0:
        row.U_d = 2 * sqrt(variance)
        row.En = row.d / row.U_d
        row.zeta = 2 * row.En
        row.satisfactory = within_limit(row.En, en_decimals)


def _is_split(values: list[float], u: list[float]) -> bool:
    """Whether the results form two equal camps that disagree. The median and the MAD then mean nothing."""
    ranked, (half, odd) = sorted(zip(values, u, strict=True)), divmod(len(values), 2)
    (below, u_below), (above, u_above) = ranked[half - 1], ranked[half]
    if odd or not (u_below or u_above):
        return False
    gap, width = above - below, max(below - ranked[0][0], ranked[-1][0] - above)
    return gap > SPLIT_WIDTHS * width and not within_limit(gap / (2 * hypot(u_below, u_above)))


def _withhold(rows: list[Equivalence]) -> None:
    """Where τ or s comes from the results, one that is far off widens the limit by which it passes."""
    members = [row for row in rows if row.in_reference]
    values, u = _columns(members)
    centre = median(values)
    spread = consensus.MAD_TO_S * median(abs(value - centre) for value in values)
    is_split = _is_split(values, u)
    for row in rows:
        if not (row.satisfactory and row.u):
            continue
        if is_split:
            row.satisfactory, row.withheld = None, "split" if members[2:] else "two-disagree"
        elif not within_limit((row.value - centre) / (OUTLIER_DEVIATIONS * max(spread, row.u))):
            row.satisfactory, row.withheld = None, "outlier"


def _score_z(analysis: Analysis, results: Sequence[Result], sigma: Decimal | None) -> None:
    """z = d/σ, and z′ with the reference value's uncertainty added to σ (ISO 13528, 9.4 and 9.5).

    Unless it is given, σ is the robust deviation of the differences at a band and point.
    """
    pools: dict[object, list[tuple[Equivalence, float, bool]]] = defaultdict(list)
    for result, row in zip(results, analysis.results, strict=True):
        if row.d is not None:
            # Only the pilot links different artefacts.
            key = (row.band, row.point) if analysis.method == "pilot" else row.reference
            pools[key].append((row, row.d, result.include))
    for pool in pools.values():
        included = [d for _row, d, include in pool if include]
        spread = float(sigma) if sigma else consensus.robust_mean(included)[1] if len(included) > 2 else 0.0
        if spread:
            for row, d, _include in pool:
                row.sigma, row.z = spread, d / spread
                reference = analysis.references[row.reference]
                row.z_prime = d / hypot(spread, reference.u or 0.0, reference.u_s)
