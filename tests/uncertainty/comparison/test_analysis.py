import json
import random
from decimal import Decimal
from math import pi, sqrt

import numpy as np
import pytest
from GTC import ureal
from scipy.stats import chi2

from uncertainty.comparison import (
    METHODS,
    Analysis,
    PilotRun,
    Result,
    analyse,
    pairwise,
    repeatability,
    verdicts_by_method,
)
from uncertainty.comparison.consensus import probability_above
from uncertainty.comparison.figures import score
from uncertainty.errors import InputError


def result(lab, value, U="0.04", **more):
    return Result(lab=lab, value=Decimal(str(value)), U=U and Decimal(str(U)), **more)


def run(phase, value, U="0.03", **more):
    return PilotRun(phase=phase, value=Decimal(value), U=U and Decimal(U), **more)


def table(*values, U="0.04"):
    return [result(f"L{i}", value, U) for i, value in enumerate(values)]


def codes(analysis):
    return {(finding.code, finding.lab) for finding in analysis.findings}


UNEQUAL = [
    result("A", 1.0, 0.2),
    result("B", 1.9, 0.6),
    result("C", 0.4, 0.4),
    result("D", 3, 1, include=False),
]


@pytest.mark.parametrize("method", ["weighted-mean", "dersimonian-laird", "paule-mandel"])
def test_correlation_with_a_weighted_reference_agrees_with_gtc(method):
    analysis = analyse(UNEQUAL, method=method)
    tau = analysis.references[0].tau or 0
    x = [ureal(float(r.value), sqrt(r.u**2 + tau**2)) for r in UNEQUAL]
    reference = sum(xi / xi.u**2 for xi in x[:3]) / sum(xi.u**-2 for xi in x[:3])
    assert [row.U_d for row in analysis.results] == pytest.approx([2 * (xi - reference).u for xi in x])
    assert [row.zeta for row in analysis.results] == pytest.approx(
        [(d := xi - reference).x / d.u for xi in x]
    )
    assert analysis.references[0].excluded == ["D"]


@pytest.mark.parametrize("method", ["mean", "median", "algorithm-a"])
def test_a_member_of_an_unweighted_reference_has_the_covariance_that_simulation_shows(method):
    samples = np.random.default_rng(5).normal(size=(1500, 9)).round(6)
    analyses = [analyse(table(*sample, U=2), method=method) for sample in samples]
    references = [analysis.references[0].value for analysis in analyses]
    assert np.cov(samples.mean(1), references)[0, 1] == pytest.approx(
        analyses[0].results[0].covariance, rel=0.1
    )


def test_mean_and_median_by_hand():
    mean = analyse(table(1, 2, 6, U=2), method="mean")
    assert (mean.references[0].value, mean.references[0].u) == pytest.approx((3, sqrt(7 / 3)))
    assert mean.results[0].U_d == pytest.approx(2 * sqrt(1 / 3 + 7 / 3))
    median = analyse(table(1, 2, 6, U=None), method="median")
    assert (median.references[0].value, median.references[0].u) == pytest.approx((2, 1.483 * sqrt(pi / 6)))
    assert (median.results[2].d, median.results[2].En, median.results[2].satisfactory) == (4, None, None)


def test_chi_squared_and_birge_ratio():
    reference = analyse(table(0, 2, 4, U=2)).references[0]
    assert (reference.chi2, reference.dof, reference.birge, reference.p) == pytest.approx(
        (8, 2, 2, np.exp(-4))
    )


@pytest.mark.parametrize("dof", [1, 2, 3, 8, 23, 999])
def test_the_chi_squared_tail_agrees_with_scipy(dof):
    for x in (0, 0.1 * dof, dof, 1.3 * dof + 9):
        assert probability_above(x, dof) == pytest.approx(chi2.sf(x, dof), rel=1e-9)


def test_rounding_never_hides_a_score_past_its_limit():
    assert [score(En) for En in (0.996, 1.0, 1.004, -1.0004, -0.001)] == [
        "1.00",
        "1.00",
        "1.004",
        "-1.0004",
        "0.00",
    ]


def test_z_takes_the_given_deviation():
    assert [row.z for row in analyse(table(0, 2, 4), sigma=Decimal(4)).results] == [-0.5, 0, 0.5]


@pytest.mark.parametrize("method", list(METHODS)[1:])
def test_order_origin_and_unit_do_not_matter(method):
    chance = random.Random(3)
    for _ in range(15):
        rows = [result(f"L{i}", round(chance.gauss(0, 1), 4), chance.randint(5, 30) / 10) for i in range(8)]
        moved = [result(r.lab, r.value / 1000 + 273, r.U / 1000) for r in reversed(rows)]
        one, two = (analyse(each, method=method).results for each in (rows, moved))
        assert [row.En for row in one] == pytest.approx([row.En for row in reversed(two)], abs=1e-6)


@pytest.mark.parametrize("method", list(METHODS)[1:])
@pytest.mark.parametrize("values", [("0.1",) * 3, ("0.1", "0.1"), ("0.1",) * 8 + ("0.11",)])
def test_equal_results_are_judged_satisfactory(method, values):
    analysis = analyse(table(*values), method=method)
    assert all(row.satisfactory for row in analysis.results)
    assert Analysis.from_dict(json.loads(json.dumps(analysis.to_dict(), allow_nan=False))) == analysis


def test_a_result_on_the_limit_is_satisfactory():
    rows = analyse(table("0.07", "0.0701", "0.0725", "0.073"), [run("before", "0.02")]).results
    assert [row.satisfactory for row in rows] == [True, False, False, False]
    rows = analyse(table("0.0725", "0.073"), [run("before", "0.02")], en_decimals=1).results
    assert [row.satisfactory for row in rows] == [True, False]


LOOPS = [
    run("before", "0.01", band="b", artefact="T1"),
    run("before", "0.03", band="b", artefact="T1"),
    run("after", "0.08", band="b", artefact="T1"),
    run("after", "0.50", band="b", artefact="T2"),
]


def test_an_open_loop_takes_its_one_side_and_the_stability_of_its_band():
    results = [result("A", "0.06", artefact="T1"), result("B", "0.48", "0.06", k=Decimal(3), artefact="T2")]
    analysis = analyse([*results, result("C", "0.02", artefact="T1")], LOOPS)
    assert [(r.value, r.u_s) for r in analysis.references] == [
        (0.05, 0.06 / sqrt(12)),
        (0.5, 0.06 / sqrt(12)),
    ]
    assert analysis.results[1].U_d == pytest.approx(2 * sqrt(0.015**2 + 0.02**2 + 0.0003))
    assert ("open-loop", None) in codes(analysis)
    linked, direct, _ = pairwise(analysis, "b", "")
    assert (linked.d, linked.U_d) == pytest.approx((0.03, 2 * sqrt(0.0008 + 0.00045 + 0.0006)))
    assert (direct.d, direct.U_d) == pytest.approx((0.04, 2 * sqrt(0.0008 + 0.0003)))


def test_a_lone_result_gets_no_consensus_and_spoils_no_other():
    analysis = analyse([*table(1, 1.01), result("A", 5, artefact="spare")])
    assert [row.satisfactory for row in analysis.results] == [True, True, None]
    assert ("alone", None) in codes(analysis)


def test_ties_are_reported():
    analysis = analyse(table(0, 2, 4.5, U=2), method="largest-subset")
    assert (analysis.references[0].excluded, analysis.references[0].ties) == (["L2"], [["L0"]])


def test_verdicts_change_with_the_method():
    verdicts = verdicts_by_method(table("0.10", "0.11", "0.09"), [run("before", "0")])
    assert list(verdicts) == list(METHODS)
    assert (verdicts["pilot"], verdicts["weighted-mean"]) == ([False] * 3, [True] * 3)


def test_findings():
    points = [str(t) for t in range(5)]
    pilot = [run(phase, "0", point=t) for t in points for phase in ("before", "after")]
    results = [result("high", "0.01", point=t) for t in points]
    results += [result("bold", "0.00", "0.005", point=t) for t in points]
    results += [result("plain", ("0.01", "-0.01")[int(t) % 2], point=t) for t in points]
    analysis = analyse([*results, result("edge", "-0.05", point="0")], pilot)
    assert codes(analysis) == {
        ("bias-high", "high"),
        ("small-U", "bold"),
        ("digits", "bold"),
        ("borderline", "edge"),
    }
    assert analysis.findings[0].message == "high is above the reference in 5 of 5 results."


def test_repeatability_is_pooled_over_points():
    runs = [
        run("before", v, artefact="T1", point=t) for t, v in [("1", "0"), ("1", "2"), ("2", "0"), ("2", "4")]
    ]
    runs += [run("before", v, artefact="T2") for v in "12"] + [run("after", "9", artefact="T2")]
    assert list(repeatability(runs).items()) == [("T2", sqrt(0.5)), ("T1", sqrt(5))]


@pytest.mark.parametrize(
    ("attempt", "named"),
    [
        (lambda: analyse([result("华东", 1), result("华东", 2)]), "华东"),
        (lambda: analyse([result("A", 1), result("B", 2, None)]), "B gives no U"),
        (lambda: analyse([result("A", 1, artefact="T9")], LOOPS), "T9"),
        (lambda: analyse([result("A", 1)], LOOPS), "No run of the pilot"),
        (lambda: analyse(table(1), [run("before", "1", None)]), "no U"),
        (lambda: analyse(table(1, 2), method="pilot"), "pilot's runs"),
        (lambda: analyse(table(1, 2), method="mode"), "mode"),
        (lambda: analyse(table(1, 2), method="largest-subset"), "no two results agree"),
        (lambda: analyse(table(1, 2), round_reference=Decimal(0)), "round-reference"),
        (lambda: analyse(table(1, 2), en_decimals=-1), "en-decimals"),
        (lambda: analyse(table(1)), "two included results"),
        (lambda: analyse([]), "no results"),
        (lambda: result("A", 1, "0"), "above zero"),
        (lambda: result("A", "1e400"), "too large"),
        (lambda: run("during", "1"), "during"),
    ],
)
def test_refusals_name_their_cause(attempt, named):
    with pytest.raises(InputError, match=named):
        attempt()


FAR_OFF = [result(f"L{n}", value) for n, value in enumerate((0, 0.01, -0.01, 5), 1)]


@pytest.mark.parametrize("results", [FAR_OFF, FAR_OFF[1:]])
@pytest.mark.parametrize("method", METHODS)
def test_no_method_calls_a_far_result_satisfactory_and_each_reports_the_inconsistency(results, method):
    analysis = analyse(results, [run("before", 0), run("after", 0)], method)
    far, codes = analysis.results[-1], [finding.code for finding in analysis.findings]
    assert far.satisfactory is (None if abs(far.En) <= 1 else False)
    assert ("outlier" in codes) == (far.withheld == "outlier") == (far.satisfactory is None)
    assert "inconsistent" in codes
    assert not any(row.withheld for row in analysis.results[:-1])


def test_a_result_within_three_of_its_own_u_of_the_median_keeps_its_verdict():
    def last(value):
        return analyse([result("A", 0), result("B", 0), result("C", value)], method="mean").results[-1]

    assert (last("0.06").satisfactory, last("0.061").satisfactory) == (True, None)


@pytest.mark.parametrize("method", ["mean", "median", "algorithm-a", "paule-mandel", "dersimonian-laird"])
def test_two_results_alone_get_a_verdict_only_if_they_agree(method):
    def verdicts(value):
        rows = analyse([result("A", 0, "0.03"), result("B", value)], method=method).results
        return {(row.satisfactory, row.withheld) for row in rows}

    assert verdicts("0.05") == {(True, None)}
    assert verdicts("0.051") == verdicts(5) == {(None, "two-disagree")}


@pytest.mark.parametrize("method", ["mean", "median", "algorithm-a", "paule-mandel", "dersimonian-laird"])
def test_two_equal_groups_that_disagree_do_not_all_pass(method):
    def verdicts(*values):
        rows = analyse([result(f"L{i}", value) for i, value in enumerate(values)], method=method).results
        return {(row.satisfactory, row.withheld) for row in rows}

    assert verdicts(0, "0.01", 5, "5.02") == {(None, "split")}
    assert verdicts(0, 0, "0.02", "0.02") == {(True, None)}
    assert (None, "split") not in verdicts(0, "0.1", "0.2", "0.3")


def test_z_prime_adds_the_reference_values_uncertainty_to_sigma():
    pilot = [run("before", 0, "0.06"), run("after", 0, "0.06")]
    (row,) = analyse([result("A", "0.1")], pilot, sigma=Decimal("0.04")).results
    assert (row.z, row.z_prime) == pytest.approx((2.5, 2))
