"""Judges of our files that share no code with what wrote them."""

from functools import cache
from importlib.metadata import distribution

import page
import pypdfium2
import zxingcpp
from lxml import etree
from saxonche import PySaxonProcessor


@cache
def _schematron():
    saxon = PySaxonProcessor(license=False)
    compiled = distribution("dcclib").locate_file("dcclib/validation/schema/dcc.svrl")
    return saxon, saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(compiled))


def schematron_complaints(xml):
    """The errors and warnings of PTB's Schematron."""
    saxon, rules = _schematron()
    report = rules.transform_to_string(xdm_node=saxon.parse_xml(xml_text=xml.decode(), encoding="utf-8"))
    found = etree.fromstring(report.encode()).iter("{*}failed-assert", "{*}successful-report")
    return [
        f"{each.xpath('normalize-space()')} {each.get('location')}"
        for each in found
        if each.get("role") != "information"
    ]


def pdfa_complaints(pdf):
    failures = page.validate_pdf_bytes(pdf, profile="3b").failures
    # Only PDF/A-1 forbids compressed metadata.
    return [f"{each.rule_id} {each.message}" for each in failures if "METADATA-FILTER" not in each.rule_id]


def qr_texts(pdf, page_number=0):
    """What a scanner reads on the page as PDFium draws it, at 200 dots to the inch."""
    with pypdfium2.PdfDocument(pdf) as document:
        picture = document[page_number].render(scale=200 / 72, grayscale=True).to_pil()
        return [each.text for each in zxingcpp.read_barcodes(picture)]
