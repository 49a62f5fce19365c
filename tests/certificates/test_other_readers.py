"""A sealed certificate as a PDF/A validator, a second PDF reader and a QR scanner see it."""

import pypdfium2

from lims.certificates.models import CertificateSettings
from lims.certificates.services.settings import change_pictures, saved_settings
from tests.factories.certificates import picture
from tests.factories.jobs import make_job
from tests.support.pdf import squeezed
from tests.support.validators import pdfa_complaints, qr_texts


def test_a_certificate_with_a_chinese_number_is_read_by_others(staff, settings):
    settings.PUBLIC_URL = "https://lims.example.org"
    change_pictures(staff.quality, saved_settings(), logo=picture(), seal=picture(size=(900, 900)))
    CertificateSettings.objects.update(calibration_pattern="温字〔{year}〕{number:4}号")
    certificate = make_job(staff).certificate
    pdf, year = certificate.pdf.read(), certificate.issued_on.year

    assert pdfa_complaints(pdf) == []
    assert len(pdfa_complaints(pdf.replace(b"%PDF-1.7", b"%PDF-9.9", 1))) == 1
    with pypdfium2.PdfDocument(pdf) as document:
        texts = [squeezed(each.get_textpage().get_text_bounded()) for each in document]
        assert [text for text in texts if f"温字〔{year}〕0001号" not in text] == []
        assert "校准证书" in texts[0]
        attached = document.get_attachment(0)
        assert (attached.get_name(), bytes(attached.get_data())) == (
            f"{year}_0001.xml",
            certificate.dcc.read(),
        )
    [address] = qr_texts(pdf)
    assert address.startswith("https://lims.example.org/") and certificate.token in address
