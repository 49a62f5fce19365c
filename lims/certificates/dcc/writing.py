"""A snapshot as a DCC 3.3.0."""

import re
from typing import Any

from django.utils.translation import gettext_lazy as _
from lxml import etree

from lims.certificates import wording
from lims.certificates.dcc.elements import Element, Words, dcc, optional, software
from lims.certificates.dcc.results import channel_id, identification, measurement_result
from lims.certificates.dcc.units import DCC, FAHRENHEIT

VERSION = "3.3.0"
_SCHEMA_LOCATION = {
    "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation": f"{DCC} {DCC}/v{VERSION}/dcc.xsd"
}


def attachment_name(number: str) -> str:
    """In ASCII: PDF readers disagree on how any other name of an attachment is encoded."""
    return (re.sub(r"[^A-Za-z0-9.()-]+", "_", number).strip("_") or "certificate") + ".xml"


def write_dcc(snapshot: dict[str, Any]) -> bytes:
    words, dossier = Words(snapshot["languages"]), snapshot["dossier"]
    administrative = dcc(
        "administrativeData",
        dcc("dccSoftware", software(snapshot["software"], words)),
        _core_data(snapshot, words),
        dcc("items", _item(dossier, words), _channels(dossier, words)),
        _laboratory(snapshot, words),
        dcc("respPersons", _people(snapshot, words)),
        dcc(
            "customer",
            words("name", dossier["customer"]["name"]),
            _location(dossier["customer"]["address"], words),
        ),
        dcc("statements", _statements(snapshot, words)),
    )
    results = dcc("measurementResults", measurement_result(snapshot, words))
    root = dcc(
        "digitalCalibrationCertificate", administrative, results, schemaVersion=VERSION, **_SCHEMA_LOCATION
    )
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _core_data(snapshot: dict[str, Any], words: Words) -> Element:
    dossier, codes = snapshot["dossier"], [language[:2] for language in snapshot["languages"]]
    replaced = snapshot["replaces"] and dcc(
        "reportAmendedSubstituted",
        dcc("typeOfChange", "substituted"),
        dcc("replacedUniqueIdentifier", snapshot["replaces"]["number"]),
    )
    return dcc(
        "coreData",
        dcc("countryCodeISO3166_1", snapshot["settings"]["country"]),
        [dcc("usedLangCodeISO639_1", code) for code in codes],
        dcc("mandatoryLangCodeISO639_1", codes[0]),
        dcc("uniqueIdentifier", snapshot["number"]),
        dcc(
            "identifications",
            identification("calibrationLaboratory", dossier["job"]["number"], _("Job No."), words),
        ),
        dcc("receiptDate", dossier["job"]["received_on"]),
        dcc("beginPerformanceDate", dossier.get("measured_from") or dossier["measured_on"]),
        dcc("endPerformanceDate", dossier["measured_on"]),
        dcc("performanceLocation", "other" if dossier["place"] else "laboratory"),
        dcc("issueDate", snapshot["issued_on"]),
        replaced,
    )


def _item(dossier: dict[str, Any], words: Words) -> Element:
    instrument = dossier["instrument"]
    numbers = [
        identification("manufacturer", instrument["serial"], _("Serial No."), words),
        identification("customer", instrument["customer_number"], _("Customer's No."), words),
        identification("calibrationLaboratory", instrument["code"], _("Tag"), words),
    ]
    return dcc(
        "item",
        words("name", wording.item_name(dossier)),
        dcc("manufacturer", words("name", instrument["maker"])) if instrument["maker"] else None,
        optional("model", instrument["model"]),
        dcc("identifications", numbers),
    )


def _channels(dossier: dict[str, Any], words: Words) -> list[Element]:
    serials = {each["name"]: each.get("serial") for each in dossier["instrument"].get("channels", ())}
    return [
        dcc(
            "item",
            words("name", wording.filled("%(word)s %(name)s", word=_("Channel"), name=name)),
            dcc(
                "identifications",
                identification("manufacturer", serials.get(name), _("Serial No."), words),
                identification("calibrationLaboratory", name, _("Channel"), words),
            ),
            id=channel_id(number),
        )
        for number, name in enumerate(dossier["record"]["instrument"].get("channels", ()), 1)
    ]


def _location(address: Any, words: Words) -> Element:
    """Addresses are kept as one line, not as city and street."""
    return dcc("location", words("further", address))


def _laboratory(snapshot: dict[str, Any], words: Words) -> Element:
    lab = snapshot["laboratory"]
    contact = dcc(
        "contact",
        words("name", wording.own_text(lab, "name")),
        optional("eMail", lab["email"]),
        optional("phone", lab["phone"]),
        _location(wording.own_text(lab, "address"), words),
    )
    code = optional("calibrationLaboratoryCode", snapshot["settings"]["accreditation_number"])
    return dcc("calibrationLaboratory", code, contact)


def _people(snapshot: dict[str, Any], words: Words) -> list[Element]:
    return [
        dcc(
            "respPerson",
            dcc("person", words("name", person["name"])),
            words("description", label),
            dcc("role", role),
            dcc("mainSigner", "true") if role == "signatory" else None,
        )
        for role, label, people in wording.signers(snapshot)
        for person in people
    ]


def _statements(snapshot: dict[str, Any], words: Words) -> list[Element]:
    def statement(name: Any, text: Any, *more: Any, **attributes: str) -> Element:
        return dcc(
            "statement",
            words("name", name) if name else None,
            words("declaration", text),
            *more,
            **attributes,
        )

    dossier, result = snapshot["dossier"], snapshot["dossier"]["results"]["en"]
    found = [
        statement(None, wording.title_of(snapshot["document"]), refType=f"triplepoint_{snapshot['document']}")
    ]
    found += [statement(None, text) for text in wording.statements(snapshot)]
    if result["conclusion"]:
        verdict = dcc("conformity", result["verdict"]) if result["verdict"] in ("pass", "fail") else None
        conclusion = wording.in_both(dossier["results"], "conclusion")
        found.append(statement(_("Conclusion"), conclusion, verdict, refType="basic_conformity"))
    if result["conformity"]:
        found.append(
            statement(_("Decision rule"), wording.in_both(dossier["results"], "conformity", "label"))
        )
    for key, label in (("valid_until", _("Valid until")), ("recalibrate_by", _("Agreed recalibration date"))):
        if snapshot[key]:
            found.append(statement(None, label, dcc("date", snapshot[key]), refType="basic_recalibration"))
    if result.get("unit") == "°F":
        definition = "t/°F = 1.8 T/K − 459.67; Δt/°F = 1.8 ΔT/K"
        found.append(dcc("statement", dcc("nonSIDefinition", definition), dcc("nonSIUnit", FAHRENHEIT)))
    if dossier["place"]:
        found.append(statement(wording.terms_of(snapshot["document"])["place"], dossier["place"]))
    found += [statement(_("Deviations from the method"), text) for text in wording.deviations(dossier)]
    if dossier.get("deviation_reason"):
        found.append(statement(_("Accepted because"), dossier["deviation_reason"]))
    if replaces := snapshot["replaces"]:
        found.append(statement(wording.replacement_sentence(replaces), replaces["reason"]))
    return found
