"""Whether certificates are still what was issued."""

from collections.abc import Iterator
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, TextField
from django.db.models.fields.json import KT
from django.utils.translation import gettext as _

from lims.audit.models import Event
from lims.certificates import sealing
from lims.certificates.models import Certificate
from lims.certificates.recomputing import recompute
from lims.certificates.services.issuing import NUMBERED
from lims.certificates.services.keys import chain_of
from lims.certificates.services.numbering import unexplained_gaps
from lims.certificates.snapshots import sha256_of
from lims.core.models import FileStoreError
from uncertainty.errors import InputError


def _with_audited_hash() -> QuerySet[Any]:
    events = Event.objects.filter(
        subject_type=Certificate._meta.label_lower, subject_id=OuterRef("pk"), action=NUMBERED
    )
    audited = events.annotate(value=KT("after__snapshot_sha256")).values("value")[:1]
    return Certificate.objects.annotate(audited=Subquery(audited, output_field=TextField()))


def _is_intact(certificate: Any) -> bool:
    return bool(sha256_of(certificate.snapshot) == certificate.snapshot_sha256 == certificate.audited)


def faults() -> Iterator[str]:
    """For `lims audit`: each changed snapshot, and each series with a missing number."""
    for certificate in _with_audited_hash().order_by("pk").iterator(100):
        if not _is_intact(certificate):
            yield _("The snapshot of %(number)s is not the one that was issued.") % {
                "number": certificate.number
            }
    for series in unexplained_gaps():
        yield _("The series %(series)s has a gap.") % {"series": series}


def examine(certificate: Certificate) -> dict[str, Any]:
    """Everything that staff can check of one finished certificate."""
    assert certificate.pdf and certificate.signing_key
    try:
        rows = recompute(certificate).differences
    except InputError as error:
        rows = [(_("The record can no longer be evaluated"), "—", str(error))]
    try:
        sealed = sealing.is_sealed_by(certificate.pdf.read(), chain_of(certificate.signing_key)[0])
    except FileStoreError:
        sealed = False
    return {
        "results_agree": not rows,
        "snapshot_intact": _is_intact(_with_audited_hash().get(pk=certificate.pk)),
        "seal_valid": sealed,
        "differences": rows,
    }
