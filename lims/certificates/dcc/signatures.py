"""Whether a DCC is as it was signed. Who holds the key is for a person to judge: no authority is asked."""

from base64 import b64decode
from dataclasses import dataclass

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from lxml import etree
from lxml.etree import _Element as Element

_DS = "http://www.w3.org/2000/09/xmldsig#"
# Each transform and each certificate costs a pass over the file.
_MOST_PARTS = 30


class SignatureState(TextChoices):
    NONE = "none", _("Not signed")
    INTACT = "intact", _("Unchanged since it was signed")
    UNCHECKED = "unchecked", _("Not checked")
    BROKEN = "broken", _("Changed after it was signed")


@dataclass(frozen=True)
class Signature:
    state: SignatureState
    # The name in the signer's certificate, and that certificate's SHA-256.
    signer: str = ""
    fingerprint: str = ""


def check_signature(root: Element) -> Signature:
    """`root` is the very tree that the values are read from."""
    if not _all(root, "//ds:Signature"):
        return Signature(SignatureState.NONE)
    parts = _all(root, "//ds:Reference | //ds:Transform | //ds:X509Certificate")
    if len(parts) > _MOST_PARTS or not _covers_all(root):
        return Signature(SignatureState.UNCHECKED)

    from signxml import InvalidCertificate, InvalidSignature, SignatureConfiguration, XMLVerifier

    state = SignatureState.UNCHECKED
    # The signer's certificate may stand anywhere in its chain.
    for text in _all(root, "ds:Signature[1]/ds:KeyInfo/ds:X509Data/ds:X509Certificate/text()"):
        try:
            certificate = x509.load_der_x509_certificate(b64decode(text))
            # A certificate that has expired since still shows that nothing was changed.
            expected = SignatureConfiguration(
                location="./", expect_references=True, verification_time=certificate.not_valid_before_utc
            )
            XMLVerifier().verify(root, x509_cert=certificate, expect_config=expected, validate_schema=False)
            fingerprint = certificate.fingerprint(hashes.SHA256()).hex()
            return Signature(SignatureState.INTACT, certificate.subject.rfc4514_string(), fingerprint)
        except InvalidCertificate:
            continue
        except InvalidSignature:
            if _failure_is_proof(root):
                state = SignatureState.BROKEN
        except (ValueError, TypeError, KeyError, UnsupportedAlgorithm, x509.InvalidVersion, etree.LxmlError):
            continue
    return Signature(state)


def _all(element: Element, path: str) -> list:
    return element.xpath(path, namespaces={"ds": _DS})


def _covers_all(root: Element) -> bool:
    """A signature of one part says nothing of the values in another."""
    whole = "@URI = '' or (/*/@Id and @URI = concat('#', /*/@Id))"
    as_xml = f"not(.//ds:Transform[@Algorithm = '{_DS}base64'])"
    return bool(_all(root, f"ds:Signature[1]/ds:SignedInfo/ds:Reference[{whole}][{as_xml}]"))


def _failure_is_proof(root: Element) -> bool:
    """signxml skips XPath filters, other signatures and a style sheet's line, and then fails a sound file."""
    from signxml import CanonicalizationMethod

    followed = {f"{_DS}enveloped-signature", *(each.value for each in CanonicalizationMethod)}
    return (
        set(_all(root, "ds:Signature/ds:SignedInfo//ds:Transform/@Algorithm")) <= followed
        and len(_all(root, "ds:Signature")) == 1
        and not _all(root, "/processing-instruction()")
    )
