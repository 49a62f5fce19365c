"""No text, however it came in, strands a number."""

import shutil
import unicodedata

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st
from lxml import etree

from lims.certificates import documents, integrity
from lims.certificates.models import Certificate, CertificateSettings
from lims.certificates.services import issuing
from lims.customers.models import Customer
from lims.jobs.models import Job
from lims.pdf import MissingGlyphs
from lims.pdf.fonts import _code_points, faces, missing_glyphs
from lims.pdf.printer import print_html
from lims.text import printable
from tests.factories.core import make_customer, make_laboratory
from tests.factories.imports import imported
from tests.factories.jobs import instrument_for, make_job
from tests.support.pdf import pdf_text, squeezed

PASTED = "1 号楼\v计量\u200b路\u202e\u0600\x07\u2028北门\x85"
# The databases hold neither a null nor half a surrogate pair, and every way in refuses both.
STORABLE = st.characters(min_codepoint=1, exclude_categories=["Cs"])
INVISIBLE = st.characters(min_codepoint=1, categories=["Cc", "Cf", "Zl", "Zp", "Zs"])
# Most of Unicode has no glyph, and would only ever be refused.
DRAWABLE = st.sampled_from(sorted(set().union(*(_code_points(face.path) for face in faces())))).map(chr)
PRINTED = {
    *("name", "title", "address", "contact", "maker", "model", "serial", "customer_number", "location"),
    *("condition", "wishes", "remarks", "place", "certificate", "issuer", "code", "deviation_reason"),
}


def test_pages_the_api_imports_and_cells_all_clean_what_is_pasted(staff, signed_in, api, undrawn):
    signed_in(staff.reception).post("/customers/add/", {"name": "A", "address": PASTED, "language": "en"})
    api(staff.reception).post("/api/v1/customers/", {"name": "B\u200b", "address": PASTED})
    imported(staff.reception, "customers", f"name,address\nC,{PASTED}\n")
    assert dict(Customer.objects.values_list("name", "address")) == dict.fromkeys("ABC", "1 号楼 计量路 北门")
    assert api(staff.reception).post("/api/v1/customers/", {"name": "\u200b"}).status_code == 400
    job = make_job(staff, status="checking", wishes=PASTED, cells={"remarks": PASTED})
    assert job.dossier["job"]["wishes"] == "1 号楼\n计量路\n北门"
    assert job.dossier["job"]["remarks"] == "1 号楼 计量路 北门"


def test_every_invisible_character_is_either_cleaned_away_or_drawn():
    kinds = ("Cc", "Cf", "Zl", "Zp", "Zs")
    every = [each for each in map(chr, range(1, 0xE1000)) if unicodedata.category(each) in kinds]
    text = printable("".join(f"路a{each}b" for each in every))
    assert missing_glyphs(text) == []
    pdf = print_html(f'<p style="font-family: var(--text)">{text}</p>', [])
    assert pdf_text(pdf).count("路") == len(every)


def with_text(value, text, key=""):
    if isinstance(value, dict):
        kept = ("results", "procedure", "record")
        return {name: each if name in kept else with_text(each, text, name) for name, each in value.items()}
    if isinstance(value, list):
        return [with_text(each, text, key) for each in value]
    return f"{value[:20]}{text}" if isinstance(value, str) and key in PRINTED else value


def test_any_text_in_every_printed_field_is_issued_or_takes_no_number(staff, monkeypatch):
    """Stored uncleaned, as by release 1.0.0."""
    approved, outcomes = make_job(staff, status="approved"), set()

    @settings(
        max_examples=5, phases=[Phase.explicit, Phase.generate], suppress_health_check=[HealthCheck.too_slow]
    )
    @given(
        st.text(STORABLE, min_size=3, max_size=12) | st.text(DRAWABLE, min_size=8, max_size=30),
        st.text(INVISIBLE, max_size=6),
    )
    @example("<b>&amp;\"'\\{{ x }}]]>", "\v\x1d\x85\u2028\ufff9\uffff\x01")
    @example("𠮷", "")
    def holds(text, invisible):
        text += invisible
        with transaction.atomic():
            make_laboratory(
                **dict.fromkeys(("name", "name_en", "address", "address_en", "phone"), f"L{text}")
            )
            own = ("accreditation_number", "authorisation_number", "record_form_number", "statements_zh")
            CertificateSettings.objects.create(pk=1, **dict.fromkeys(own, text))
            dossier = with_text(approved.dossier, text)
            Job.objects.filter(pk=approved.pk).update(status="measuring", dossier=None)
            Job.objects.filter(pk=approved.pk).update(status="approved", dossier=dossier)
            try:
                certificate = issuing.issue(Job.objects.get(pk=approved.pk))
            except MissingGlyphs as refusal:
                assert set(refusal.characters) <= set(text)
                assert not Certificate.objects.exists()
                outcomes.add("refused")
            else:
                assert certificate.status == "valid"
                name = etree.fromstring(certificate.dcc.read()).findtext(".//{*}customer/{*}name/{*}content")
                assert squeezed(name) == squeezed(printable(dossier["customer"]["name"]))
                outcomes.add("issued")
            assert list(integrity.faults()) == []
            transaction.set_rollback(True)

    holds()
    assert outcomes == {"issued", "refused"}


def test_a_fault_that_only_the_layout_finds_takes_no_number(staff, own_template):
    own_template("record.html", '<img src="seal.png">')
    job = make_job(staff, status="approved")
    with pytest.raises(ValueError, match="cannot load anything"):
        issuing.issue(job)
    assert not Certificate.objects.exists()


def test_a_certificate_is_drawn_once_unless_another_takes_its_number_meanwhile(staff, undrawn, monkeypatch):
    first, second = (make_job(staff, status="approved") for _ in range(2))
    drawn, draw = [], documents.certificate_files

    def overtaken(snapshot):
        drawn.append(snapshot["number"][-1])
        if len(drawn) == 1:
            issuing.issue(second)
        return draw(snapshot)

    monkeypatch.setattr(documents, "certificate_files", overtaken)
    certificate = issuing.issue(first)
    assert drawn == ["1", "1", "2"]
    assert certificate.serial == 2 and certificate.number.encode() in certificate.dcc.read()
    assert list(integrity.faults()) == []


def test_a_rare_character_is_kept_and_named_until_a_font_has_it(staff, signed_in, api, settings, tmp_path):
    pages, program = signed_in(staff.reception), api(staff.reception)
    page = pages.post("/customers/add/", {"name": "𠮷田", "language": "en"}, follow=True).text
    assert "𠮷 (U+20BB7)" in page and ".ttf" in page
    answer = program.post("/api/v1/customers/", {"name": "𠮷野"})
    assert (answer.status_code, answer.json()["name"]) == (201, "𠮷野")
    assert "U+20BB7" in answer["Warning"] and "fonts" in answer["Warning"]
    source = imported(staff.reception, "customers", "name\n𠮷川\n")
    assert "𠮷 (U+20BB7)" in pages.get(source.get_absolute_url()).text

    path, fraktur = f"/api/v1/customers/{make_customer().pk}/", "\U0001d504"  # only STIX has it
    assert "U+1D504" in program.patch(path, {"address": fraktur})["Warning"]
    settings.DATA_DIR = tmp_path
    (tmp_path / "fonts").mkdir()
    shutil.copy(faces()[2].path.with_name("STIXGeneral.ttf"), tmp_path / "fonts")
    assert "Warning" not in program.patch(path, {"address": f"吉{fraktur}"})


def test_a_pasted_hyphen_stays_a_hyphen_and_changes_no_other(staff):
    assert printable("AB\x1e12 ther\x1fmo\xadmeter") == "AB-12 thermometer"
    make_laboratory(public_url="https://sample-lab.example.com")
    certificate = make_job(staff, instrument=instrument_for("digital", serial="AB\u201112")).certificate
    text = pdf_text(certificate.pdf.read())
    assert "AB-12" in text and "\u2011" not in text
    assert f"https://sample-lab.example.com{certificate.check_path}" in text
