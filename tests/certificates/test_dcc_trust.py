"""What an imported DCC's page says of its signature and of its uncertainty."""

import re
from decimal import Decimal
from functools import cache

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import etree
from signxml import XMLSigner
from signxml.xades import XAdESSigner

from lims.certificates.dcc.reading import read_dcc
from lims.certificates.dcc.values import certified_values
from lims.certificates.models import DccImport
from lims.core.files import store
from tests.factories.certificates import column, key_file, outside_dcc
from tests.factories.standards import make_standard
from uncertainty.errors import InputError

ERRORS = column("measurementError", "0.02 0 -0.035", r"\kelvin", U="0.03")
TABLE = column("referenceValue", "0 50 100", r"\degreecelsius") + column(
    "measuredValue", "0.02 50 99.965", r"\degreecelsius"
)
PLAIN = outside_dcc(TABLE, ERRORS)
STATED = re.search("<si:expandedUncXMLList>.*</si:expandedUncXMLList>", ERRORS)[0]


@cache
def expired_key():
    return pkcs12.load_key_and_certificates(key_file(days=-10), b"secret")[:2]


def signed(text=PLAIN, signer=XMLSigner, **options):
    key, certificate = expired_key()
    root = signer().sign(etree.fromstring(text.encode()), key=key, cert=[certificate], **options)
    return etree.tostring(root, encoding="unicode")


def state(text):
    return read_dcc(text.encode()).signature.state


@pytest.fixture
def read(staff, api, signed_in):
    """Import a text; give the API's answer, and the page if there is one."""
    path = f"/api/v1/standards/{make_standard(serial='S-1').pk}/read-dcc/"

    def send(text):
        body = {"file": SimpleUploadedFile("outside.xml", text.encode())}
        found = api(staff.technician).post(path, body, format="multipart").json()
        return found, "id" in found and signed_in(staff.technician).get(f"/dcc-imports/{found['id']}/").text

    return send


@pytest.mark.parametrize("signer", [XMLSigner, XAdESSigner])
def test_a_signature_holds_until_a_value_changes(signer):
    text = signed(signer=signer)
    assert state(text) == state(text.replace("\n", "\r\n")) == "intact"
    assert state(text.replace("-0.035", "-0.036")) == "broken"
    assert state(re.sub("(?<=SignatureValue>)....", "AAAA", text, count=1)) == "broken"


def test_a_signature_that_cannot_be_followed_is_never_called_intact():
    part = signed(PLAIN.replace("<dcc:items>", '<dcc:items Id="part">'), reference_uri="#part")
    filtered = signed().replace("xmldsig#enveloped-signature", "xmldsig-filter2")
    damaged = [
        re.sub(f"(?<=<ds:{name}>)[^<]+", text, signed())
        for name in ("X509Certificate", "SignatureValue")
        for text in ("", "é")
    ]
    assert {state(each) for each in (part, filtered, *damaged)} == {"unchecked"}


def test_nothing_is_read_from_inside_the_signature():
    statement = '<dcc:statement refType="basic_recalibration"><dcc:date>2035-01-01</dcc:date></dcc:statement>'
    text = signed().replace("</ds:Signature>", f"<ds:Object>{statement}</ds:Object></ds:Signature>")
    assert read_dcc(text.encode()).recalibrate_by is None


def test_the_page_and_the_answer_say_what_is_known_of_the_signature(read):
    found, page = read(signed())
    fingerprint = expired_key()[1].fingerprint(hashes.SHA256()).hex()
    assert (found["signature"], found["signer"]) == ("intact", "CN=Sample seal")
    assert fingerprint in page and "Whose key that is was not checked" in page
    found, page = read(signed().replace("xmldsig-more#rsa-sha256", "xmldsig-more#sm2-sm3"))
    assert found["signature"] == "unchecked" and "signature was not checked" in page
    found, page = read(PLAIN)
    assert found["signature"] == "none" and "Not signed" in page


def test_a_manipulated_file_is_refused_even_from_an_old_preview(read, api, staff):
    forged = signed().replace("-0.035", "-0.036")
    assert "changed after it was signed" in read(forged)[0]["errors"][0]["message"]
    old = read(PLAIN)[0]["id"]
    DccImport.objects.update(file=store(forged.encode(), "old.xml"), signature="unchecked")
    assert (
        "changed after it was signed" in api(staff.technician).post(f"/api/v1/dcc-imports/{old}/accept/").text
    )
    assert DccImport.objects.get().certificate is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('refType="basic_measurementError"', 'id="basic_measurementError"'),
        ("refType=", "id="),
        ("uncertaintyXMLList", "valueExpandedMUXMLList"),
    ],
)
def test_a_variant_keeps_its_uncertainty(old, new):
    outside = read_dcc(PLAIN.replace(old, new).encode())
    values = certified_values(outside, "mercury")
    assert (values["U"], outside.loses_uncertainty(values)) == (Decimal("0.03"), False)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("basic_measurementError", "acme_deviation"),
        outside_dcc(TABLE, ERRORS.replace(STATED, ""), ERRORS),
        outside_dcc(
            TABLE, ERRORS.replace(STATED, "").replace("</dcc:q", "<dcc:relativeUncertainty/></dcc:q")
        ),
        outside_dcc(TABLE, ERRORS, "</dcc:list><dcc:list>", TABLE, ERRORS.replace(STATED, "")),
    ],
    ids=["unknown column", "second column", "relative", "one table of two"],
)
def test_an_uncertainty_that_is_not_taken_is_named(read, text):
    found, page = read(text)
    assert found["uncertainty_left_out"] and "U" not in found["values"]
    assert "could not be matched" in page and "states no uncertainty" not in page


def test_one_rows_uncertainty_is_not_spread_over_the_others():
    own = "<si:expandedUnc><si:uncertainty>1</si:uncertainty><si:coverageFactor>2</si:coverageFactor>"
    rows = "".join(
        rf"<si:real><si:value>0</si:value><si:unit>\kelvin</si:unit>{more}</si:real>"
        for more in (own + "</si:expandedUnc>", "", "")
    )
    errors = f'<dcc:quantity refType="basic_measurementError"><si:list>{rows}</si:list></dcc:quantity>'
    with pytest.raises(InputError, match="1 entries stands beside one of 3"):
        read_dcc(outside_dcc(TABLE, errors).encode())
