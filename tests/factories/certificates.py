"""Certificates without the cost of drawing them, snapshots without a job, and outside DCCs."""

from datetime import UTC, date, datetime, timedelta
from functools import cache
from io import BytesIO

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw

import instruments
from lims.certificates import documents
from lims.certificates.previews import sample_dossier
from lims.certificates.snapshots import take_snapshot
from lims.jobs.dossier import in_both_languages
from lims.pdf import render_pdf

_blank_page = cache(lambda: render_pdf("pdf/base.html", {}))


def skip_drawing(monkeypatch):
    """Certificates get an empty page in place of their own; all else about issuing is real."""
    monkeypatch.setattr(documents, "render_pdf", lambda *arguments, **options: _blank_page())


def snapshot_of(record, user, **parts):
    """With an invented customer and instrument; `parts` replace those of the dossier."""
    results = in_both_languages(instruments.evaluate(record).to_dict)
    dossier = sample_dossier("calibration-certificate", user)
    dossier["procedure"]["key"], dossier["job"]["kind"] = record["procedure"], record["kind"]
    dossier |= {"record": record, "results": results, **parts}
    return take_snapshot(dossier, number="JZ-0001", token="token", issued_on=date(2026, 3, 1))


def key_file(*, bits=2048, days=30, password=b"secret"):
    key = rsa.generate_private_key(65537, bits)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Sample seal")])
    end = datetime.now(UTC) + timedelta(days=days)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, end - timedelta(days=400), end)
    protection = serialization.BestAvailableEncryption(password)
    return pkcs12.serialize_key_and_certificates(
        b"", key, builder.sign(key, hashes.SHA256()), None, protection
    )


def picture(name="picture.png", kind="PNG", size=(900, 300)):
    image = Image.new("RGB", size, "white")
    ImageDraw.Draw(image).line([(100, 250), (400, 50), (800, 200)], "navy", 12)
    image.save(content := BytesIO(), kind)
    return SimpleUploadedFile(name, content.getvalue())


def column(kind, values, unit, U=None, k="2"):
    uncertainty = (
        f"<si:expandedUncXMLList><si:uncertaintyXMLList>{U}</si:uncertaintyXMLList>"
        f"<si:coverageFactorXMLList>{k}</si:coverageFactorXMLList></si:expandedUncXMLList>"
    )
    return (
        f'<dcc:quantity refType="basic_{kind}"><si:realListXMLList>'
        f"<si:valueXMLList>{values}</si:valueXMLList>"
        f"<si:unitXMLList>{unit}</si:unitXMLList>{uncertainty if U else ''}"
        "</si:realListXMLList></dcc:quantity>"
    )


def outside_dcc(*quantities, serial="S-1", day="2025-03-01"):
    """As much of another laboratory's DCC as the reader looks at."""
    return f"""<?xml version="1.0" encoding="utf-8"?>
<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si">
<dcc:administrativeData>
<dcc:coreData><dcc:uniqueIdentifier>OUT-7</dcc:uniqueIdentifier>
<dcc:endPerformanceDate>{day}</dcc:endPerformanceDate></dcc:coreData>
<dcc:items><dcc:item><dcc:name><dcc:content>Thermometer</dcc:content></dcc:name><dcc:identifications>
<dcc:identification><dcc:value>{serial}</dcc:value></dcc:identification>
</dcc:identifications></dcc:item></dcc:items>
<dcc:calibrationLaboratory><dcc:contact>
<dcc:name><dcc:content>示例计量研究院</dcc:content></dcc:name>
</dcc:contact></dcc:calibrationLaboratory>
</dcc:administrativeData>
<dcc:measurementResults><dcc:measurementResult><dcc:results><dcc:result><dcc:data><dcc:list>
{"".join(quantities)}
</dcc:list></dcc:data></dcc:result></dcc:results></dcc:measurementResult></dcc:measurementResults>
</dcc:digitalCalibrationCertificate>"""
