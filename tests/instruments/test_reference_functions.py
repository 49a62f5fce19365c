"""The reference functions against the ITS-90's fixed points, NIST's tables and IEC 60751's."""

from decimal import Decimal

import pytest
import thermocouple_its90 as nist
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments import its90, rtd, thermocouples
from instruments.stem import stem_correction
from uncertainty import InputError

# Table 1 of the ITS-90.
REFERENCE_RATIOS = {
    "eH2": 0.00119007,
    "Ne": 0.00844974,
    "O2": 0.09171804,
    "Ar": 0.21585975,
    "Hg": 0.84414211,
    "H2O": 1.0,
    "Ga": 1.11813889,
    "In": 1.60980185,
    "Sn": 1.89279768,
    "Zn": 2.56891730,
    "Al": 3.37600860,
    "Ag": 4.28642053,
}


@pytest.mark.parametrize(("point", "ratio"), REFERENCE_RATIOS.items())
def test_its90_fixed_points(point, ratio):
    t = its90.FIXED_POINTS[point]
    assert its90.reference_ratio(t) == pytest.approx(ratio, abs=1e-8)
    assert its90.reference_temperature(ratio) == pytest.approx(t, abs=3e-5 if t < -250 else 1e-5)


def test_slope_at_50_degrees_is_that_of_appendix_d():
    assert its90.Calibration(8, 0).slope(50) == pytest.approx(0.00392802, abs=1e-7)


@pytest.mark.parametrize("subrange", its90.SUBRANGES)
def test_fitted_coefficients_reproduce_their_fixed_points(subrange):
    points = its90.SUBRANGES[subrange].points
    ratios = {p: 1 + (REFERENCE_RATIOS[p] - 1) * (0.9998 - 2e-5 * i) for i, p in enumerate(points)}
    calibration = its90.fit(subrange, ratios)
    for point, ratio in ratios.items():
        assert calibration.temperature(ratio) == pytest.approx(its90.FIXED_POINTS[point], abs=1e-6)
        assert calibration.ratio(its90.FIXED_POINTS[point]) == pytest.approx(ratio, abs=1e-10)


def test_subrange_6_adds_its_d_term_above_the_aluminium_point_only():
    """ITS-90, equation 14: W − Wr = a(W − 1) + b(W − 1)² + c(W − 1)³ + d(W − W(Al))²."""
    ratios = {"Sn": 1.89268145, "Zn": 2.56870253, "Al": 3.37567, "Ag": 4.28595}
    six, seven = its90.fit(6, ratios), its90.fit(7, {name: ratios[name] for name in ("Sn", "Zn", "Al")})
    assert (six.a, six.b, six.c) == pytest.approx((seven.a, seven.b, seven.c))
    x = ratios["Ag"] - 1
    rest = ratios["Ag"] - 4.28642053 - (seven.a * x + seven.b * x**2 + seven.c * x**3)
    assert six.d == pytest.approx(rest / (ratios["Ag"] - ratios["Al"]) ** 2, abs=2e-8)
    assert six.temperature(3.0) == pytest.approx(seven.temperature(3.0), abs=1e-9)
    assert six.deviation(4.0) - seven.deviation(4.0) == pytest.approx(six.d * (4.0 - ratios["Al"]) ** 2)


def test_fit_agrees_with_the_two_point_formulas():
    tin, zinc = 1.89268145, 2.56870253
    y1, y2 = (tin - 1.89279768) / (tin - 1), (zinc - 2.56891730) / (zinc - 1)
    b = (y2 - y1) / (zinc - tin)
    calibration = its90.fit(8, {"Sn": tin, "Zn": zinc})
    assert (calibration.a, calibration.b) == pytest.approx((y1 - b * (tin - 1), b), abs=2e-8)


def test_fit_names_a_wrong_or_missing_point():
    with pytest.raises(InputError, match="at Sn is too far"):
        its90.fit(8, {"Sn": 2.5687, "Zn": 1.8927})
    with pytest.raises(InputError, match="Sn, Zn"):
        its90.fit(8, {"Sn": 1.8927})


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(-189, 660), st.floats(-5e-4, 5e-4), st.floats(-5e-5, 5e-5))
def test_sprt_round_trip_and_slope(t, a, b):
    calibration = its90.Calibration(4 if t < 0 else 8, a, b)
    assert calibration.temperature(calibration.ratio(t)) == pytest.approx(t, abs=3e-6)
    chord = (calibration.ratio(t + 0.05) - calibration.ratio(t - 0.05)) / 0.1
    assert calibration.slope(t) == pytest.approx(chord, rel=2e-5)


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_every_degree_of_the_nist_tables(letter):
    oracle = nist.get(letter)
    low, high = thermocouples.limits(letter)
    for t in range(int(low), int(high) + 1):
        emf = oracle.emf(t)
        assert thermocouples.emf(letter, t) == pytest.approx(emf, abs=1e-7)
        if letter != "B" or t >= 50:
            assert thermocouples.temperature(letter, emf) == pytest.approx(t, abs=1e-3)


@pytest.mark.parametrize(
    ("letter", "t", "emf"),
    [("K", 100, 4.096), ("S", 400, 3.259), ("J", 760, 42.919), ("T", -200, -5.603), ("B", 1000, 4.834)],
)
def test_printed_nist_values(letter, t, emf):
    assert round(thermocouples.emf(letter, t), 3) == emf


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_seebeck_coefficient_is_the_slope_of_the_tables(letter):
    oracle = nist.get(letter)
    assert thermocouples.seebeck(letter, 150) == pytest.approx(
        (oracle.emf(150.01) - oracle.emf(149.99)) / 0.02
    )


def test_reference_junction():
    assert thermocouples.emf("K", 100, junction=25) == pytest.approx(4.096 - 1.000, abs=1e-3)
    assert thermocouples.temperature("K", 3.096, junction=25) == pytest.approx(100, abs=0.02)


@pytest.mark.parametrize(
    ("t", "ohms"), [(-200, 18.52), (-100, 60.26), (0, 100), (100, 138.51), (400, 247.09), (850, 390.48)]
)
def test_pt100_table(t, ohms):
    assert round(rtd.resistance(t), 2) == ohms
    assert rtd.temperature(rtd.resistance(t, 1000), 1000) == pytest.approx(t, abs=1e-8)


def test_pt100_classes_hold_in_their_own_ranges():
    assert rtd.tolerances(300) == pytest.approx({"A": 0.75, "B": 1.8, "C": 3.6})


@pytest.mark.parametrize(
    "call",
    [
        lambda: its90.reference_ratio(1000),
        lambda: its90.reference_temperature(0),
        lambda: thermocouples.emf("T", 401),
        lambda: thermocouples.emf("K", 20, junction=2000),
        lambda: thermocouples.temperature("B", 0),
        lambda: thermocouples.temperature("K", float("nan")),
        lambda: rtd.temperature(18),
    ],
)
def test_nothing_is_extrapolated(call):
    with pytest.raises(InputError, match="outside the range"):
        call()


def test_stem_corrections():
    assert stem_correction("total", Decimal(90), Decimal(80), Decimal(40)) == Decimal("0.64")
    assert stem_correction("partial", Decimal(90), Decimal(80), Decimal(40)) == Decimal("-0.192")
