"""What anyone may learn of a certificate from its QR code or its file."""

import hashlib
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet

from lims.certificates import wording
from lims.certificates.models import Certificate, Status
from lims.core.models import StoredFile
from lims.core.ratelimit import client_address, seconds_to_wait
from lims.pdf.tags import local

CHECKS_PER_MINUTE = 30


def wait_of(request: Any) -> int:
    return seconds_to_wait(f"check:{client_address(request)}", CHECKS_PER_MINUTE)


def _finished() -> QuerySet[Certificate]:
    return Certificate.objects.exclude(status=Status.PREPARING)


def by_token(token: str) -> Certificate | None:
    return _finished().filter(token=token).first()


def by_file(upload: UploadedFile) -> Certificate | None:
    """The certificate whose PDF this is, byte for byte. The upload is never parsed or kept."""
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    return _finished().filter(pdf__in=StoredFile.objects.filter(sha256=digest.hexdigest())).first()


def public_facts(certificate: Certificate) -> dict[str, Any]:
    """As printed, and only what identifies the item: no customer, no results, no reasons."""
    assert certificate.pdf
    dossier, replacement = certificate.snapshot["dossier"], certificate.replacement
    return {
        "status": "genuine" if certificate.status == Status.VALID else certificate.status,
        "number": certificate.number,
        "document": certificate.document,
        "laboratory": local(wording.own_text(certificate.snapshot["laboratory"], "name")),
        "item": local(wording.item_name(dossier)),
        "model": dossier["instrument"]["model"],
        "serial": dossier["instrument"]["serial"],
        "issued_on": certificate.issued_on,
        "valid_until": certificate.valid_until,
        "superseded_on": certificate.superseded_on,
        "replaced_by": replacement.number if replacement else None,
        "withdrawn_on": certificate.withdrawn_on,
        "sha256": certificate.pdf.sha256,
    }
