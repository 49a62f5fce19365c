"""The correction for the emergent column of a liquid-in-glass thermometer."""

from decimal import Decimal

MERCURY = Decimal("0.00016")  # apparent expansion in glass, per °C
ORGANIC = Decimal("0.001")  # customary; it varies with the liquid
SPECIFIED_COLUMN_TEMPERATURE = Decimal(25)


def stem_correction(
    immersion: str, indication: Decimal, length: Decimal, temperature: Decimal, coefficient: Decimal = MERCURY
) -> Decimal:
    """What to add to the indication, for a column `length` degrees long that stands at `temperature`.

    A total-immersion thermometer is scaled for a column as warm as its bulb: k·n·(t′ − t₁).
    A partial-immersion one is scaled for a column at 25 °C: k·n·(25 − t₁).
    """
    specified = indication if immersion == "total" else SPECIFIED_COLUMN_TEMPERATURE
    return coefficient * length * (specified - temperature)
