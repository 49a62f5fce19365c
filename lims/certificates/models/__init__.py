from lims.certificates.models.certificates import Certificate, Status
from lims.certificates.models.imports import DccImport
from lims.certificates.models.settings import CertificateSettings, Signature, SigningKey

__all__ = ["Certificate", "CertificateSettings", "DccImport", "Signature", "SigningKey", "Status"]
