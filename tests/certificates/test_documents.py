"""What the files say, read with poppler."""

import re
from io import BytesIO
from zipfile import ZipFile

import pytest

from lims.certificates import documents, previews
from lims.certificates.models import CertificateSettings
from lims.certificates.services.settings import change_pictures, saved_settings, set_signature
from lims.pdf import render_html
from tests.factories.certificates import picture, snapshot_of
from tests.factories.core import make_customer
from tests.factories.jobs import case, instrument_for, make_job, make_jobs
from tests.support.pdf import pdf_pages, pdf_text, poppler, seal_holds, squeezed


def test_a_calibration_certificate_holds_all_of_clause_7(staff, signed_in, api):
    change_pictures(staff.quality, saved_settings(), logo=picture(), seal=picture(size=(900, 900)))
    set_signature(staff.quality, user=staff.signatory, image=picture("hand.jpg", "JPEG", (850, 280)))
    staff.signatory.title = "技术负责人"
    staff.signatory.save()
    record = case("digital/against-mercury")
    customer = make_customer("华东 <计量> & Co", address="示例街 9 号")
    instrument = instrument_for("digital", record["instrument"], customer, serial="00123")
    job = make_job(staff, record=record, instrument=instrument)
    certificate = job.certificate
    pdf, xml = certificate.pdf.read(), certificate.dcc.read().decode()
    pages = [squeezed(page) for page in pdf_pages(pdf)]
    standard = job.standard_certificates.get()
    wanted = {
        "a": ["校准证书", "Calibration certificate"],
        "b": ["示例实验室", "Sample Laboratory", "示例路 1 号"],
        "c": ["校准地点"],
        "e": ["华东 <计量> & Co", "示例街 9 号"],
        "f": ["DT-100", "00123", "Sample Instruments"],
        "g": [f"{job.measured_on}", "接收日期"],
        "h": ["no sampling"],
        "i": ["工作用数字温度计校准规范"],
        "j": [standard.number, f"{standard.valid_until}", "traceable"],
        "k": [f"{record['environment']['temperature']} °C", f"{record['environment']['humidity']} %RH"],
        "l": ["示值误差", "扩展不确定度"],
        "m": ["对方法的偏离"],
        "n": ["Sample signatory", "技术负责人", "签发日期"],
        "o": ["relate only to the item"],
        "p": ["reproduced in part"],
    }
    text = "".join(pages)
    assert {
        item: missing
        for item, texts in wanted.items()
        if (missing := [t for t in texts if squeezed(t) not in text])
    } == {}
    assert len(pages) == 3
    assert all(certificate.number in page and f"第{n}页共3页" in page for n, page in enumerate(pages, 1))
    assert "以下空白" in pages[-1]
    assert "有效期至Validuntil" not in pages[0]
    assert seal_holds(pdf)
    assert len(pdf) < 400_000
    images = [
        line.split()
        for line in poppler("pdfimages", pdf, "-list").splitlines()
        if line.split()[2:3] == ["image"]
    ]
    assert [image[9] for image in images] == ["no"] * 3  # PDF/A forbids interpolation
    assert f"{certificate.number}.xml" in poppler("pdfdetach", pdf, "-list")

    expected = [
        point["reported"]["error"] for point in case("digital/against-mercury.expect")["expect"]["points"]
    ]
    snapshot = api(staff.checker).get(f"/api/v1/certificates/{certificate.pk}/snapshot/").json()
    assert [
        point["reported"]["error"] for point in snapshot["dossier"]["results"]["en"]["points"]
    ] == expected
    assert f">{' '.join(expected)}<" in xml
    page, raw = (
        signed_in(staff.checker).get(certificate.get_absolute_url()).text,
        pdf_text(signed_in(staff.checker).get(certificate.get_absolute_url() + "record/").getvalue()),
    )
    for error in (each.replace("-", "−") for each in expected):
        assert f">{error}<" in page
        assert error in pdf_pages(pdf)[-1].split()
    assert all(
        str(reading).replace("-", "−") in raw for point in record["points"] for reading in point["standard"]
    )


def test_sixty_points_and_a_name_of_200_characters_are_printed_whole(staff):
    name = "".join(f"华东计量第{n:03}所；" for n in range(20))
    record = previews.sample_dossier("calibration-certificate", staff.admin)["record"]
    nominals = [f"{n}.25" for n in range(20, 80)]
    record["points"] = [{"nominal": t, "standard": [t, t], "readings": [t, t]} for t in nominals]
    snapshot = snapshot_of(record, staff.admin, customer={"name": name, "address": "W" * 300})
    pages = pdf_pages(documents.certificate_files(snapshot)[0])
    cover = re.sub("委托单位|Client|地址|Address", "", squeezed(pages[0]))
    assert (len(name), name in cover, "W" * 300 in cover, "签发日期" in cover) == (200, True, True, True)
    words = " ".join(pages).split()
    assert [words.count(t) for t in nominals] == [1] * 60
    assert all("JZ-0001" in page and "示例实验室" in page for page in pages)


@pytest.mark.parametrize(
    ("document", "said", "unsaid"),
    [
        ("verification-certificate", ["检定证书", "合格", "Valid until", "JD"], ["不合格", "校准证书"]),
        ("failure-notice", ["检定结果通知书", "不合格：示值误差", "TZ"], ["Valid until"]),
    ],
)
def test_a_verification_ends_in_a_certificate_or_a_notice(staff, monkeypatch, document, said, unsaid):
    monkeypatch.setattr(
        documents, "render_pdf", lambda *given, attachments, **more: render_html(*given, **more)
    )
    html = previews.sample(staff.admin, document)
    assert [text for text in said if text not in html] == []
    assert [text for text in unsaid if text in html] == []


def test_a_crowded_cover_keeps_its_signatures(staff):
    change_pictures(staff.quality, saved_settings(), logo=picture(size=(900, 900)))
    record = previews.sample_dossier("verification-certificate", staff.admin)["record"]
    snapshot = snapshot_of(record, staff.admin, customer={"name": "华东计量所" * 40, "address": "示例路"})
    snapshot["replaces"] = {
        "number": "JD-0000",
        "issued_on": "2026-01-01",
        "reason": "Mistyped",
        "changes": [],
    }
    cover, *_, last = map(squeezed, pdf_pages(documents.certificate_files(snapshot)[0]))
    assert all(each in cover for each in ("JD-0000", "批准人", "有效期至"))
    assert "Mistyped" in last


def test_the_preview_shows_the_settings_and_own_templates_under_a_watermark(staff, signed_in, own_template):
    own_template("deviations.html", "<p>Our own words</p>")
    values = {
        "languages": "en",
        "curve": "error",
        "accreditation_number": "L-77",
        "statements_en": "Keep it dry.",
    }
    CertificateSettings.objects.create(pk=1, **values)
    pdf = (
        signed_in(staff.quality)
        .post("/certificate-settings/1/preview/", {"document": "calibration-certificate"})
        .content
    )
    text = poppler("pdftotext", pdf, "-raw", after=["-"])
    assert squeezed(text).count("Preview,notvalid") == 3
    assert all(each in text for each in ("L-77", "Keep it dry.", "Our own words"))
    assert "校准" not in text
    assert not seal_holds(pdf)


def test_a_reviewer_can_preview_a_job_without_taking_a_number(staff, signed_in):
    job = make_job(staff, status="checking")
    text = squeezed(pdf_text(signed_in(staff.checker).get(f"/jobs/{job.pk}/draft/").content))
    assert job.instrument.serial in text
    assert "-00000" in text


def test_a_receipt_that_cannot_be_printed_names_the_character(staff, signed_in, api):
    path = f"/intakes/{make_job(staff, customer=make_customer('𠮷田'), status='received').intake_id}/receipt/"
    assert "U+20BB7" in signed_in(staff.reception).get(path, follow=True).text
    assert api(staff.reception).get(f"/api/v1{path}").status_code == 400


def test_labels_and_notes(staff, api, signed_in, monkeypatch):
    with monkeypatch.context() as patch:
        page_of = documents.render_pdf
        patch.setattr(
            documents,
            "render_pdf",
            lambda name, context, **more: page_of(
                "pdf/base.html", {"reference": context["snapshot"]["number"]}
            ),
        )
        instruments = [
            instrument_for("liquid-in-glass", customer=customer) for customer in [make_customer()] * 2
        ]
        passed, failed = make_jobs(staff, instruments=instruments, kind="subsequent", fail=instruments[1:])
    client, numbers = api(staff.reception), [job.certificate.number for job in (passed, failed)]
    ids = {"ids": [passed.certificate.pk, failed.certificate.pk]}

    def printed(response):
        return [squeezed(page) for page in pdf_pages(response.content)]

    first, second = printed(client.post("/api/v1/certificates/stickers/", ids | {"first_label": 21}))
    assert all(each in first for each in ("检定合格", numbers[0], f"{passed.certificate.valid_until}"))
    assert "停用" in second
    assert "有效期" not in second
    [receipt] = printed(client.get(f"/api/v1/intakes/{passed.intake_id}/receipt/"))
    [note] = printed(client.get(f"/api/v1/intakes/{passed.intake_id}/hand-back-note/"))
    assert all(job.number in receipt and job.certificate.number in note for job in (passed, failed))
    pile = printed(client.post("/api/v1/certificates/print/", ids | {"duplex": True}))
    assert [page[: len(numbers[0])] for page in pile] == [numbers[0], "", numbers[1], ""]
    archive = ZipFile(BytesIO(client.post("/api/v1/certificates/zip/", ids).getvalue()))
    assert archive.namelist() == [f"{number}.{kind}" for number in numbers for kind in ("pdf", "xml")]

    CertificateSettings.objects.create(pk=1, label_paper="roll")
    tags = printed(client.post("/api/v1/jobs/tags/", {"ids": [passed.pk, failed.pk]}))
    assert [tag[:7] for tag in tags] == [each.code for each in instruments]
    search = signed_in(staff.reception)
    assert search.get("/search/", {"q": tags[0][:7]}).url == instruments[0].get_absolute_url()
    assert (
        search.get("/search/", {"q": passed.certificate.snapshot["check_url"]}).url
        == passed.certificate.get_absolute_url()
    )
