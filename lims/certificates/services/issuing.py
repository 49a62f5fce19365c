"""From an approved job to its one certificate.

The files are drawn first, so that a document which cannot be drawn takes no number. The number and the
snapshot are then taken in one transaction, and the sealed files are added in a second. Any step may be
repeated, or run by two workers at once.
"""

from typing import NamedTuple

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates import clock, documents, sealing
from lims.certificates.models import Certificate, CertificateSettings, Status
from lims.certificates.recomputing import recompute_dossier
from lims.certificates.services import amending, keys, numbering, schedule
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


class Files(NamedTuple):
    pdf: bytes
    xml: bytes
    record: tuple[bytes, str] | None


def issue(job: Job, *, raw_record: bool = True) -> Certificate:
    """Samples go without `raw_record`, the slower half of the work, until somebody asks for it."""
    if done := Certificate.objects.filter(job=job, pdf__isnull=False).first():
        return done
    refuse_if(numbering.held() or clock.why_not_sign(job))
    key = keys.key_in_use()
    pair = keys.unlock(key)
    certificate, files = _number_and_draw(job, raw_record)
    files = files or _draw(certificate, raw_record)
    time_stamp_url = CertificateSettings.current().time_stamp_url
    sealed = sealing.seal(files.pdf, pair, time_stamp_url=time_stamp_url)
    level = sealing.level_of(sealed) if time_stamp_url else sealing.BASIC
    with transaction.atomic():
        job.lock()
        if not Certificate.objects.filter(pk=certificate.pk).exists():
            raise Refused(_("Number %(number)s has been voided.") % {"number": certificate.number})
        if certificate.lock().status == Status.PREPARING:
            name = documents.file_name(certificate.number)
            sealed_file = store(sealed, f"{name}.pdf")
            values = {
                "pdf": sealed_file,
                "dcc": store(files.xml, f"{name}.xml"),
                "record_pdf": store(*files.record) if files.record else None,
                "signing_key": key,
                "seal_level": level,
                "status": Status.VALID,
            }
            digest = f"SHA-256 {sealed_file.sha256}"
            audit.change(job.signatory, certificate, values, digest, action=gettext_noop("issued"))
            _take_effect(certificate)
    return certificate


def _draw(certificate: Certificate, raw_record: bool) -> Files:
    pdf, xml = documents.certificate_files(certificate.snapshot)
    return Files(pdf, xml, _raw_record(certificate) if raw_record else None)


def _raw_record(certificate: Certificate) -> tuple[bytes, str]:
    pdf = documents.raw_record(certificate.snapshot, certificate.job.submitted_at)
    return pdf, f"{documents.file_name(certificate.number)}-record.pdf"


def with_raw_record(certificate: Certificate) -> Certificate:
    if certificate.record_pdf_id is None:
        record = _raw_record(certificate)
        with transaction.atomic():
            if certificate.lock().record_pdf_id is None:
                audit.change(None, certificate, {"record_pdf": store(*record)})
    return certificate


def give_number(job: Job) -> Certificate:
    """A refusal takes no number, and leaves the job approved, to be tried again or returned."""
    return _number_and_draw(job, raw_record=False)[0]


def _number_and_draw(job: Job, raw_record: bool) -> tuple[Certificate, Files | None]:
    """The numbered certificate, with the files that proved it if they bear its number."""
    while True:
        job.refresh_from_db()
        if numbered := Certificate.objects.filter(job=job).first():
            return numbered, None
        version, draft = job.version, _draft(job)
        expected = draft.number
        documents.rehearse(draft.snapshot)
        # Outside any transaction: a lock held while drawing would make every other writer wait.
        files = _draw(draft, raw_record)
        with transaction.atomic():
            is_unchanged = job.lock().version == version and today() == draft.issued_on
            if is_unchanged and not Certificate.objects.filter(job=job).exists():
                _take_number(draft)
                return draft, files if draft.number == expected else None


def _refuse_unless_ready(job: Job) -> None:
    refuse_if(job.unless_in(Job.Status.APPROVED) or equipment_since(job))


def _draft(job: Job) -> Certificate:
    """Unsaved, and under the number that is next for now."""
    _refuse_unless_ready(job)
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
    series = numbering.Series.of(job.document)
    draft = Certificate(
        job=job,
        number=series.number(series.last() + 1),
        series=series.name,
        issued_on=series.day,
        replaces=Certificate.objects.filter(job_id=job.replaces_id).first() if job.replaces_id else None,
        **{
            name: getattr(job, name)
            for name in ("document", "customer", "instrument", "procedure", "measured_on")
        },
    )
    draft.snapshot = take_snapshot(
        job.dossier, number=draft.number, token=draft.token, issued_on=series.day, replaces=draft.replaces
    )
    draft.valid_until, draft.recalibrate_by = draft.snapshot["valid_until"], draft.snapshot["recalibrate_by"]
    return draft


def _take_number(draft: Certificate) -> None:
    """With the job locked. If another certificate came first, only the digits differ from those drawn."""
    _refuse_unless_ready(draft.job)
    series = numbering.Series.of(draft.document, draft.issued_on)
    draft.series, draft.serial = series.name, next_number(series.counter)
    draft.number = draft.snapshot["number"] = series.number(draft.serial)
    if numbering.was_given(draft.number):
        raise Refused(
            _("Number %(number)s was given under an earlier pattern. Change the pattern.")
            % {"number": draft.number}
        )
    draft.snapshot_sha256 = sha256_of(draft.snapshot)
    draft.save()
    noted = audit.values_of(draft, ["number", "job", "document", "snapshot_sha256"])
    audit.log(draft.job.signatory, NUMBERED, draft, after=noted)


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
