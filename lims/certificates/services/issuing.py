"""From an approved job to its one certificate.

The number and the snapshot are taken in one transaction, the files are added in a second. Either may be
repeated, or run by two workers at once.
"""

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates import documents, patterns, sealing
from lims.certificates.models import Certificate, CertificateSettings, Status
from lims.certificates.recomputing import recompute_dossier
from lims.certificates.services import amending, keys, schedule
from lims.certificates.snapshots import sha256_of, take_snapshot
from lims.core.access import QUALITY, SIGNATORY
from lims.core.errors import Refused, refuse_if
from lims.core.files import store
from lims.core.numbering import next_number
from lims.jobs.guards import equipment_since
from lims.jobs.models import Job
from lims.jobs.services import mark_issued
from lims.laboratory.selectors import today
from lims.notices.services import notify
from lims.tasks.models import Task
from lims.tasks.services import enqueue

TASK = "certificates.issue"
NUMBERED = gettext_noop("numbered")
ISSUERS = SIGNATORY | QUALITY


def counter_of(series: str) -> str:
    return f"certificate:{series}"


def issue(job: Job, *, raw_record: bool = True) -> Certificate:
    """Samples go without `raw_record`, the slower half of the work, until somebody asks for it."""
    if done := Certificate.objects.filter(job=job, pdf__isnull=False).first():
        return done
    key = keys.key_in_use()
    pair = keys.unlock(key)
    certificate = give_number(job)
    pdf, xml = documents.certificate_files(certificate.snapshot)
    sealed = sealing.seal(pdf, pair, time_stamp_url=CertificateSettings.current().time_stamp_url)
    record = _raw_record(certificate) if raw_record else None
    with transaction.atomic():
        job.lock()
        if certificate.lock().status == Status.PREPARING:
            name = documents.file_name(certificate.number)
            sealed_file = store(sealed, f"{name}.pdf")
            files = {
                "pdf": sealed_file,
                "dcc": store(xml, f"{name}.xml"),
                "record_pdf": store(*record) if record else None,
            }
            values = {**files, "signing_key": key, "status": Status.VALID}
            digest = f"SHA-256 {sealed_file.sha256}"
            audit.change(job.signatory, certificate, values, digest, action=gettext_noop("issued"))
            _take_effect(certificate)
    return certificate


def _raw_record(certificate: Certificate) -> tuple[bytes, str]:
    return documents.raw_record(certificate.snapshot), f"{documents.file_name(certificate.number)}-record.pdf"


def with_raw_record(certificate: Certificate) -> Certificate:
    if certificate.record_pdf_id is None:
        record = _raw_record(certificate)
        with transaction.atomic():
            if certificate.lock().record_pdf_id is None:
                audit.change(None, certificate, {"record_pdf": store(*record)})
    return certificate


@transaction.atomic
def give_number(job: Job) -> Certificate:
    """A refusal rolls the number back, and leaves the job approved, to be tried again or returned."""
    job.lock()
    if numbered := Certificate.objects.filter(job=job).first():
        return numbered
    refuse_if(job.unless_in(Job.Status.APPROVED) or equipment_since(job))
    assert job.dossier and job.measured_on
    # An upgrade since the review may have corrected a result, and nobody has signed the new one.
    refuse_if(
        _(
            "%(what)s was reviewed as %(old)s, but now evaluates to %(new)s. "
            "Return the job and submit it again."
        )
        % {"what": what, "old": old, "new": new}
        for what, old, new in recompute_dossier(job.dossier).differences
    )
    day, pattern = today(), CertificateSettings.current().pattern_of(job.document)
    series = patterns.series_of(pattern, day)
    serial = next_number(counter_of(series))
    number = patterns.number_of(pattern, day, serial)
    if Certificate.objects.filter(number=number).exists():
        raise Refused(
            _("Number %(number)s was given under an earlier pattern. Change the pattern.")
            % {"number": number}
        )
    certificate = Certificate(
        job=job,
        number=number,
        series=series,
        serial=serial,
        issued_on=day,
        replaces=Certificate.objects.filter(job_id=job.replaces_id).first() if job.replaces_id else None,
        **{
            name: getattr(job, name)
            for name in ("document", "customer", "instrument", "procedure", "measured_on")
        },
    )
    snapshot = take_snapshot(
        job.dossier, number=number, token=certificate.token, issued_on=day, replaces=certificate.replaces
    )
    documents.rehearse(snapshot)
    certificate.snapshot, certificate.snapshot_sha256 = snapshot, sha256_of(snapshot)
    certificate.valid_until, certificate.recalibrate_by = snapshot["valid_until"], snapshot["recalibrate_by"]
    certificate.save()
    noted = audit.values_of(certificate, ["number", "job", "document", "snapshot_sha256"])
    audit.log(job.signatory, NUMBERED, certificate, after=noted)
    return certificate


def _take_effect(certificate: Certificate) -> None:
    mark_issued(certificate.job)
    if certificate.replaces:
        amending.supersede(certificate.replaces, certificate)
    else:
        _announce(certificate)
    schedule.follow(certificate)


def _announce(certificate: Certificate) -> None:
    """One notice a day for a receipt, however many instruments it holds."""
    intake = certificate.job.intake

    def write() -> tuple[str, str]:
        subject = _("Your documents are ready (receipt %(receipt)s)") % {"receipt": intake}
        return subject, _("We have issued documents for instruments that you brought on %(day)s.") % {
            "day": intake.received_on
        }

    notify(
        certificate.customer, write, path=reverse("home"), key=f"issued:{intake.pk}:{certificate.issued_on}"
    )


def last_attempt(job: Job) -> Task | None:
    return Task.objects.about(job).filter(name=TASK).order_by("-pk").first()


def is_stalled(job: Job) -> bool:
    return (
        job.status == Job.Status.APPROVED
        and not Task.objects.about(job).filter(name=TASK).unfinished().exists()
    )


def issue_again(user: User, job: Job) -> Task:
    """After the cause of a refusal has been mended."""
    ISSUERS.require(user)
    refuse_if(job.unless_in(Job.Status.APPROVED))
    return enqueue(user, TASK, job, job=job.pk)
