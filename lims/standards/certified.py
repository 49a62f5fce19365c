"""A certificate's values laid out for reading, with every digit as it was entered."""

from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from lims.core.columns import number_text, range_text
from lims.standards.models import StandardCertificate
from lims.standards.parts import curve_of


class Certified(NamedTuple):
    facts: list[tuple[str, str]]
    tables: list[tuple[list[str], list[list[Any]]]]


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
    for key, label in (
        ("above_zero", _("Coefficients above 0 °C")),
        ("below_zero", _("Coefficients below 0 °C")),
    ):
        if side := values.get(key):
            facts.append((label, "\n".join(_coefficients(side))))
    return Certified(facts, _tables(certificate))


def _coefficients(side: Any) -> list[str]:
    if isinstance(side, list):
        return [
            f"{name} = {number_text(value)}" for name, value in zip(("a₁", "a₂", "a₃"), side, strict=True)
        ]
    return [
        f"{_('Subrange')} {side['subrange']}",
        *(f"{name} = {number_text(side[name])}" for name in "abc" if name in side),
    ]


def _tables(certificate: StandardCertificate) -> list[tuple[list[str], list[list[Any]]]]:
    values, tables = certificate.values, []
    if "corrections" in values:
        label = _("Scale correction / °C") if values.get("scale_corrections") else _("Correction / °C")
        tables.append((["t / °C", label], values["corrections"]))
    if "table" in values:
        columns = ["W", "dW/dt / °C⁻¹"] if certificate.standard.type == "sprt" else ["e / mV", "S / (mV/°C)"]
        tables.append((["t / °C", *columns], values["table"]))
    if isinstance(values.get("U"), list):
        tables.append((["t / °C", "U / °C"], values["U"]))
    return tables
