"""Finding what was changed behind the product's back: in the audit trail, the files or the certificates."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from lims.audit import chain
from lims.certificates import integrity as certificates
from lims.certificates.models import Certificate
from lims.core.models import FileStoreError, StoredFile


def faults() -> Iterator[str]:
    yield from chain.faults()
    yield from _file_faults()
    yield from certificates.faults()


def _file_faults() -> Iterator[str]:
    previous = None
    for file in StoredFile.objects.order_by("sha256").iterator():
        if file.sha256 != previous:
            previous = file.sha256
            try:
                file.read()
            except FileStoreError as error:
                yield f"{error} ({file.path})"


def summary() -> str:
    """With the chain's last hash: noted somewhere else, it shows later that the chain was not rewritten."""
    end = chain.head()
    counts = {"files": StoredFile.objects.count(), "certificates": Certificate.objects.count()}
    message = _(
        "Checked %(events)s audit events, %(files)s stored files and %(certificates)s certificates. "
        "The chain ends in %(hash)s."
    )
    return message % (counts | {"events": end.sequence, "hash": end.hash or "—"})
