"""The tables of an analysis's results. Pages, PDFs and the workbook draw the same ones."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from lims.comparisons.presentation.cells import (
    Figures,
    Outside,
    OutsideScore,
    ReportTable,
    number,
    point_of,
    verdict,
    working,
)
from lims.comparisons.presentation.view import Cell, Column, View
from lims.core.columns import number_text
from uncertainty.comparison import METHODS, Equivalence
from uncertainty.comparison.analysis import within_limit
from uncertainty.comparison.figures import reference_figures, score, scores, with_uncertainty
from uncertainty.rounding import round_to_step

POINTS_ACROSS = 3


def _En(value: float | None, satisfactory: bool | None) -> Decimal | None:
    return OutsideScore(score(value)) if satisfactory is False else number(score(value))


def _En_alone(row: Equivalence) -> Decimal | Figures | None:
    """Where no verdict stands beside it, an En within the limit would be read as one."""
    return Figures(f"{score(row.En)}?") if row.withheld else _En(row.En, row.satisfactory)


def results(view: View, lab: str | None = None) -> ReportTable:
    """One row a result: of all laboratories, or of one."""
    headers = [_("Laboratory"), _("Blind code"), _("Band"), _("Artefact"), _("Point"), _("Value"), "U", "k"]
    headers += [_("Reference value"), "d", "U(d)", "En", "ζ", "z", "z′", _("Verdict"), _("Excluded because")]
    rows = []
    for index in (index for column in view.columns for index in column.results):
        row, given = view.outcome.results[index], view.snapshot["results"][index]
        if lab in (None, row.lab):
            shown = scores(row)
            rows.append(
                [*(("", "") if lab else (view.name(row.lab), row.lab if view.named else ""))]
                + [
                    row.band,
                    row.artefact,
                    point_of(row.point),
                    *(number(given[k]) for k in ("value", "U", "k")),
                ]
                + [number(reference_figures(view.outcome.references[row.reference])["value"])]
                + [number(shown.d), number(shown.U_d), _En(row.En, row.satisfactory)]
                + [
                    number(shown.zeta),
                    number(shown.z),
                    number(score(row.z_prime, 2)),
                    Outside(_("No verdict")) if row.withheld else verdict(row.satisfactory),
                    view.text(given["excluded"]),
                ]
            )
    return ReportTable(_("Results"), headers, rows).trimmed()


def by_band(view: View, raw: bool) -> Iterator[ReportTable]:
    """A laboratory a row and a few points across: its values as given, or its degrees of equivalence."""
    per_point = ["x ± U (k = 2)"] if raw else ["d ± U(d)", "En"]
    width = len(per_point)
    for band, columns in view.bands.items():
        for start in range(0, len(columns), POINTS_ACROSS):
            across = columns[start : start + POINTS_ACROSS]
            rows: dict[tuple[str, str], list[Any]] = {}
            for place, column in enumerate(across):
                for index in column.results:
                    row, given = view.outcome.results[index], view.snapshot["results"][index]
                    cells = rows.setdefault((row.lab, row.artefact), [None] * width * len(across))
                    cells[width * place : width * (place + 1)] = (
                        [_interval(given["value"], given["U"], given["k"])]
                        if raw
                        else [_interval(*scores(row)[:2]), _En_alone(row)]
                    )
            yield ReportTable(
                f"{_('Band')} {number_text(band)}",
                [_("Laboratory"), _("Artefact"), *per_point * len(across)],
                [[view.name(lab), artefact, *cells] for (lab, artefact), cells in rows.items()],
                [("", 2), *((number_text(column.point), width) for column in across)],
            )


def _interval(value: str, U: str | None, k: str = "2") -> Figures:
    return Figures(value + (f" ± {U}" if U else "") + (f" (k = {k})" if U and Decimal(k) != 2 else ""))


def matrix(view: View) -> ReportTable:
    def content(cells: list[Cell]) -> Decimal | str | None:
        rows = [view.outcome.results[cell.place] for cell in cells]
        found = [score(row.En) + "?" * bool(row.withheld) for row in rows]
        return number(found[0]) if len(found) == 1 and not rows[0].withheld else "; ".join(found)

    rows = [[row["name"], *map(content, row["cells"])] for row in view.matrix()]
    return ReportTable("En", [_("Laboratory"), *map(str, view.columns)], rows)


def references(view: View) -> ReportTable:
    headers = [_("Band"), _("Artefact"), _("Point"), _("Reference value"), "u", "τ", "s", "n", "χ²", "p"]
    headers += [_("Birge ratio"), _("Left out")]
    rows = []
    order = {artefact["serial"]: place for place, artefact in enumerate(view.snapshot["artefacts"])}
    for each in sorted(view.outcome.references, key=lambda each: order[each.artefact]):
        shown = reference_figures(each)
        rows.append(
            [number_text(each.band), each.artefact, point_of(each.point)]
            + [number(shown[key]) for key in ("value", "u", "tau", "s", "n", "chi2")]
            + [None if each.p is None else round_to_step(each.p, Decimal("0.001")), number(shown["birge"])]
            + [", ".join(map(view.name, each.excluded))]
        )
    return ReportTable(_("Reference values"), headers, rows).trimmed()


def ties(view: View) -> ReportTable:
    rows = [
        [each.artefact, point_of(each.point), left_out]
        for each in view.outcome.references
        for left_out in [", ".join(map(view.name, tie)) for tie in each.ties]
        + [_("and more")] * each.more_ties
    ]
    return ReportTable(_("Other subsets that are as large"), [_("Artefact"), _("Point"), _("Left out")], rows)


def stability(view: View) -> ReportTable:
    found = view.outcome.stability
    rows = [
        [
            number_text(name),
            working(band["change"], 2),
            band["artefact"],
            point_of(band["point"]),
            working(band["u"], 2),
        ]
        for name in (each["name"] for each in view.snapshot["bands"])
        if (band := found.get(name))
    ]
    headers = [_("Band"), _("Largest change"), _("Artefact"), _("Point"), "u(s)"]
    return ReportTable(_("Stability of the artefacts"), headers, rows)


def exclusions(view: View) -> ReportTable:
    places: dict[tuple[str, str], list[str]] = {}
    for row in view.snapshot["results"]:
        if row["excluded"]:
            places.setdefault((row["lab"], row["excluded"]), []).append(f"{row['artefact']} @ {row['point']}")
    rows = [[view.name(lab), ", ".join(own), view.text(reason)] for (lab, reason), own in places.items()]
    return ReportTable(_("Exclusions"), [_("Laboratory"), _("Results"), _("Reason")], rows)


def summary(view: View) -> ReportTable:
    outside: dict[str, list[str]] = {}
    for row in view.outcome.results:
        if row.satisfactory is False or row.withheld:
            outside.setdefault(row.lab, []).append(f"{number_text(row.point)} ({row.artefact})")
    tallies = view.outcome.labs
    rows = [
        [view.name(lab), tallies[lab]["results"], tallies[lab]["outside"]]
        + [view.withheld[lab]] * bool(view.withheld)
        + [", ".join(outside.get(lab, []))]
        for lab in sorted(view.labs, key=lambda lab: (tallies[lab]["outside"], view.withheld[lab]))
    ]
    headers = [_("Laboratory"), _("Results"), _("Outside the limit")]
    headers += [_("No verdict")] * bool(view.withheld) + [_("At the points")]
    return ReportTable(_("Summary by laboratory"), headers, rows)


def methods(view: View) -> ReportTable:
    """What each other method would do to this analysis's verdicts."""
    ours = [row.satisfactory for row in view.outcome.results]
    rows = []
    for method, verdicts in _verdicts(view).items():
        pairs = list(zip(ours, verdicts, strict=True))
        counts = [verdicts.count(False), pairs.count((True, False)), pairs.count((False, True))]
        rows.append([_(METHODS[method]), *counts, verdicts.count(None)])
    headers = [_("Method"), _("Outside the limit"), _("Newly outside"), _("Newly within"), _("No verdict")]
    return ReportTable(_("Verdicts by method"), headers, rows)


def changing_verdicts(view: View) -> ReportTable:
    verdicts = _verdicts(view)
    marks = {True: _("within"), False: Outside(_("outside")), None: ""}
    rows = []
    for index in (index for column in view.columns for index in column.results):
        row, own = view.outcome.results[index], [each[index] for each in verdicts.values()]
        if {True, False} <= set(own):
            rows.append(
                [view.name(row.lab), row.artefact, point_of(row.point), *(marks[each] for each in own)]
            )
    headers = [_("Laboratory"), _("Artefact"), _("Point"), *(_(METHODS[method]) for method in verdicts)]
    return ReportTable(_("Results whose verdict depends on the method"), headers, rows)


def _verdicts(view: View) -> dict[str, list[bool | None]]:
    found = view.analysis.outcome["verdicts"]
    return {method: found[method] for method in METHODS if method in found}


def pairs(view: View, columns: Sequence[Column]) -> ReportTable:
    rows = [
        (
            *(column.band, point_of(column.point), pair.lab, pair.other),
            *map(number, with_uncertainty(pair.d, pair.U_d)),
            _En(pair.En, within_limit(pair.En)),
        )
        for column in columns
        for pair in view.pairs(column)
    ]
    headers = [_("Band"), _("Point"), _("Laboratory"), _("Minus laboratory"), "d", "U(d)", "En"]
    return ReportTable(_("Pairwise degrees of equivalence"), headers, rows)


def findings(view: View) -> ReportTable:
    rows = [[str(label), finding.message] for label, own in view.findings() for finding in own]
    return ReportTable(pgettext("comparison", "Findings"), [_("Kind"), _("Note")], rows)
