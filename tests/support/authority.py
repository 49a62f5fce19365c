"""A certification authority with a revocation list and a time-stamp server, on loopback."""

import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from asn1crypto import keys, tsp
from asn1crypto.x509 import Certificate
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import AuthorityInformationAccessOID, ExtendedKeyUsageOID
from pyhanko.sign.timestamps import DummyTimeStamper

from lims.certificates.sealing import KeyPair


def as_asn1(certificate):
    return Certificate.load(certificate.public_bytes(Encoding.DER))


class Authority:
    """Serves /stamp, /crl and /root. Any other path, or one in `broken`, gets a web page."""

    def __init__(self, seconds_a_stamp=0):
        self.seconds_a_stamp = seconds_a_stamp

    def __enter__(self):
        self.revoked, self.broken, authority = [], set(), self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers["Content-Length"] or 0))
                kind, content = authority.answer(self.path, body)
                self.send_response(200)
                self.send_header("Content-Type", kind)
                self.end_headers()
                self.wfile.write(content)

            do_POST = do_GET

            def log_message(self, *arguments):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()
        self.key, self.root = ec.generate_private_key(ec.SECP256R1()), None
        self.root = self._certify("Sample root", self.key, 3650, x509.BasicConstraints(True, None))
        key, stamping = rsa.generate_private_key(65537, 2048), [ExtendedKeyUsageOID.TIME_STAMPING]
        own = self._certify("Sample time stamps", key, 3000, x509.ExtendedKeyUsage(stamping))
        secret = key.private_bytes(
            Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        self.stamper = DummyTimeStamper(as_asn1(own), keys.PrivateKeyInfo.load(secret))
        return self

    def __exit__(self, *error):
        self.server.shutdown()
        self.server.server_close()

    def _certify(self, holder, key, days, purpose):
        name, now = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, holder)]), datetime.now(UTC)
        issuer, is_root = (self.root.subject, False) if self.root else (name, True)
        dates = now - timedelta(days=1), now + timedelta(days=days)
        builder = x509.CertificateBuilder(issuer, name, key.public_key(), x509.random_serial_number(), *dates)
        usage = x509.KeyUsage(True, True, False, False, False, is_root, is_root, False, False)
        builder = builder.add_extension(purpose, True).add_extension(usage, True)
        if not is_root:
            crl, root = (x509.UniformResourceIdentifier(f"{self.url}/{path}") for path in ("crl", "root"))
            point = x509.DistributionPoint([crl], None, None, None)
            access = x509.AccessDescription(AuthorityInformationAccessOID.CA_ISSUERS, root)
            builder = builder.add_extension(x509.CRLDistributionPoints([point]), False)
            builder = builder.add_extension(x509.AuthorityInformationAccess([access]), False)
        return builder.sign(self.key, hashes.SHA256())

    def new_key(self, days=365):
        """Without its issuer, as many key files come."""
        key = ec.generate_private_key(ec.SECP256R1())
        return KeyPair(key, [self._certify("Sample seal", key, days, x509.BasicConstraints(False, None))])

    def key_file(self, days=365):
        pair = self.new_key(days)
        return pkcs12.serialize_key_and_certificates(
            b"", pair.private_key, pair.chain[0], [self.root], serialization.NoEncryption()
        )

    def answer(self, path, body):
        if path in self.broken or path not in ("/stamp", "/crl", "/root"):
            return "text/html", b"<p>Hello</p>"
        if path == "/root":
            return "application/pkix-cert", self.root.public_bytes(Encoding.DER)
        if path == "/stamp":
            time.sleep(self.seconds_a_stamp)
            reply = self.stamper.request_tsa_response(tsp.TimeStampReq.load(body))
            return "application/timestamp-reply", reply.dump()
        since = datetime.now(UTC) - timedelta(minutes=1)
        revoked = [x509.RevokedCertificateBuilder(each.serial_number, since).build() for each in self.revoked]
        crl = x509.CertificateRevocationListBuilder(
            self.root.subject, since, since + timedelta(days=7), [], revoked
        )
        return "application/pkix-crl", crl.sign(self.key, hashes.SHA256()).public_bytes(Encoding.DER)
