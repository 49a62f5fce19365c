"""PAdES seals, and the keys that make them. Nothing here knows the database."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from io import BytesIO
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from uncertainty.errors import InputError

SELF_SIGNED_DAYS = 20 * 365
SMALLEST_RSA_BITS = 2048
COMMON_NAME_BYTES = 64
TIME_STAMP_SECONDS = 15
# PAdES's levels: a seal alone, with a time stamp, and with validation data as well.
BASIC, TIME_STAMPED, LONG_TERM = "B-B", "B-T", "B-LT"

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey


@dataclass(frozen=True)
class KeyPair:
    """A private key with its certificate first in `chain`, then those of its issuers."""

    private_key: PrivateKey
    chain: list[x509.Certificate]


def _is_comparable(name: x509.Name) -> bool:
    """X.509's rules for comparing names forbid some characters, and sealing compares them."""
    from asn1crypto.x509 import Name

    try:
        return Name.load(name.public_bytes()).hashable is not None
    except ValueError:
        return False


def name_faults(chain: list[x509.Certificate]) -> list[str]:
    if all(_is_comparable(each.subject) and _is_comparable(each.issuer) for each in chain):
        return []
    return [_("A name in the signing key holds a character that no seal can carry. Use another key.")]


def make_key(holder: str) -> KeyPair:
    """A new P-256 key whose certificate nobody vouches for but itself."""
    key = ec.generate_private_key(ec.SECP256R1())
    common_name = holder.encode()[:COMMON_NAME_BYTES].decode(errors="ignore")
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    if not _is_comparable(name):
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Laboratory")])
    now = timezone.now()
    usage = x509.KeyUsage(True, True, False, False, False, False, False, False, False)  # signing only
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=SELF_SIGNED_DAYS))
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return KeyPair(key, [certificate])


def read_pkcs12(content: bytes, password: str) -> KeyPair:
    """The key in a .p12 or .pfx file, if it is fit to seal documents today."""
    try:
        key, certificate, issuers = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except UnsupportedAlgorithm:
        raise _wrong_kind() from None
    except ValueError:
        raise InputError(_("The password is wrong, or this is not a PKCS#12 file."), "file") from None
    if key is None or certificate is None:
        raise InputError(_("The file must hold both a private key and its certificate."), "file")
    if not isinstance(key, PrivateKey) or (
        isinstance(key, rsa.RSAPrivateKey) and key.key_size < SMALLEST_RSA_BITS
    ):
        raise _wrong_kind()
    start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not start <= timezone.now() <= end:
        message = _("The key's certificate is valid only from %(start)s to %(end)s.")
        raise InputError(message % {"start": start.date(), "end": end.date()}, "file")
    usages = [each.value for each in certificate.extensions if isinstance(each.value, x509.KeyUsage)]
    if usages and not (usages[0].digital_signature or usages[0].content_commitment):
        raise InputError(_("The key's certificate does not allow it to sign."), "file")
    if faults := name_faults([certificate, *issuers]):
        raise InputError(faults[0], "file")
    return KeyPair(key, [certificate, *issuers])


def _wrong_kind() -> InputError:
    return InputError(_("Use an RSA key of at least 2048 bits, or an ECDSA key on a NIST curve."), "file")


def _on_own_thread(call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """pyHanko starts an event loop, which it cannot do in a thread that is running one."""
    language = translation.get_language()

    def in_language() -> Any:
        with translation.override(language):
            return call(*arguments, **options)

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(in_language).result()


def seal(pdf: bytes, key: KeyPair, *, time_stamp_url: str = "") -> bytes:
    """`pdf` with a PAdES signature over all of it. With a time-stamp server, it is made to last."""
    # pyHanko is slow to import, and most processes never seal.
    from asn1crypto.x509 import Certificate
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers, timestamps
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    class LoadedKey(signers.Signer):
        """pyHanko's own signer loads and tests the key again for each signature, which is slow with RSA."""

        async def async_sign_raw(self, data: bytes, digest_algorithm: str, dry_run: bool = False) -> bytes:
            if isinstance(key.private_key, rsa.RSAPrivateKey):
                return key.private_key.sign(data, padding.PKCS1v15(), hashes.SHA256())
            return key.private_key.sign(data, ec.ECDSA(hashes.SHA256()))

    chain = [Certificate.load(each.public_bytes(Encoding.DER)) for each in key.chain]
    stamper = (
        timestamps.HTTPTimeStamper(time_stamp_url, timeout=TIME_STAMP_SECONDS) if time_stamp_url else None
    )
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    try:
        if stamper:
            from lims.certificates import validation_data

            _on_own_thread(asyncio.run, validation_data.embed(writer, chain, stamper))
        sealed = _on_own_thread(
            signers.sign_pdf,
            writer,
            signers.PdfSignatureMetadata(
                "Seal", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
            ),
            LoadedKey(signing_cert=chain[0], cert_registry=SimpleCertificateStore.from_certs(chain)),
            timestamper=stamper,
        )
    except (OSError, ValueError) as error:
        if stamper is None:
            raise
        message = _("The time-stamp server %(address)s gave no time stamp. Try again, or turn it off.")
        raise InputError(message % {"address": time_stamp_url}) from error
    return sealed.getvalue()


def level_of(pdf: bytes) -> str:
    """Of a file that `seal` has made."""
    from pyhanko.pdf_utils.reader import PdfFileReader

    reader = PdfFileReader(BytesIO(pdf))
    if not reader.embedded_signatures[0].signer_info["unsigned_attrs"].native:
        return BASIC
    return LONG_TERM if "/DSS" in reader.root else TIME_STAMPED


def signer_of(pdf: bytes) -> bytes | None:
    """The certificate, as DER, of whoever sealed this file to its last byte. None if nobody did."""
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext

    try:
        (signature,) = PdfFileReader(BytesIO(pdf)).embedded_signatures
        trust = ValidationContext(trust_roots=[signature.signer_cert])
        status = _on_own_thread(validate_pdf_signature, signature, trust, skip_diff=True)
    except Exception:  # A damaged file makes the parsers raise errors of nearly every kind.
        return None
    whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
    return status.signing_cert.dump() if status.intact and status.valid and whole else None


def is_sealed_by(pdf: bytes, certificate: x509.Certificate) -> bool:
    return signer_of(pdf) == certificate.public_bytes(Encoding.DER)
