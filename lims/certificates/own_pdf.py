"""Reading back what one of our own sealed certificates says, from the XML that it carries."""

import re
import unicodedata
from io import BytesIO
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from lims.certificates.dcc.units import DCC
from uncertainty.errors import InputError

_LINK = re.compile(r"/check/([A-Za-z0-9_-]{22})/")
# The cover's font has one glyph for all of these, and release 1.0.0 printed them as they came.
_HYPHENS = dict.fromkeys(map(ord, "\u00ad\u2010\u2011"), "-")


def read_own_pdf(pdf: bytes) -> dict[str, Any]:
    """The fields of a `RecoveredCertificate`. Only for a file whose seal has been checked."""
    from pypdf import PdfReader

    reader = PdfReader(BytesIO(pdf))
    attached = [files[0] for name, files in reader.attachments.items() if name.endswith(".xml")]
    foreign = InputError(_("This file was sealed with the laboratory's key, but is no certificate."), "file")
    try:
        root = etree.fromstring(attached[0], etree.XMLParser(resolve_entities=False))
    except (IndexError, etree.XMLSyntaxError):
        raise foreign from None

    def find(path: str) -> Any:
        return root.xpath(f"d:administrativeData/{path}", namespaces={"d": DCC})

    def text(path: str) -> str:
        return next((str(getattr(each, "text", each) or "") for each in find(path)), "")

    def by_language(path: str) -> dict[str, str]:
        return {each.get("lang", ""): each.text for each in find(f"{path}/d:name/d:content")}

    statement, item = "d:statements/d:statement", "d:items/d:item"
    document = text(f"{statement}/@refType[starts-with(., 'triplepoint_')]").removeprefix("triplepoint_")
    if not document:
        raise foreign
    ends_on = text(f"{statement}[@refType='basic_recalibration']/d:date")
    cover = unicodedata.normalize("NFKC", reader.pages[0].extract_text()).translate(_HYPHENS)
    return {
        "number": text("d:coreData/d:uniqueIdentifier"),
        "token": next(reversed(_LINK.findall("".join(cover.split()))), ""),
        "document": document,
        "issued_on": text("d:coreData/d:issueDate"),
        "valid_until": ends_on if document == "verification-certificate" else None,
        "replaces": text("d:coreData/d:reportAmendedSubstituted/d:replacedUniqueIdentifier"),
        "customer": text("d:customer/d:name/d:content"),
        "model": text(f"{item}/d:model"),
        "serial": text(f"{item}/d:identifications/d:identification[d:issuer='manufacturer']/d:value"),
        "laboratory": by_language("d:calibrationLaboratory/d:contact"),
        "item": by_language(item),
    }
