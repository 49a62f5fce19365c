"""Certificates that a restore lost. Their own seal proves that this laboratory issued them."""

import hashlib

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates import documents, sealing
from lims.certificates.models import Certificate, RecoveredCertificate, SigningKey, Status
from lims.certificates.own_pdf import read_own_pdf
from lims.certificates.services import numbering
from lims.certificates.services.amending import WITHDRAWERS
from lims.core.access import QUALITY
from lims.core.errors import Refused
from lims.core.files import store
from lims.laboratory.selectors import laboratory, today
from uncertainty.errors import InputError

MAX_PDF_BYTES = 20 * 1024 * 1024


def _key_of(pdf: bytes) -> SigningKey:
    signer = sealing.signer_of(pdf)
    if signer is None:
        message = _(
            "This file has no whole seal. Ask for the PDF as it was issued, not a scan or a new copy."
        )
        raise InputError(message, "file")
    if key := SigningKey.objects.filter(fingerprint=hashlib.sha256(signer).hexdigest()).first():
        return key
    raise InputError(
        _("It was sealed with a key that is not known here. If the key is yours, upload it first."),
        "file",
    )


def register(user: User, file: UploadedFile) -> RecoveredCertificate:
    QUALITY.require(user)
    if (file.size or 0) > MAX_PDF_BYTES:
        raise InputError(_("This file is too large to be a certificate."), "file")
    pdf = file.read()
    key, facts = _key_of(pdf), read_own_pdf(pdf)
    with transaction.atomic():
        laboratory().lock()
        for model in (Certificate, RecoveredCertificate):
            if model.objects.filter(pdf__sha256=hashlib.sha256(pdf).hexdigest()).exists():
                raise InputError(_("%(number)s is here already.") % facts, "file")
        stored = store(pdf, f"{documents.file_name(facts['number'])}.pdf")
        found = audit.create(user, RecoveredCertificate(pdf=stored, signing_key=key, **facts))
        series = numbering.Series.of(found.document, found.issued_on)
        if serial := series.serial_of(found.number):
            numbering.skip_to(user, series, serial, _("The sealed PDF of %(number)s came back.") % facts)
        # The backup may hold it half finished. It then has a row of its own, which does the rest.
        if not Certificate.objects.filter(token=found.token).exists():
            _supersede(user, found)
    return found


def _supersede(user: User, found: RecoveredCertificate) -> None:
    """The restore lost that a certificate had been replaced, too. The files may come back in any order."""
    action = gettext_noop("superseded")
    if later := RecoveredCertificate.objects.filter(replaces=found.number).first():
        audit.change(user, found, {"superseded_on": later.issued_on}, later.number, action=action)
    ended = {"superseded_on": found.issued_on}
    for earlier in RecoveredCertificate.objects.filter(number=found.replaces, superseded_on=None):
        audit.change(user, earlier, ended, found.number, action=action)
    # One that was issued after its supposed replacement only shares the number.
    originals = Certificate.objects.filter(number=found.replaces, issued_on__lte=found.issued_on)
    for original in originals.filter(status=Status.VALID):
        audit.change(user, original, {**ended, "status": Status.SUPERSEDED}, found.number, action=action)


@transaction.atomic
def withdraw(user: User, found: RecoveredCertificate, reason: str) -> RecoveredCertificate:
    WITHDRAWERS.require(user)
    if found.lock().status != Status.VALID:
        raise Refused(_("It has already been withdrawn or replaced."))
    if not reason.strip():
        raise InputError(_("Say why the certificate is withdrawn."), "reason")
    values = {"withdrawn_on": today(), "withdrawal_reason": reason}
    return audit.change(user, found, values, reason, action=gettext_noop("withdrawn"))
