"""Documents as PDF/A, drawn from the same embedded fonts on every machine."""

from lims.pdf.assets import data_uri
from lims.pdf.fonts import MissingGlyphs, require_glyphs
from lims.pdf.rendering import Attachment, render_html, render_pdf

__all__ = ["Attachment", "MissingGlyphs", "data_uri", "render_html", "render_pdf", "require_glyphs"]
