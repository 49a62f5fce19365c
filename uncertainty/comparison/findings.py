"""What a pilot should look at before publishing. None of it changes a verdict."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import comb
from statistics import median

from uncertainty.comparison.consensus import SIGNIFICANCE, chi_squared, probability_above
from uncertainty.comparison.inputs import Result, place
from uncertainty.comparison.outcome import Analysis, Equivalence, Finding

BORDERLINE = 0.9, 1.1
BIAS_SHARE = 0.8
SMALL_BESIDE_PILOT, SMALL_AMONG_OTHERS = 0.6, 0.3


def find(analysis: Analysis, results: Sequence[Result]) -> list[Finding]:
    by_lab: dict[str, list[tuple[Result, Equivalence]]] = defaultdict(list)
    stated = defaultdict(list)
    for result, row in zip(results, analysis.results, strict=True):
        by_lab[row.lab].append((result, row))
        if row.u is not None:
            stated[row.reference].append(row.u)
    typical = {reference: median(u) for reference, u in stated.items()}
    findings = [*_withheld(analysis), *_of_references(analysis, results), *_of_loops(analysis)]
    for lab, own in by_lab.items():
        rows = [row for _result, row in own]
        findings += _bias(lab, rows)
        findings += _small_uncertainty(lab, rows, analysis, typical)
        findings += _digits(lab, [result for result, _row in own])
    return [*findings, *_borderline(analysis)]


def _withheld(analysis: Analysis) -> Iterator[Finding]:
    for index, row in enumerate(analysis.results):
        if row.withheld:
            yield Finding(row.withheld, {"place": place(row.artefact or row.band, row.point)}, row.lab, index)


def _of_references(analysis: Analysis, results: Sequence[Result]) -> Iterator[Finding]:
    # All the included results: a largest consistent subset agrees with itself by its making.
    included = defaultdict(list)
    for result, row in zip(results, analysis.results, strict=True):
        if result.include and row.u is not None:
            included[row.reference].append((row.value, row.u))
    for index, reference in enumerate(analysis.references):
        where = {"place": place(reference.artefact or reference.band, reference.point)}
        if reference.value is None:
            yield Finding("alone" if reference.n < 2 else "no-subset", where)
        if reference.ties:
            yield Finding("ties", where)
        if len(stated := included[index]) > 1:
            values, u = zip(*stated, strict=True)
            if (p := probability_above(chi_squared(values, u), len(stated) - 1)) < SIGNIFICANCE:
                yield Finding("inconsistent", {**where, "p": f"{p:.2g}"})


def _of_loops(analysis: Analysis) -> Iterator[Finding]:
    opened = [r for r in analysis.references if (r.before is None) != (r.after is None)]
    for artefact in dict.fromkeys(reference.artefact or reference.band for reference in opened):
        yield Finding("open-loop", {"artefact": artefact or "–"})
    for band in dict.fromkeys(r.band for r in opened if r.band not in analysis.stability and not r.u_s):
        yield Finding("no-stability", {"band": band or "–"})


def _borderline(analysis: Analysis) -> Iterator[Finding]:
    for index, row in enumerate(analysis.results):
        if row.En is not None and not row.withheld and BORDERLINE[0] <= abs(row.En) <= BORDERLINE[1]:
            figures = {"place": place(row.artefact or row.band, row.point), "En": f"{row.En:.3f}"}
            yield Finding("borderline", figures, row.lab, index)


def _bias(lab: str, rows: list[Equivalence]) -> Iterator[Finding]:
    """Most results on one side, and more than tossing a coin would put there (the sign test)."""
    differences = [row.d for row in rows if row.d is not None]
    n = sum(d != 0 for d in differences)
    for code, sign in (("bias-high", 1), ("bias-low", -1)):
        count = sum(sign * d > 0 for d in differences)
        if count < BIAS_SHARE * len(differences):
            continue
        if n > 20 or sum(comb(n, i) for i in range(count, n + 1)) / 2**n < SIGNIFICANCE:
            yield Finding(code, {"count": count, "total": len(differences)}, lab)


def _small_uncertainty(
    lab: str, rows: list[Equivalence], analysis: Analysis, typical: dict[int, float]
) -> Iterator[Finding]:
    small = defaultdict(list)
    for row in rows:
        if row.u is None:
            continue
        pilot = analysis.references[row.reference].u_pilot
        other, share = (pilot, SMALL_BESIDE_PILOT) if pilot else (typical[row.reference], SMALL_AMONG_OTHERS)
        if (ratio := round(row.u / other, 9)) < share:
            small["small-U" if pilot else "small-U-among"].append((ratio, row.u, other))
    for code, cases in small.items():
        _ratio, u, other = min(cases)
        figures = {"count": len(cases), "total": len(rows), "U": f"{2 * u:.2g}", "other": f"{2 * other:.2g}"}
        yield Finding(code, figures, lab)


def _digits(lab: str, results: list[Result]) -> Iterator[Finding]:
    # A spreadsheet drops a value's trailing zeros, so the laboratory's finest value sets the measure.
    finest = min(int(result.value.as_tuple().exponent) for result in results)
    count = sum(r.U is not None and int(r.U.normalize().as_tuple().exponent) < finest for r in results)
    if count:
        yield Finding("digits", {"count": count, "total": len(results)}, lab)
