"""What the participants and the pilot measured."""

from dataclasses import dataclass
from decimal import Decimal

from uncertainty.errors import InputError
from uncertainty.language import gettext as _

PHASES = ("before", "after")
# Far beyond any measurement, and small enough that no square or weight overflows a float.
LARGEST, SMALLEST = Decimal("1e30"), Decimal("1e-30")


def point_name(point: Decimal) -> str:
    """One spelling for one nominal point, so that 50 and 50.0 meet."""
    return f"{point.normalize() + 0:f}"


def require_positive(key: str, figure: Decimal | None) -> None:
    if figure is not None and not (figure.is_finite() and SMALLEST <= figure <= LARGEST):
        message = _("%(key)s must be a number above zero, not %(value)s.")
        raise InputError(message % {"key": key, "value": figure}, key)


def place(artefact: str, point: str) -> str:
    """Where a figure belongs, for a message: ` (4-320 @ 100)`, or nothing in a table of one measurand."""
    named = " @ ".join(part for part in (artefact, point) if part)
    return f" ({named})" if named else ""


@dataclass(frozen=True, kw_only=True, slots=True)
class Measured:
    value: Decimal
    U: Decimal | None = None
    k: Decimal = Decimal(2)
    band: str = ""
    artefact: str = ""
    point: str = ""

    def __post_init__(self) -> None:
        if not self.value.is_finite() or self.value.copy_abs() > LARGEST:
            raise InputError(_("The value %(value)s is too large.") % {"value": self.value}, "value")
        require_positive("U", self.U)
        require_positive("k", self.k)

    @property
    def u(self) -> float | None:
        return None if self.U is None else float(self.U) / float(self.k)

    @property
    def measurand(self) -> tuple[str, str]:
        """What was measured. A table without artefacts has one artefact a band."""
        return self.artefact or self.band, self.point


@dataclass(frozen=True, kw_only=True, slots=True)
class Result(Measured):
    """A participant's result. One that is not included is judged, but shapes no reference."""

    lab: str
    group: str = ""
    include: bool = True


@dataclass(frozen=True, kw_only=True, slots=True)
class PilotRun(Measured):
    """One measurement by the pilot, `before` or `after` the circulation."""

    phase: str

    def __post_init__(self) -> None:
        Measured.__post_init__(self)
        if self.phase not in PHASES:
            message = _("The phase is “before” or “after”, not “%(phase)s”.")
            raise InputError(message % {"phase": self.phase}, "phase")
