"""The snapshot: all that a certificate's files are drawn from, as JSON."""

import hashlib
import json
from datetime import date
from typing import Any

from django.urls import reverse

from lims import __version__
from lims.certificates.differences import differences, dossier_facts
from lims.certificates.inspections import running_period
from lims.certificates.models import Certificate, CertificateSettings, Signature
from lims.core.procedures import find_procedure
from lims.equipment.services import due_after
from lims.laboratory.selectors import is_local, laboratory, public_address

Snapshot = dict[str, Any]

FORMAT = 1
_LABORATORY = ("name", "name_en", "address", "address_en", "phone", "email", "time_zone", "is_sample")
_SETTINGS = ("curve", "country", "accreditation_number", "authorisation_number", "record_form_number")


def check_url(token: str) -> str:
    """Only the path, where the laboratory has no public address."""
    return public_address() + reverse("check-certificate", args=[token])


def qr_text(snapshot: Snapshot, url: str | None = None) -> str:
    """The link to the public page or, where that would be dead, the number, date and digest."""
    url = url or snapshot["check_url"]
    if is_local(url):
        return f"{snapshot['number']} {snapshot['issued_on']} SHA-256:{sha256_of(snapshot)}"
    return url


def _end_dates(dossier: dict[str, Any]) -> dict[str, str | None]:
    """A verification runs out; a calibration names a date only if the customer has agreed an interval."""
    day, key = date.fromisoformat(dossier["measured_on"]), dossier["procedure"]["key"]
    document, agreed = dossier["results"]["en"]["document"], dossier["job"].get("agreed_interval_months")
    dates: dict[str, str | None] = {"valid_until": None, "recalibrate_by": None}
    if document == "verification-certificate":
        figures, months = dossier["results"]["en"]["figures"], dossier["instrument"].get("interval_months")
        dates["valid_until"] = str(find_procedure(key).valid_until(day, figures, months))
    elif document == "calibration-certificate" and agreed:
        dates["recalibrate_by"] = str(due_after(day, key, agreed))
    return dates


def _signatures(people: dict[str, Any]) -> dict[str, int]:
    signers = [*people["technicians"], people.get("checker"), people.get("signatory")]
    rows = Signature.objects.filter(user__in=[person["id"] for person in signers if person])
    return {str(row.user_id): row.image_id for row in rows}


def _replacement(dossier: dict[str, Any], original: Certificate) -> dict[str, Any]:
    return {
        "number": original.number,
        "issued_on": str(original.issued_on),
        "reason": dossier["replaces"]["reason"],
        "changes": differences(dossier_facts(original.snapshot["dossier"]), dossier_facts(dossier)),
    }


def letterhead() -> Snapshot:
    """The laboratory's part of any document, as it stands today."""
    lab, settings = laboratory(), CertificateSettings.current()
    return {
        "languages": settings.languages.split(","),
        "laboratory": {name: getattr(lab, name) for name in _LABORATORY},
        "settings": {name: getattr(settings, name) for name in _SETTINGS}
        | {"statements": {"zh": settings.statements_zh, "en": settings.statements_en}},
        "pictures": {"logo": settings.logo_id, "seal": settings.seal_id},
    }


def take_snapshot(
    dossier: dict[str, Any], *, number: str, token: str, issued_on: date, replaces: Certificate | None = None
) -> Snapshot:
    snapshot: Snapshot = letterhead() | {
        "format": FORMAT,
        "software": __version__,
        "number": number,
        "document": dossier["results"]["en"]["document"],
        "issued_on": str(issued_on),
        **_end_dates(dossier) | running_period(dossier),
        "check_url": check_url(token),
        "replaces": _replacement(dossier, replaces) if replaces else None,
        "dossier": dossier,
    }
    snapshot["pictures"] |= _signatures(dossier["people"])
    return snapshot


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _canonical(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(each) for each in value]
    # PostgreSQL gives 1e+22 back as an integer, and −0.0 as 0.0.
    return float(value) + 0.0 if isinstance(value, int | float) and not isinstance(value, bool) else value


def sha256_of(snapshot: Snapshot) -> str:
    """The same on either database, whatever order it keeps the keys in."""
    text = json.dumps(_canonical(snapshot), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
