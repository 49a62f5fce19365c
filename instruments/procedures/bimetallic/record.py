"""The keys of a bimetallic thermometer's record, and the tables that they are read against."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from instruments.record import Instrument, Readings, Record, Soak
from instruments.schema import Magnitude, Number
from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.schema import Strict

CLASSES = ("1.0", "1.5", "2.0", "2.5", "4.0")
INSULATION = {"24 V DC": (100, Decimal(7)), "220 V AC": (500, Decimal(20))}  # test voltage, least MΩ
SOAK_HOURS = {500: 4, 400: 12, 300: 24}  # by upper limit
SIDES = {"upper": N_("Upper contact"), "lower": N_("Lower contact")}
REPEATS = 3


def _known_class(value: Decimal) -> Decimal:
    if value not in map(Decimal, CLASSES):
        raise InputError(
            _("%(value)s is not one of %(expected)s") % {"value": value, "expected": ", ".join(CLASSES)}
        )
    return value


class BimetallicInstrument(Instrument):
    has_regulation_limit = True

    accuracy_class: Annotated[Number, AfterValidator(_known_class)] = Field(alias="class")
    adjustable_angle: StrictBool = False
    contacts: Literal["24 V DC", "220 V AC"] | None = None
    contact_sides: Literal["both", "upper", "lower"] | None = None

    @property
    def limit(self) -> Decimal:
        return self.accuracy_class * self.span / 100


class Switching(Strict):
    """The actual temperatures at which one contact switched, rising (upper) and falling (lower), by cycle."""

    set_point: Number | None = None
    contact: Literal["upper", "lower"] | None = None
    upper: Readings = []
    lower: Readings = []

    @property
    def cycles(self) -> int:
        return 0 if self.set_point is None else min(len(self.upper), len(self.lower))


class BimetallicRecord(Record):
    instrument: BimetallicInstrument
    angle_readings: Readings = []
    switching: Annotated[list[Switching], Field(max_length=100)] = []
    insulation: Annotated[
        list[Magnitude],
        BeforeValidator(lambda value: value if isinstance(value, list) else [value] * (value is not None)),
    ] = []
    soak: Soak | None = None

    @property
    def set_points(self) -> list[Decimal]:
        """Of an initial verification."""
        return [self.instrument.range[0] + self.instrument.span * share / 100 for share in (10, 50, 90)]

    @property
    def soak_hours(self) -> int | None:
        return next((hours for limit, hours in SOAK_HOURS.items() if self.soak_temperature >= limit), None)

    @property
    def soak_temperature(self) -> Decimal:
        """The upper limit, in °C."""
        return self.instrument.temperature_unit.to_celsius(self.instrument.range[1])

    def mpe_at(self, t: Decimal) -> Decimal:
        """The class's, where the dial's own does not reach."""
        return self.limit_at(t) or self.instrument.limit
