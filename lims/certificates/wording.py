"""The words of a certificate, shared by its PDF and its XML. Lazy, to be printed in each language."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.result import DOCUMENTS
from lims.core.procedures import of_record
from lims.equipment.limits import mpe_text, states_mpe
from lims.pdf.tags import figure, local
from lims.procedures.printing import limit_varies, unit_of

CALIBRATION = {
    "customer": _("Client"),
    "item": _("Name of item"),
    "basis": _("Method of calibration"),
    "date": _("Date of calibration"),
    "place": _("Place of calibration"),
    "technician": _("Calibrated by"),
    "results": _("Calibration results"),
    "record": _("Raw record of calibration"),
    "standards": _("Standards and equipment used for this calibration"),
    "number": _("Certificate No."),
    "seal": _("(Seal for calibrations)"),
}
VERIFICATION = {
    "customer": _("Applicant"),
    "item": _("Name of instrument"),
    "basis": _("Verification regulation"),
    "date": _("Date of verification"),
    "place": _("Place of verification"),
    "technician": _("Verified by"),
    "results": _("Verification results"),
    "record": _("Raw record of verification"),
    "standards": _("Standards and equipment used for this verification"),
    "number": _("Certificate No."),
    "seal": _("(Seal for verifications)"),
}
_TERMS = {
    "calibration-certificate": CALIBRATION,
    "failure-notice": VERIFICATION | {"number": _("Notice No.")},
}
QUANTITIES = {
    "actual": _("Actual temperature"),
    "indication": _("Indication"),
    "error": _("Error of indication"),
    "correction": _("Correction"),
    "scale_correction": _("Scale correction"),
    "zero": _("Zero position"),
    "emf_deviation": _("EMF deviation"),
    "U": _("Expanded uncertainty"),
}
NO_NEW_PERIOD = _("This in-service inspection does not start a new period of validity.")
STATEMENTS = (
    _("The results relate only to the item identified in this document, at the time of measurement."),
    _("This document may not be reproduced in part without the laboratory's written approval."),
    _(
        "The standards used were within their validity on the day of measurement, "
        "and are traceable through the certificates listed."
    ),
    _("The item was measured as the customer supplied it; the laboratory did no sampling."),
)


def _fill(text: Any, **values: Any) -> str:
    return str(text) % {name: local(value) for name, value in values.items()}


filled = lazy(_fill, str)


def terms_of(document: str) -> Mapping[str, Any]:
    return _TERMS.get(document, VERIFICATION)


def title_of(document: str) -> Any:
    return _(DOCUMENTS[document])


def in_both(results: Mapping[str, Any], *path: str | int) -> dict[str, Any]:
    """A part of the result in each language."""
    found = dict(results)
    for key in path:
        found = {language: part[key] for language, part in found.items()}
    return found


def item_name(dossier: Mapping[str, Any]) -> Any:
    return dossier["instrument"].get("name") or dossier["procedure"]["title"]


def range_text(low: Any, high: Any, unit: str = "°C") -> str:
    return f"({figure(low)}～{figure(high)}) {unit}"


def measuring_range(dossier: Mapping[str, Any]) -> str:
    stated = dossier["record"]["instrument"]
    low, high = stated["range"]
    return range_text(low, high, stated.get("unit", "°C"))


def accuracy(dossier: Mapping[str, Any]) -> Any:
    """The one that was applied. A verification goes by its regulation, whatever MPE the maker states."""
    record, result = dossier["record"], dossier["results"]["en"]
    stated, schema = record["instrument"], of_record(record).schema
    is_regulated = getattr(schema.model_fields["instrument"].annotation, "has_regulation_limit", False)
    if tolerance := result["details"].get("tolerance"):
        grade = tolerance["class"] and filled(_("Class %(number)s"), number=tolerance["class"])
        formula = tolerance["formula"]
        if ends := tolerance.get("range"):  # the class does not hold over all of the sensor's range
            formula += f", {range_text(ends[0], ends[1], '°C')}"
        return filled("%(grade)s, %(formula)s", grade=grade, formula=formula) if grade else formula
    # In release 1.0.0, whose results name no unit, so did a calibration.
    by_regulation = is_regulated and (record["kind"] != "calibration" or "unit" not in result)
    if states_mpe(stated) and not by_regulation:
        return filled("MPE %(limit)s", limit=lazy(mpe_text, str)(stated))
    if stated.get("class"):
        return filled(_("Class %(number)s"), number=str(stated["class"]))
    limit = result["verdict"] and not limit_varies(result) and result["checks"]["indication"]["limit"]
    return f"MPE ±{limit:g} {unit_of(result)}" if limit else "—"


def channels(dossier: Mapping[str, Any]) -> list[Any]:
    """Each with the serial number of its probe, if that has one."""
    return [
        filled(_("%(name)s (serial No. %(serial)s)"), **each) if each.get("serial") else each["name"]
        for each in dossier["instrument"].get("channels", ())
    ]


def measured_days(dossier: Mapping[str, Any]) -> str:
    return " ～ ".join(dict.fromkeys(filter(None, [dossier.get("measured_from"), dossier["measured_on"]])))


def deviations(dossier: Mapping[str, Any]) -> list[dict[str, str]]:
    count = len(dossier["results"]["en"]["deviations"])
    return [in_both(dossier["results"], "deviations", index, "message") for index in range(count)]


def statements(snapshot: Mapping[str, Any]) -> list[Any]:
    """Those that every document must make, then the laboratory's own, paired line by line."""
    own = snapshot["settings"]["statements"]
    lines = ([line for line in own[language].splitlines() if line.strip()] for language in ("zh", "en"))
    inspection = [NO_NEW_PERIOD] if snapshot.get("keeps_period") else []
    return [*STATEMENTS, *inspection, *({"zh": zh, "en": en} for zh, en in zip_longest(*lines, fillvalue=""))]


def replacement_sentence(replaces: Mapping[str, Any]) -> Any:
    text = _("This document replaces No. %(number)s of %(day)s, which is no longer valid.")
    return filled(text, number=replaces["number"], day=replaces["issued_on"])


def key_worth(self_signed: bool) -> str:
    if self_signed:
        return gettext(
            "This key is self-signed. Its seal shows that a file has not changed since it was sealed, but no "
            "authority vouches for who sealed it: PDF readers will call the signer unknown, and it is not a "
            "legally qualified signature. For that, upload a key from a certification authority."
        )
    return gettext("PDF readers trust this key's seal as far as they trust the authority that issued it.")


def own_text(values: Mapping[str, Any], name: str) -> Any:
    """A name or address of the laboratory's, with its English form where it has one."""
    english = values.get(f"{name}_en")
    return {"zh": values[name], "en": english} if english else values[name]


def signers(snapshot: Mapping[str, Any]) -> list[tuple[str, Any, list[dict[str, Any]]]]:
    """Role, its label and its people, from the top down. A draft has no checker or signatory yet."""
    people = snapshot["dossier"]["people"]
    return [
        ("signatory", _("Approved by"), [people["signatory"]] if people.get("signatory") else []),
        ("checker", _("Checked by"), [people["checker"]] if people.get("checker") else []),
        ("technician", terms_of(snapshot["document"])["technician"], people["technicians"]),
    ]
