"""A standard's values that are in doubt until someone confirms them.

Doubts are worked out from what is stored whenever they are asked for, so no way in can pass them by.
"""

import hashlib
import json
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from lims.standards import parts, slips
from lims.standards.models import Standard, StandardCertificate, ValueConfirmation, ZeroMeasurement
from lims.standards.models.base import latest

# For a list of certificates or measurements.
DOUBTS_PREFETCH = ("standard__certificates", "standard__zeros", "standard__confirmations")


@dataclass(frozen=True)
class Doubt:
    subject: StandardCertificate | ZeroMeasurement
    finding: slips.Finding

    @property
    def key(self) -> str:
        entered = json.dumps(self.finding[:2], sort_keys=True, default=str)
        return key_prefix(self.subject) + hashlib.sha256(entered.encode()).hexdigest()[:16]

    @property
    def impossible(self) -> bool:
        """Stored before such values were refused. It cannot be confirmed."""
        return self.finding.quantity == "values"

    @property
    def confirmation(self) -> ValueConfirmation | None:
        key, given = self.key, self.subject.standard.confirmations.all()
        return next((each for each in given if each.key == key and not each.lapsed), None)

    @property
    def confirmed(self) -> bool:
        return self.confirmation is not None

    @property
    def message(self) -> str:
        words = {"code": self.subject.standard.code, "text": self.finding.text}
        if isinstance(self.subject, ZeroMeasurement):
            return _("%(code)s, measured on %(day)s: %(text)s") % (words | {"day": self.subject.measured_on})
        return _("%(code)s, certificate %(number)s: %(text)s") % (words | {"number": self.subject.number})


def key_prefix(subject: StandardCertificate | ZeroMeasurement) -> str:
    return f"{'zero' if isinstance(subject, ZeroMeasurement) else 'certificate'}-{subject.pk}-"


def doubts_on(certificate: StandardCertificate, day: date) -> list[Doubt]:
    """About the values that readings of that day rest on, confirmed or not."""
    found = certificate_doubts(certificate)
    if not (zero := parts.zero_on(certificate, day)):
        return found
    return _with_a_zero(found) + [each for each in zero_doubts(certificate) if each.subject == zero]


def _with_a_zero(doubts: list[Doubt]) -> list[Doubt]:
    return [each for each in doubts if each.finding.quantity != "no-zero"]


def present_doubts(standard: Standard) -> list[Doubt]:
    """The unconfirmed ones about its latest values."""
    certificate = latest(standard.documents)
    return unconfirmed(doubts_on(certificate, date.max)) if certificate else []


def open_doubts(standard: Standard) -> list[Doubt]:
    """The unconfirmed ones, newest first. Readings of an earlier day rest on earlier values."""
    standing = (each for each in standard.documents if not each.withdrawn)
    return unconfirmed(
        [
            doubt
            for each in sorted(standing, key=lambda each: (each.valid_from, each.pk), reverse=True)
            for doubt in (*reversed(zero_doubts(each)), *certificate_doubts(each))
        ]
    )


def doubts_about(subject: StandardCertificate | ZeroMeasurement) -> list[Doubt]:
    """The unconfirmed ones about one certificate, which need not be saved yet, or one measurement."""
    if isinstance(subject, StandardCertificate):
        found = [] if subject.withdrawn else certificate_doubts(subject)
        return unconfirmed(_with_a_zero(found) if _zeros_under(subject) else found)
    certificate = latest(subject.standard.documents, subject.measured_on)
    found = zero_doubts(certificate) if certificate else []
    return unconfirmed([each for each in found if each.subject == subject])


def unconfirmed(doubts: list[Doubt]) -> list[Doubt]:
    return [each for each in doubts if not each.confirmed]


def certificate_doubts(certificate: StandardCertificate) -> list[Doubt]:
    return [Doubt(certificate, finding) for finding in slips.in_certificate(certificate)]


def _zeros_under(certificate: StandardCertificate) -> list[ZeroMeasurement]:
    standard = certificate.standard
    zeros = (
        zero for zero in standard.zeros.all() if latest(standard.documents, zero.measured_on) == certificate
    )
    return sorted(zeros, key=lambda zero: (zero.measured_on, zero.pk))


def zero_doubts(certificate: StandardCertificate) -> list[Doubt]:
    found, trusted = [], None
    for zero in _zeros_under(certificate):
        if finding := slips.in_zero(zero.value, certificate, trusted):
            found.append(Doubt(zero, finding))
        if not finding or found[-1].confirmed:
            trusted = zero.value
    return found
