"""An outside DCC becomes a standard's certificate, in two steps with a look between them."""

from typing import Any

from dateutil.relativedelta import relativedelta
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.standards import read_standard
from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates.dcc.reading import MAX_BYTES, OutsideCertificate, read_dcc
from lims.certificates.dcc.signatures import SignatureState
from lims.certificates.dcc.values import certified_values
from lims.certificates.models import DccImport
from lims.core.errors import Refused
from lims.core.files import store
from lims.standards import parts, plausibility
from lims.standards.models import Standard, StandardCertificate
from lims.standards.services import KEEPER, add_certificate
from uncertainty.errors import InputError


def _require_unchanged(outside: OutsideCertificate) -> None:
    if outside.signature.state is SignatureState.BROKEN:
        raise InputError(
            _(
                "The file's digital signature does not hold: the file was changed after it was signed. "
                "Ask its issuer for the original."
            )
        )


@transaction.atomic
def read_for_standard(user: User, standard: Standard, file: UploadedFile) -> DccImport:
    KEEPER.require(user)
    content = file.read(MAX_BYTES + 1)
    try:
        outside = read_dcc(content)
        _require_unchanged(outside)
        values = audit.plain(certified_values(outside, standard.type))
        plausibility.check_curve(read_standard(parts.standard_part(standard, values)))
    except InputError as error:
        raise InputError(str(error), "file") from None
    own_interval = relativedelta(months=standard.interval_months, days=-1)
    found = DccImport(
        standard=standard,
        file=store(content, file.name or "certificate.xml"),
        number=outside.number[:100],
        issuer=outside.issuer[:200],
        item=outside.item[:200],
        identifications=[each[:100] for each in outside.identifications[:20]],
        valid_from=outside.calibrated_on,
        valid_until=outside.recalibrate_by or outside.calibrated_on + own_interval,
        values=values,
        uncertainty_left_out=outside.loses_uncertainty(values),
        signature=outside.signature.state,
        signer=outside.signature.signer[:300],
        signer_fingerprint=outside.signature.fingerprint,
    )
    return audit.create(user, found, action=gettext_noop("read for a preview"))


@transaction.atomic
def accept(user: User, found: DccImport, same_item: bool = False, **details: Any) -> StandardCertificate:
    """`details` are number, issuer, valid_from and valid_until, as the user has confirmed them."""
    KEEPER.require(user)
    if found.lock().certificate_id:
        raise Refused(_("This file has been accepted already."))
    if found.signature == SignatureState.UNCHECKED:
        # Release 1.0.0 made previews without looking at the signature.
        _require_unchanged(read_dcc(found.file.read()))
    if not (found.names_the_standard or same_item):
        raise InputError(
            _("The file does not name this standard's serial number. Confirm that it is the same item."),
            "same_item",
        )
    certificate = add_certificate(user, found.standard, values=found.values, scan=found.file, **details)
    audit.change(user, found, {"certificate": certificate}, action=gettext_noop("accepted"))
    return certificate
