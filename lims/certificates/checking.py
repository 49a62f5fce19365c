"""What anyone may learn of a certificate from its QR code or its file."""

import hashlib
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.utils.dateparse import parse_date

from lims.audit.models import Event
from lims.certificates import wording
from lims.certificates.models import Certificate, RecoveredCertificate, Status
from lims.core.models import StoredFile
from lims.core.ratelimit import client_address, seconds_to_wait
from lims.pdf.tags import local

CHECKS_PER_MINUTE = 30

Issued = Certificate | RecoveredCertificate


def wait_of(request: Any) -> int:
    return seconds_to_wait(f"check:{client_address(request)}", CHECKS_PER_MINUTE)


def _finished() -> QuerySet[Certificate]:
    return Certificate.objects.exclude(status=Status.PREPARING)


def by_token(token: str) -> Issued | None:
    return _finished().filter(token=token).first() or RecoveredCertificate.objects.filter(token=token).first()


def by_file(upload: UploadedFile) -> Issued | None:
    """The certificate whose PDF this is, byte for byte. The upload is never parsed or kept."""
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    files = StoredFile.objects.filter(sha256=digest.hexdigest())
    if found := RecoveredCertificate.objects.filter(pdf__in=files).first():
        # One that a backup held half finished has been sealed twice, and has one standing.
        return by_token(found.token) if found.token else found
    return _finished().filter(pdf__in=files).first()


def _recalled_on(certificate: Certificate) -> date | None:
    """When it was decided, after a standard proved faulty or an erratum was found, that it cannot stand."""
    days = []
    for impact in (*certificate.impacts.defer("points"), *certificate.errata.defer("points")):
        decision, day = impact.decision, impact.decided_on
        # Recomputing reopens a decision. Until the next one, the last holds.
        events = Event.objects.filter(subject_type=impact._meta.label_lower, subject_id=impact.pk)
        if not decision and (reopened := events.filter(before__has_key="decision").order_by("pk").last()):
            decision, day = reopened.before["decision"], parse_date(reopened.before.get("decided_on") or "")
        if day and decision in ("recall", "reissue"):
            days.append(day)
    return min(days, default=None)


def _replaced_by(certificate: Issued) -> str | None:
    if isinstance(certificate, Certificate) and certificate.replacement:
        return certificate.replacement.number
    recovered = RecoveredCertificate.objects.filter(replaces=certificate.number)
    return recovered.values_list("number", flat=True).first() if certificate.superseded_on else None


def _particulars(certificate: Issued) -> dict[str, Any]:
    if isinstance(certificate, RecoveredCertificate):
        names = ("laboratory", "item", "model", "serial")
        return {name: local(getattr(certificate, name)) for name in names} | {"recalled_on": None}
    dossier = certificate.snapshot["dossier"]
    return {
        "laboratory": local(wording.own_text(certificate.snapshot["laboratory"], "name")),
        "item": local(wording.item_name(dossier)),
        "model": dossier["instrument"]["model"],
        "serial": dossier["instrument"]["serial"],
        "recalled_on": _recalled_on(certificate),
    }


def public_facts(certificate: Issued) -> dict[str, Any]:
    """As printed, and only what identifies the item: no customer, no results, no reasons."""
    assert certificate.pdf
    return _particulars(certificate) | {
        "status": "genuine" if certificate.status == Status.VALID else str(certificate.status),
        "number": certificate.number,
        "document": certificate.document,
        "issued_on": certificate.issued_on,
        "valid_until": certificate.valid_until,
        "superseded_on": certificate.superseded_on,
        "replaced_by": _replaced_by(certificate),
        "withdrawn_on": certificate.withdrawn_on,
        "sha256": certificate.pdf.sha256,
    }
