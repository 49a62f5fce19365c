import shutil
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from pyhanko.pdf_utils.reader import PdfFileReader

from lims.pdf import Attachment, MissingGlyphs, render_html, render_pdf, require_glyphs
from lims.pdf.fonts import faces
from tests.support.pdf import pdf_pages, pdf_text, poppler, squeezed
from uncertainty.errors import InputError

PAGE = '{%% extends "pdf/base.html" %%}{%% block content %%}%s{%% endblock %%}'


@pytest.fixture
def template(settings, tmp_path):
    """Writes the laboratory's own template, and gives its name."""
    settings.DATA_DIR = tmp_path
    (tmp_path / "templates").mkdir()

    def write(content, frame=PAGE):
        (tmp_path / "templates" / "own.html").write_text(frame % content, encoding="utf-8")
        return "own.html"

    return write


def test_a_long_table_has_each_row_once_and_its_heading_on_every_page(template):
    name = template(
        "<table><thead><tr><th>示值误差</th></tr></thead>"
        "{% for n in rows %}<tr><td>row{{ n }}.</td></tr>{% endfor %}</table>"
    )
    context = {"rows": range(60), "reference": "JZ-0001", "laboratory": {"name": "华东计量"}}
    pdf = render_pdf(name, context, languages=["zh-hans", "en"], attachments=[Attachment("a.xml", b"<a/>")])
    pages = [squeezed(page) for page in pdf_pages(pdf)]
    assert len(pages) == 2
    for number, page in enumerate(pages, 1):
        for wanted in ("示值误差", "JZ-0001", "华东计量", f"第{number}页共2页", f"Page{number}of2"):
            assert wanted in page
    assert ["".join(pages).count(f"row{n}.") for n in range(60)] == [1] * 60
    fonts = poppler("pdffonts", pdf).splitlines()[2:]
    assert {line.split("+")[1].split()[0] for line in fonts} == {"Text", "Heading"}
    assert all("yes yes yes" in line for line in fonts)
    assert "a.xml" in poppler("pdfdetach", pdf, "-list")
    assert 'pdfaid:part="3"' in poppler("pdfinfo", pdf, "-meta")


def test_embedded_fonts_number_their_glyphs_as_the_page_does(template):
    """A reader looks the page's glyph numbers up as CIDs, though poppler lets a mismatch pass."""
    pdf = render_pdf(template("<h1>校准证书</h1><p>华东计量</p>"), {})
    fonts = PdfFileReader(BytesIO(pdf)).root["/Pages"]["/Kids"][0].get_object()["/Resources"]["/Font"]
    assert len(fonts) == 2
    for name in fonts:
        program = fonts[name]["/DescendantFonts"][0].get_object()["/FontDescriptor"]["/FontFile3"].data
        charset = TTFont(BytesIO(program))["CFF "].cff.topDictIndex[0].charset
        assert len(charset) > 3000
        assert charset[1:] == [f"cid{number:05}" for number in range(1, len(charset))]


def test_a_character_that_no_font_has_is_named(template):
    with pytest.raises(MissingGlyphs, match=r"𠮷 \(U\+20BB7\)"):
        render_pdf(template("{{ name }}"), {"name": "𠮷田仪表"})


def test_a_character_that_only_the_style_sheet_holds_is_caught_too(template):
    with pytest.raises(MissingGlyphs, match="U.10FFF0"):
        render_pdf(template(r'<style>p::after { content: "\10FFF0" }</style><p>a</p>'), {})


def test_spaces_and_joiners_need_no_glyph_but_control_characters_are_refused():
    require_glyphs("a\tb\r\n\u3000\u200d\ufe0f 10⁻⁶ ℃ µΩ")
    with pytest.raises(MissingGlyphs, match="U.0007"):
        require_glyphs("a\x07")


def test_a_font_in_the_data_folder_supplies_what_ours_lack(template, tmp_path):
    name, letter = template("{{ name }}"), "\U0001d504"  # a Fraktur A, which only STIX has
    with pytest.raises(MissingGlyphs):
        render_pdf(name, {"name": letter})
    (tmp_path / "fonts").mkdir()
    shutil.copy(faces()[2].path.with_name("STIXGeneral.ttf"), tmp_path / "fonts")
    assert letter in pdf_text(render_pdf(name, {"name": letter}))
    (tmp_path / "fonts" / "broken.ttf").write_bytes(b"not a font")
    with pytest.raises(InputError, match="broken.ttf"):
        render_pdf(name, {"name": letter})


def test_a_picture_outside_the_document_is_refused(template, tmp_path):
    picture = tmp_path / "mark.svg"
    picture.write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    for address in (picture.as_uri(), "mark.svg"):
        with pytest.raises(InputError, match="mark.svg"):
            render_pdf(template('<img src="{{ address }}">'), {"address": address})


def test_markup_in_a_name_stays_text(template):
    name = template("{{ name|both }} {% bilingual %}{{ name }}{% endbilingual %}")
    assert (
        pdf_text(render_pdf(name, {"name": "<b>A & B</b>"}, languages=["zh-hans", "en"])).count(
            "<b>A & B</b>"
        )
        == 2
    )


def test_threads_print_their_own_documents(template):
    name = template("{{ n }} 号")
    with ThreadPoolExecutor(2) as pool:
        documents = list(pool.map(lambda n: render_pdf(name, {"n": n}), range(700, 706)))
    assert [squeezed(pdf_text(each))[:4] for each in documents] == [f"{n}号" for n in range(700, 706)]


@pytest.mark.parametrize(
    ("value", "printed"),
    [
        (Decimal("20.10"), "20.10"),
        ("-0.30", "−0.30"),
        (Decimal("1E+2"), "100"),
        (0, "0"),
        (None, "—"),
        ("1-96", "1-96"),
    ],
)
def test_figures_keep_their_digits(template, value, printed):
    assert render_html(template("{{ value|figure }}", frame="%s"), {"value": value}) == printed
