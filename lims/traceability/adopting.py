"""Which of our results can serve as a standard's certificate, and with which values."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from instruments.standards import STANDARD_KINDS
from lims.certificates.models import Certificate
from lims.jobs.history import final_points
from lims.procedures.printing import unit_of


def types_for(certificate: Certificate) -> list[str]:
    return [key for key, kind in STANDARD_KINDS.items() if kind.adopted_from == certificate.procedure]


def unfit(certificate: Certificate) -> list[str]:
    if not (types := types_for(certificate)):
        return [_("The results of this procedure cannot serve as a standard's certificate.")]
    dossier = certificate.snapshot["dossier"]
    result = dossier["results"]["en"]
    if unit_of(result) != "°C":
        return [_("A standard's certificate must be in °C.")]
    if "callendar_van_dusen" not in STANDARD_KINDS[types[0]].model_fields:
        return []
    if "callendar_van_dusen" not in result["details"]:
        return [_("Certificate %(number)s gives no values for a standard.") % {"number": certificate}]
    if Decimal(dossier["record"].get("lead_resistance", 0)):
        return [_("Its leads were subtracted from its readings, which is not done for a standard.")]
    return []


def printed_values(certificate: Certificate) -> dict[str, Any]:
    """The strings as they were printed, so that the standard agrees with its paper."""
    result = certificate.snapshot["dossier"]["results"]["en"]
    if fit := result["details"].get("callendar_van_dusen"):
        return {
            "callendar_van_dusen": fit["coefficients"],
            "range": fit["range"],
            "U": [[row["t"], row["U"]] for row in fit["table"]],
            "k": fit["k"],
        }
    by_point = {Decimal(each["reported"]["nominal"]): each["reported"] for each in final_points(result)}
    rows = [reported for _nominal, reported in sorted(by_point.items())]
    is_scale = all("scale_correction" in row for row in rows)
    values = {
        "corrections": [
            [row["nominal"], row["scale_correction" if is_scale else "correction"]] for row in rows
        ],
        "U": [[row["nominal"], row["U"]] for row in rows],
        "k": min((row["k"] for row in rows), key=Decimal),
    }
    return values | ({"scale_corrections": True, "zero": rows[-1]["zero"]} if is_scale else {})
