from lims.certificates.models.certificates import Certificate, Status
from lims.certificates.models.imports import DccImport
from lims.certificates.models.numbering import NumberGap, NumberingHold, RecoveredCertificate
from lims.certificates.models.settings import CertificateSettings, Signature, SigningKey

__all__ = [
    "Certificate",
    "CertificateSettings",
    "DccImport",
    "NumberGap",
    "NumberingHold",
    "RecoveredCertificate",
    "Signature",
    "SigningKey",
    "Status",
]
