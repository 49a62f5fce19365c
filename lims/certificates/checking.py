"""What anyone may learn of a certificate from its QR code or its file."""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Max, Min, QuerySet
from django.utils.dateparse import parse_date

from lims.audit.models import Event
from lims.certificates import wording
from lims.certificates.models import Certificate, NumberingHold, RecoveredCertificate, Status
from lims.core.models import StoredFile
from lims.core.ratelimit import client_address, seconds_to_wait
from lims.laboratory.selectors import local_day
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


def lost_period() -> dict[str, date] | None:
    """The days of which a restore may have lost the certificates, so that an unknown one may be genuine."""
    period = NumberingHold.objects.aggregate(first=Min("backup_made_at"), last=Max("created_at"))
    return {end: local_day(moment) for end, moment in period.items()} if period["first"] else None


def recall_days(certificates: Iterable[Certificate]) -> dict[int, date]:
    """By ID, when it was decided, after a faulty standard or an erratum, that a certificate cannot stand."""
    rows = Certificate.objects.filter(pk__in=[each.pk for each in certificates])
    days: dict[int, date] = {}
    for relation in ("impacts", "errata"):
        fields = (f"{relation}__{name}" for name in ("pk", "decision", "decided_on"))
        impacts = list(rows.filter(**{f"{relation}__isnull": False}).values_list("pk", *fields))
        # Recomputing reopens a decision. Until the next one, the last holds.
        events = Event.objects.filter(
            subject_type=getattr(Certificate, relation).field.model._meta.label_lower,
            subject_id__in=[impact for _pk, impact, decision, _day in impacts if not decision],
            before__has_key="decision",
        )
        reopened = dict(events.order_by("pk").values_list("subject_id", "before"))
        for pk, impact, decision, day in impacts:
            if before := reopened.get(impact):
                decision, day = before["decision"], parse_date(before.get("decided_on") or "")
            if day and decision in ("recall", "reissue"):
                days[pk] = min(day, days.get(pk, day))
    return days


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
        "recalled_on": recall_days([certificate]).get(certificate.pk),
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
