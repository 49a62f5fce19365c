"""Builders of the DCC's and D-SI's elements. A child that is None or empty is left out."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from lxml import etree
from lxml.etree import _Element as Element

from lims.certificates.dcc.units import DCC, SI, ZERO_CELSIUS
from lims.pdf.tags import text_in
from lims.text import printable


def _element(tag: str, children: Sequence[Any], attributes: dict[str, str]) -> Element:
    element = etree.Element(tag, attributes, nsmap={"dcc": DCC, "si": SI})
    for child in children:
        if isinstance(child, str):
            element.text = " ".join(printable(child).split())
        elif isinstance(child, Element):
            element.append(child)
        elif child:
            element.extend(each for each in child if each is not None)
    return element


def dcc(name: str, /, *children: Any, **attributes: str) -> Element:
    return _element(f"{{{DCC}}}{name}", children, attributes)


def si(name: str, /, *children: Any) -> Element:
    return _element(f"{{{SI}}}{name}", children, {})


def optional(name: str, text: str | None) -> Element | None:
    return dcc(name, text) if text and text.strip() else None


class Words:
    """Writes texts in the certificate's languages."""

    def __init__(self, languages: Sequence[str]) -> None:
        self.languages = languages

    def __call__(self, name: str, text: Any) -> Element:
        if isinstance(text, str):
            return dcc(name, dcc("content", text if text.strip() else "—"))
        return dcc(name, [dcc("content", text_in(text, each), lang=each[:2]) for each in self.languages])


def software(release: str, words: Words) -> Element:
    """PTB's Schematron wants a letter before a release's numbers."""
    return dcc("software", words("name", "Triplepoint"), dcc("release", f"v{release}"))


def real(value: str, unit: str) -> Element:
    return si("real", si("value", value), si("unit", unit))


def real_list(values: Sequence[str], unit: str, uncertainty: Element | None = None) -> Element:
    return si("realListXMLList", si("valueXMLList", " ".join(values)), si("unitXMLList", unit), uncertainty)


def kelvin(celsius: str) -> str:
    return f"{Decimal(celsius) + ZERO_CELSIUS:f}"


def _probability(point: dict[str, Any]) -> str:
    """Where only k is stated, that of a normal distribution; k = 2 is 0.95 by custom."""
    if point.get("p"):
        return str(point["p"])
    return "0.95" if point["k"] == 2 else f"{math.erf(point['k'] / math.sqrt(2)):.4f}"


def expanded_uncertainty(points: Sequence[dict[str, Any]]) -> Element | None:
    """With one entry for each point, or nothing if a point has no U."""
    if not all("U" in point["reported"] for point in points):
        return None
    expanded = si(
        "expandedMUXMLList",
        si("valueExpandedMUXMLList", " ".join(point["reported"]["U"] for point in points)),
        si("coverageFactorXMLList", " ".join(point["reported"]["k"] for point in points)),
        si("coverageProbabilityXMLList", " ".join(map(_probability, points))),
    )
    return si("measurementUncertaintyUnivariateXMLList", expanded)
