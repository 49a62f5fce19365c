"""Reads a PDF with poppler, which shares no code with what wrote it."""

import subprocess
import tempfile
from pathlib import Path


def poppler(tool, pdf, *options, after=()):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "document.pdf"
        path.write_bytes(pdf)
        done = subprocess.run([tool, *options, path, *after], capture_output=True, check=False, timeout=60)
    return done.stdout.decode()


def pdf_text(pdf):
    return poppler("pdftotext", pdf, "-layout", after=["-"])


def pdf_pages(pdf):
    return pdf_text(pdf).split("\f")[:-1]


def squeezed(text):
    """Without white space, so that line breaks and letter spacing do not matter."""
    return "".join(text.split())


def seal_holds(pdf):
    """pdfsig exits 0 even for a changed file, so its words are what counts."""
    said = poppler("pdfsig", pdf, "-nocert")
    return "Signature is Valid" in said and "Total document signed" in said
