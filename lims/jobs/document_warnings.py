"""What would make a poor legal document, though every figure on it is right."""

import re
from typing import Any, NamedTuple

from django.apps import apps
from django.utils.translation import gettext as _

from lims.core.procedures import find_procedure
from lims.laboratory.selectors import public_address

_DRAFT = re.compile("draft|草案|草稿|征求意见|送审稿|报批稿", re.IGNORECASE)


class DocumentWarning(NamedTuple):
    code: str
    message: str


def _authorisation_number() -> str:
    # The certificates app stands above this one.
    return str(apps.get_model("certificates", "CertificateSettings").current().authorisation_number)


def _version(record: dict[str, Any]) -> Any:
    return record.get("declaration", {}).get("version")


def document_warnings(dossier: dict[str, Any]) -> list[DocumentWarning]:
    """Of the dossier as it was frozen, and of the laboratory's settings as they are now."""
    instrument, method = dossier["instrument"], dossier["procedure"]["designation"]
    is_verification = dossier["job"]["kind"] != "calibration"
    is_draft = bool(_DRAFT.search(method))
    is_adjusted = any(point["phase"] == "as-left" for point in dossier["results"]["en"]["points"])
    checks = (
        ("no-serial", not instrument["serial"], _("The instrument has no serial number.")),
        ("no-model", not instrument["model"], _("The instrument has no model.")),
        ("no-maker", not instrument["maker"], _("The instrument has no maker.")),
        ("no-address", not dossier["customer"]["address"], _("The customer has no address.")),
        (
            "no-measurement-standard",
            # One that fails on sight was compared with nothing.
            is_verification and dossier["equipment"] and not dossier["measurement_standards"],
            _("The verification cites no approved measurement standard."),
        ),
        (
            "no-authorisation-number",
            is_verification and not _authorisation_number(),
            _("The certificate settings hold no authorisation number for verifications."),
        ),
        (
            "superseded-method",
            _version(find_procedure(dossier["procedure"]["key"]).record_head) != _version(dossier["record"]),
            _("The procedure has a newer version than the one that this job followed."),
        ),
        (
            "no-adjustment",
            is_adjusted and not dossier["record"].get("adjustment"),
            _("The instrument was read again after an adjustment, but nothing says what was adjusted."),
        ),
        ("draft-method", is_draft, _("The method is a draft: %(method)s.") % {"method": method}),
        ("unnumbered-method", not is_draft and not re.search(r"\d", method), _("The method has no number.")),
        (
            "no-public-address",
            not public_address(),
            _("The laboratory has no web address that works from outside, so the QR code is no link."),
        ),
    )
    return [DocumentWarning(code, message) for code, applies, message in checks if applies]
