"""Issued files on their way out: one, an archive of many, or one pile for the printer."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import cast

from lims.certificates.models import Certificate, Status
from lims.tables.writing import write_zip

_PAGE_KEYS = ("/Contents", "/Resources", "/MediaBox")


def named_file(certificate: Certificate, kind: str) -> tuple[bytes, str]:
    """`kind` is pdf, dcc or record_pdf. The bytes never change, so the name bears the status."""
    file = getattr(certificate, kind)
    stem, _dot, suffix = file.name.rpartition(".")
    mark = "" if certificate.status == Status.VALID else f"-{certificate.status.upper()}"
    return file.read(), f"{stem}{mark}.{suffix}"


def archive(certificates: Iterable[Certificate]) -> Iterator[bytes]:
    """A ZIP of each certificate's PDF and XML."""
    files = (named_file(each, kind) for each in certificates for kind in ("pdf", "dcc"))
    return write_zip((name, [content]) for content, name in files)


def print_pile(certificates: Iterable[Certificate], duplex: bool = False) -> bytes:
    """The issued pages in one PDF, without their seals. With `duplex`, each starts on a new sheet."""
    from pyhanko.pdf_utils import generic
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.pdf_utils.writer import PageObject, PdfFileWriter

    pile = PdfFileWriter()
    for certificate in certificates:
        pages = PdfFileReader(BytesIO(named_file(certificate, "pdf")[0])).root["/Pages"]["/Kids"]
        # Imported as one array, so that the pages go on sharing their fonts.
        bare = generic.ArrayObject(
            generic.DictionaryObject(
                {generic.pdf_name(key): page.get_object().raw_get(key) for key in _PAGE_KEYS}
            )
            for page in pages
        )
        bare.container_ref = pages.container_ref
        for page in cast(generic.ArrayObject, pile.import_object(bare)):
            page["/Type"] = generic.pdf_name("/Page")
            pile.insert_page(page)
        if duplex and len(pages) % 2:
            pile.insert_page(PageObject([], page["/MediaBox"]))
    pile.write(output := BytesIO())
    return output.getvalue()
