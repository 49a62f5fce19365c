import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import BytesIO

import pytest
from asn1crypto import keys, tsp
from asn1crypto.x509 import Certificate
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.timestamps import DummyTimeStamper

from lims.certificates import sealing
from lims.pdf import render_pdf
from tests.factories.certificates import key_file
from tests.support.pdf import seal_holds
from uncertainty.errors import InputError


@pytest.fixture(scope="module")
def pdf():
    return render_pdf("pdf/base.html", {"title": "Sample"})


@pytest.fixture(scope="module")
def uploaded():
    return sealing.read_pkcs12(key_file(), "secret")


def test_a_seal_holds_until_one_byte_changes(pdf, uploaded):
    made = sealing.make_key("示例计量实验室" * 9)
    for key, other in ((made, uploaded), (uploaded, made)):
        sealed = sealing.seal(pdf, key)
        changed = bytearray(sealed)
        changed[len(pdf) // 2] ^= 1
        assert seal_holds(sealed)
        assert not seal_holds(bytes(changed))
        assert sealing.is_sealed_by(sealed, key.chain[0])
        assert not sealing.is_sealed_by(bytes(changed), key.chain[0])
        assert not sealing.is_sealed_by(sealed, other.chain[0])
    assert not sealing.is_sealed_by(pdf, made.chain[0])


@pytest.mark.parametrize(
    ("made", "password", "said"),
    [
        ({}, "wrong", "password is wrong"),
        ({"bits": 1024}, "secret", "2048"),
        ({"days": -1}, "secret", "valid only"),
    ],
)
def test_a_key_that_cannot_seal_is_refused(made, password, said):
    with pytest.raises(InputError, match=said):
        sealing.read_pkcs12(key_file(**made), password)


@pytest.fixture
def time_stamp_server(uploaded):
    """Answers properly at /good, and with a web page anywhere else."""
    secret = uploaded.private_key.private_bytes(
        Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    authority = DummyTimeStamper(
        Certificate.load(uploaded.chain[0].public_bytes(Encoding.DER)), keys.PrivateKeyInfo.load(secret)
    )

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            good = self.path == "/good"
            self.send_response(200)
            self.send_header("Content-Type", "application/timestamp-reply" if good else "text/html")
            self.end_headers()
            self.wfile.write(authority.request_tsa_response(request).dump() if good else b"<p>Hello</p>")

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_time_stamp_is_added_only_when_a_server_is_named(pdf, uploaded, time_stamp_server):
    def stamp(sealed):
        added = PdfFileReader(BytesIO(sealed)).embedded_signatures[0].signer_info["unsigned_attrs"].native
        return [each["type"] for each in added or ()]

    stamped = sealing.seal(pdf, uploaded, time_stamp_url=f"{time_stamp_server}/good")
    assert seal_holds(stamped)
    assert stamp(stamped) == ["signature_time_stamp_token"]
    assert stamp(sealing.seal(pdf, uploaded)) == []
    with pytest.raises(InputError, match="gave no time stamp"):
        sealing.seal(pdf, uploaded, time_stamp_url=f"{time_stamp_server}/page")
