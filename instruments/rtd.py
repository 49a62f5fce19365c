"""Industrial resistance thermometers: platinum (IEC 60751) and copper. °C and Ω."""

from typing import NamedTuple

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
FILM_RANGES = {"AA": (0, 150), "A": (-30, 300), "B": (-50, 500), "C": (-50, 600)}
COPPER_RANGE = (-50, 150)


class Platinum(NamedTuple):
    """The Callendar–Van Dusen equation: R = R₀[1 + At + Bt² + C(t − 100)t³], without C above 0 °C."""

    r0: float
    a: float = A
    b: float = B
    c: float = C

    @staticmethod
    def terms(t: float) -> list[float]:
        """What R₀, R₀A, R₀B and R₀C multiply."""
        return [1, t, t**2, (t - 100) * t**3 if t < 0 else 0]

    def resistance(self, t: float) -> float:
        return self.r0 * (1 + self.a * t + self.b * t**2 + self.c * self.terms(t)[3])

    def slope(self, t: float) -> float:
        return self.r0 * (self.a + 2 * self.b * t + (self.c * (4 * t - 300) * t**2 if t < 0 else 0))


class Copper(NamedTuple):
    """R = R₀[1 + αt + βt(t − 100) + γt²(t − 100)]."""

    r0: float
    a: float
    b: float
    c: float

    def resistance(self, t: float) -> float:
        return self.r0 * (1 + self.a * t + (self.b + self.c * t) * t * (t - 100))

    def slope(self, t: float) -> float:
        return self.r0 * (self.a + self.b * (2 * t - 100) + self.c * t * (3 * t - 200))


def resistance(t: float, r0: float = 100.0) -> float:
    require_within(t, LOWEST, HIGHEST, "°C", "temperature")
    return Platinum(r0).resistance(t)


def slope(t: float, r0: float = 100.0) -> float:
    """dR/dt, in Ω/°C."""
    return Platinum(r0).slope(t)


def temperature(ohms: float, r0: float = 100.0) -> float:
    require_within(ohms, resistance(LOWEST, r0), resistance(HIGHEST, r0), "Ω", "resistance")
    return invert(lambda t: resistance(t, r0), lambda t: slope(t, r0), ohms, LOWEST, HIGHEST)


def tolerances(t: float) -> dict[str, float]:
    """The tolerance in °C of each class that a wire-wound sensor can have at `t`."""
    return {name: a + b * abs(t) for name, (a, b, (low, high)) in CLASSES.items() if low <= t <= high}
