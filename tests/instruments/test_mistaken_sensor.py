"""The readings are those of the published tables."""

import pytest

from instruments import evaluate
from tests.instruments.test_sensors import RTD, THERMOCOUPLE, record

TYPE_K = {400: 16.397, 600: 24.905}
JUNCTION_AT_23 = 0.919


def questioned(procedure, sensor, readings, **more):
    data = record(procedure, {"range": [0, 600], "sensor": sensor}, readings, **more)
    return [str(each.message) for each in evaluate(data).suspect_values]


@pytest.mark.parametrize(
    ("procedure", "entered", "readings", "real"),
    [
        (RTD, "Pt100", {0: 1000.1, 100: 1385.1}, "Pt1000"),
        (RTD, "Pt100", {0: 100.01, 100: 142.8}, "Cu100"),
        (THERMOCOUPLE, "K", {0: 0, 100: 2.774}, "N"),
        (THERMOCOUPLE, "K", {100: 4.279, 200: 9.288}, "T"),
    ],
)
def test_another_type_is_named_and_no_reading_is_blamed(procedure, entered, readings, real):
    (said,) = questioned(procedure, entered, readings)
    assert f"type {real}, and not {entered}" in said
    assert questioned(procedure, real, readings) == []


def test_a_junction_that_was_forgotten_or_counted_twice():
    warm = {t: emf - JUNCTION_AT_23 for t, emf in TYPE_K.items()}
    assert "not at 0 °C" in questioned(THERMOCOUPLE, "K", warm)[0]
    assert questioned(THERMOCOUPLE, "K", warm, reference_junction=23) == []
    assert "near 0 °C" in questioned(THERMOCOUPLE, "K", TYPE_K, reference_junction=23)[0]


def test_a_sensor_that_is_merely_bad_is_let_be():
    assert questioned(THERMOCOUPLE, "K", {400: 16.397 - 0.35, 600: 24.905 - 0.5}) == []
