"""A certificate's values laid out for reading, with every digit as it was entered."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from instruments.standards import MercuryStandard, Sprt, Standard
from lims.core.columns import number_text, range_text
from lims.standards import slips
from lims.standards.doubts import Doubt, doubts_about
from lims.standards.models import StandardCertificate
from lims.standards.parts import curve_of
from lims.standards.plausibility import r_tpw_change
from uncertainty.rounding import round_to_step


class Change(NamedTuple):
    """A quantity in the last certificate and in this one. `celsius` is what the change does to a result."""

    name: str
    before: str
    now: str
    celsius: Decimal | None = None
    doubted: bool = False


class Certified(NamedTuple):
    facts: list[tuple[str, str]]
    tables: list[tuple[list[str], list[list[Any]]]]
    doubts: list[Doubt]
    last: StandardCertificate | None
    changes: list[Change]


def certified_values(certificate: StandardCertificate) -> Certified:
    values = certificate.values
    facts = [(_("Range"), range_text(*curve_of(certificate).limits))]
    if "zero" in values:
        facts.append((_("Zero position"), f"{number_text(values['zero'])} °C"))
    if "r_tpw" in values:
        facts.append((_("Resistance at the triple point of water"), f"{values['r_tpw']} Ω"))
    facts += [
        (name, f"{emf} mV")
        for name in ("Zn", "Al", "Cu")
        if (emf := values.get("fixed_points", {}).get(name))
    ]
    for key, label in _sides():
        if side := values.get(key):
            facts.append((label, "\n".join(_coefficients(side))))
    doubts, last = doubts_about(certificate), slips.previous(certificate)
    doubted = {each.finding.quantity for each in doubts}
    changes = list(_changes(certificate, last, doubted)) if last else []
    return Certified(facts, _tables(certificate), doubts, last, changes)


def _changes(
    certificate: StandardCertificate, last: StandardCertificate, doubted: set[str]
) -> Iterator[Change]:
    curve, before = curve_of(certificate), curve_of(last)
    step = curve.change_step
    if isinstance(curve, Sprt) and isinstance(before, Sprt):
        change = round_to_step(r_tpw_change(curve.r_tpw, before.r_tpw), step)
        yield Change("Rtp / Ω", str(before.r_tpw), str(curve.r_tpw), change, "r_tpw" in doubted)
    old, new = _figures(last), _figures(certificate)
    for name, quantity in new | old:
        yield Change(
            name, old.get((name, quantity), ""), new.get((name, quantity), ""), None, quantity in doubted
        )
    for point, shift in slips.shifts(curve, before):
        words = {"point": number_text(round(point, 1).normalize())}
        if isinstance(curve, MercuryStandard) and isinstance(before, MercuryStandard):
            was, now = (slips.correction_of(each, point) for each in (before, curve))
            name = _("Correction at %(point)s °C") % words
            yield Change(
                name, number_text(was), number_text(now), now - was, slips.correction_at(point) in doubted
            )
        else:
            name = f"{curve.symbol}({words['point']} °C)"
            yield Change(name, _reading(before, point), _reading(curve, point), round_to_step(shift, step))
    yield Change("U", last.uncertainty_text, certificate.uncertainty_text, None, bool(doubted & {"U", "k"}))


def _reading(curve: Standard, point: Decimal) -> str:
    if isinstance(curve, Sprt):
        return f"{curve.reading(point) / curve.r_tpw:.7f}"
    return f"{number_text(round(curve.reading(point), curve.places))} {curve.unit}"


def _figures(certificate: StandardCertificate) -> dict[tuple[str, str], str]:
    """Its single figures, by their name and the quantity under which they may be doubted."""
    values = certificate.values
    found = {(f"{name} / mV", "curve"): emf for name, emf in values.get("fixed_points", {}).items()}
    if "zero" in values:
        found[f"{_('Zero position')} / °C", "zero"] = number_text(values["zero"])
    for key, label in _sides():
        if side := values.get(key):
            found[label, "curve"] = "\n".join(_coefficients(side))
    return found


def _sides() -> list[tuple[str, str]]:
    return [
        ("above_zero", _("Coefficients above 0 °C")),
        ("below_zero", _("Coefficients below 0 °C")),
        ("callendar_van_dusen", _("Callendar–Van Dusen coefficients")),
    ]


def _coefficients(side: Any) -> list[str]:
    if isinstance(side, list):
        return [
            f"{name} = {number_text(value)}" for name, value in zip(("a₁", "a₂", "a₃"), side, strict=True)
        ]
    if "R0" in side:
        names = {"R0": "R₀ / Ω", "A": "A", "B": "B", "C": "C"}
        return [f"{name} = {number_text(side[key])}" for key, name in names.items() if key in side]
    return [
        f"{_('Subrange')} {side['subrange']}",
        *(f"{name} = {number_text(side[name])}" for name in "abcd" if name in side),
    ]


def _tables(certificate: StandardCertificate) -> list[tuple[list[str], list[list[Any]]]]:
    values, tables = certificate.values, []
    if "corrections" in values:
        label = _("Scale correction / °C") if values.get("scale_corrections") else _("Correction / °C")
        tables.append((["t / °C", label], values["corrections"]))
    if "table" in values:
        columns = (
            ["W", "dW/dt / °C⁻¹"]
            if certificate.standard.curve_class.symbol == "W"
            else ["e / mV", "S / (mV/°C)"]
        )
        tables.append((["t / °C", *columns], values["table"]))
    if isinstance(values.get("U"), list):
        tables.append((["t / °C", "U / °C"], values["U"]))
    return tables
