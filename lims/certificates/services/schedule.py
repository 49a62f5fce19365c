"""What a certificate does to its instrument's due date."""

from lims.audit import services as audit
from lims.certificates.inspections import keeps_period
from lims.certificates.models import Certificate, Status
from lims.equipment.services import record_calibration


def follow(certificate: Certificate) -> None:
    """Back-filled work moves nothing. A failure earns no new period, and ends the one that is running."""
    instrument, day = certificate.instrument, certificate.measured_on
    if keeps_period(certificate.snapshot):
        return
    if not certificate.is_failure:
        record_calibration(None, instrument, day, certificate.valid_until or certificate.recalibrate_by)
        failures = instrument.certificates.filter(status=Status.VALID, document="failure-notice")
        if later := failures.filter(measured_on__gt=day).defer("snapshot").order_by("measured_on").first():
            follow(later)
            instrument.refresh_from_db()
    elif (instrument.lock().last_calibrated or day) <= day < (instrument.due_date or day):
        audit.change(None, instrument, {"due_date": day}, certificate.number)


def forget(certificate: Certificate) -> None:
    """Dates that came from a certificate which no longer stands go back to those of the ones that do."""
    if keeps_period(certificate.snapshot):
        return
    instrument = certificate.instrument.lock()
    if (
        instrument.due_date if certificate.is_failure else instrument.last_calibrated
    ) != certificate.measured_on:
        return
    valid = instrument.certificates.filter(status=Status.VALID).order_by("-measured_on", "-pk")
    standing = [each for each in valid.iterator(20) if not keeps_period(each.snapshot)]
    passed = next((each for each in standing if not each.is_failure), None)
    if passed or not certificate.is_failure:
        audit.change(
            None, instrument, {"last_calibrated": None, "due_date": certificate.measured_on}, str(certificate)
        )
    for each in filter(None, dict.fromkeys([passed, *standing[:1]])):
        follow(each)
