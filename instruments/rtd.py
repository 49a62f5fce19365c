"""Industrial platinum resistance thermometers (IEC 60751): Pt100, Pt500, Pt1000. °C and Ω."""

from instruments.numerics import invert, require_within

A, B, C = 3.9083e-3, -5.775e-7, -4.183e-12
LOWEST, HIGHEST = -200.0, 850.0

# For each class: the tolerance a + b·|t|, and the range in which a wire-wound sensor holds it.
CLASSES = {
    "AA": (0.1, 0.0017, (-50, 250)),
    "A": (0.15, 0.002, (-100, 450)),
    "B": (0.3, 0.005, (-196, 600)),
    "C": (0.6, 0.01, (-196, 600)),
}


def resistance(t: float, r0: float = 100.0) -> float:
    require_within(t, LOWEST, HIGHEST, "°C", "temperature")
    return r0 * (1 + A * t + B * t**2 + (C * (t - 100) * t**3 if t < 0 else 0))


def slope(t: float, r0: float = 100.0) -> float:
    """dR/dt, in Ω/°C."""
    return r0 * (A + 2 * B * t + (C * (4 * t - 300) * t**2 if t < 0 else 0))


def temperature(ohms: float, r0: float = 100.0) -> float:
    require_within(ohms, resistance(LOWEST, r0), resistance(HIGHEST, r0), "Ω", "resistance")
    return invert(lambda t: resistance(t, r0), lambda t: slope(t, r0), ohms, LOWEST, HIGHEST)


def tolerances(t: float) -> dict[str, float]:
    """The tolerance in °C of each class that a wire-wound sensor can have at `t`."""
    return {name: a + b * abs(t) for name, (a, b, (low, high)) in CLASSES.items() if low <= t <= high}
