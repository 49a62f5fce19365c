"""The examples of JCGM 100:2008 (GUM), annex H, against the figures printed there."""

from pytest import approx

from tests.support.budgets import budget, codes, quantity
from uncertainty.fitting import fit_polynomial


def rectangular(half_width, **keys):
    return {"distribution": "rectangular", "half_width": half_width, **keys}


def test_gum_h1_end_gauge():
    result = budget(
        "l = ls + d - ls * (δα * θ + αs * δθ)",
        quantity("ls", 50_000_623, {"expanded": 0.075, "k": 3, "unit": "µm", "dof": 18}),
        quantity(
            "d",
            215,
            {"deviations": [13], "group_size": 25, "mean_of": 5},
            {"expanded": 10, "p": 0.95, "dof": 5},
            {"expanded": 20, "k": 3, "reliability": 0.25},
        ),
        quantity("αs", 11.5e-6, rectangular(2e-6)),
        quantity("θ", -0.1, 0.2, {"distribution": "arcsine", "half_width": 0.5}),
        quantity("δα", 0, rectangular(1e-6, reliability=0.1)),
        quantity("δθ", 0, rectangular(0.05, reliability=0.5)),
        unit="nm",
        coverage={"p": 0.99},
        rounding={"mode": "up"},
    ).evaluate()
    assert [row.contribution for row in result.components] == approx(
        [25, 5.8, 3.9, 6.7, 0, 0, 0, 2.9, 16.6], abs=0.05
    )
    assert (result.u, result.dof, result.k) == (
        approx(32, abs=0.5),
        approx(16.7, abs=0.06),
        approx(2.92, abs=0.005),
    )
    assert result.reported == ("50000838", "93")


def impedance():
    series = {
        "V": [5.007, 4.994, 5.005, 4.990, 4.999],
        "I": [19.663, 19.639, 19.640, 19.685, 19.678],
        "φ": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    }
    inputs = [quantity(name, None, {"readings": row, "simultaneous": "run"}) for name, row in series.items()]
    model = "R = Z * cos(φ); X = Z * sin(φ); Z = V / (I / 1000)"
    return budget(model, *inputs, outputs=["R", "X", "Z"], unit="Ω")


def test_gum_h2_resistance_and_reactance():
    result = impedance().evaluate()
    outputs = result.outputs.values()
    assert [r.value for r in outputs] == approx([127.732, 219.847, 254.260], abs=5e-4)
    assert [r.u for r in outputs] == approx([0.071, 0.295, 0.236], abs=6e-4)
    assert [r.dof for r in outputs] == approx([4, 4, 4])
    assert [r for _a, _b, r in result.to_dict()["output_correlations"]] == approx(
        [-0.588, -0.485, 0.993], abs=5e-4
    )
    assert codes(result) == []


def test_gum_h2_by_monte_carlo_is_a_multivariate_t():
    run = impedance().monte_carlo(400_000, seed=1)
    half_widths = [(r.interval[1] - r.interval[0]) / 2 for r in run.outputs]
    assert half_widths == approx([2.776 * u for u in (0.071, 0.295, 0.236)], rel=0.015)
    assert [r for _a, _b, r in run.output_correlations] == approx([-0.588, -0.485, 0.993], abs=0.02)


def test_gum_h3_thermometer_calibration():
    t = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    b = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    curve = fit_polynomial(t, b, origin=20)
    assert curve.coefficients == [approx(-0.1712, abs=5e-5), approx(0.00218, abs=5e-6)]
    assert curve.u == [approx(0.0029, abs=5e-5), approx(0.00067, abs=5e-6)]
    assert (curve.correlation(0, 1), curve.s) == (approx(-0.930, abs=5e-4), approx(0.0035, abs=5e-5))
    assert curve.predict(30) == approx((-0.1494, 0.0041, 9), abs=5e-5)
