"""Tags, stickers, receipts, hand-back notes and mishap reports. They are drawn afresh each time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet, prefetch_related_objects
from django.utils.translation import gettext_lazy as _

from instruments.record import KINDS
from lims.certificates import wording
from lims.certificates.documents import letterhead_context
from lims.certificates.models import Certificate, CertificateSettings
from lims.certificates.snapshots import check_url, letterhead, qr_text
from lims.equipment.models import Instrument
from lims.jobs.models import Intake, Job, Mishap
from lims.jobs.photographs import printable
from lims.pdf import data_uri, render_pdf

SHEET_COLUMNS = 3
SHEET_LABELS = 21
_STICKERS = {
    "verification-certificate": _("Verified"),
    "calibration-certificate": _("Calibrated"),
    "failure-notice": _("Do not use"),
}


@dataclass(frozen=True)
class Label:
    """`code` goes into its QR code, for the search box to read."""

    heading: Any
    code: str
    lines: Sequence[Any]
    kind: str = ""


def _print(template: str, **context: Any) -> bytes:
    head = letterhead()
    return render_pdf(
        f"certificates/pdf/{template}", letterhead_context(head) | context, languages=head["languages"]
    )


def _labels(title: Any, labels: list[Label], first_label: int | None) -> bytes:
    """`first_label` is the first free place on a sheet that is partly used."""
    paper = CertificateSettings.current().label_paper
    across, skipped = (
        (1, 0) if paper == CertificateSettings.LabelPaper.ROLL else (SHEET_COLUMNS, (first_label or 1) - 1)
    )
    places = [None] * skipped + labels
    rows = [places[start : start + across] for start in range(0, len(places), across)]
    return _print("labels.html", title=title, paper=paper, rows=rows)


def _line(label: Any, value: Any) -> Any:
    return wording.filled("%(label)s %(value)s", label=label, value=value)


def _tag(instrument: Instrument, *more: Any) -> Label:
    name = instrument.name or instrument.get_procedure_display()
    numbers = " · ".join(filter(None, [instrument.model, instrument.serial or instrument.customer_number]))
    return Label(instrument.code, instrument.code, [instrument.customer.name, name, numbers, *more])


def instrument_tags(instruments: Sequence[Instrument], first_label: int | None = None) -> bytes:
    prefetch_related_objects(list(instruments), "customer")
    return _labels(_("Tags"), [_tag(each, each.range_text) for each in instruments], first_label)


def job_tags(jobs: Sequence[Job], first_label: int | None = None) -> bytes:
    prefetch_related_objects(list(jobs), "instrument__customer")

    def promise(job: Job) -> Any:
        return _line(_("Promised for"), job.promised_on) if job.promised_on else ""

    labels = [_tag(job.instrument, _line(job.number, _(KINDS[job.kind])), promise(job)) for job in jobs]
    return _labels(_("Tags"), labels, first_label)


def _sticker(certificate: Certificate) -> Label:
    lines = [
        certificate.number,
        _line(_("Serial No."), certificate.instrument.serial or certificate.instrument.code),
        _line(_("Date"), certificate.measured_on),
    ]
    if certificate.valid_until:
        lines.append(_line(_("Valid until"), certificate.valid_until))
    if certificate.recalibrate_by:
        lines.append(_line(_("Due"), certificate.recalibrate_by))
    if certificate.snapshot["dossier"]["job"]["customer_points"] and not certificate.is_failure:
        lines.append(_("At the stated points only"))
    code = qr_text(certificate.snapshot, check_url(certificate.token))
    return Label(_STICKERS[certificate.document], code, lines, certificate.document)


def stickers(certificates: Sequence[Certificate], first_label: int | None = None) -> bytes:
    return _labels(_("Stickers"), [_sticker(each) for each in certificates], first_label)


def items_of(intake: Intake) -> QuerySet[Job]:
    """One job for each item that came in. A replacement is more paperwork, not another item."""
    return intake.jobs.filter(replaces=None).select_related("instrument").defer("dossier").order_by("pk")


def receipt(intake: Intake) -> bytes:
    return _print("note.html", title=_("Receipt of items"), intake=intake, jobs=list(items_of(intake)))


def finished_items(intake: Intake) -> QuerySet[Job]:
    """For each item whose work is over, the job that has its latest document."""
    issued = Q(status=Job.Status.ISSUED, certificate__superseded_on=None)
    jobs = intake.jobs.filter(issued | Q(status=Job.Status.CANCELLED, replaces=None)).order_by("pk")
    return jobs.select_related("instrument", "certificate").defer("dossier", "certificate__snapshot")


def _as_collected(job: Job, day: date) -> Job:
    """The job whose document went with the instrument, even if that has been replaced since."""
    while (earlier := job.replaces) and earlier.handed_back_on:
        if (ended := earlier.certificate.superseded_on) and ended < day:
            break
        job = earlier
    return job


def hand_back_note(intake: Intake, job: Job | None = None) -> bytes:
    """Of the items that were collected together with `job`, or else collected last.

    Before anything has been collected, it lists what is ready.
    """
    gone = intake.jobs.filter(handed_back_on__isnull=False).order_by("handed_back_on", "updated_at")
    # By instrument: of a job and its replacement, only one may know that the instrument has left.
    collected: dict[int, tuple[Any, str]] = {}
    for key, day, person in gone.values_list("instrument", "handed_back_on", "handed_back_to"):
        collected.setdefault(key, (day, person))
    jobs = list(finished_items(intake))
    away = len(jobs)
    if collected:
        day, person = collected[job.instrument_id] if job else list(collected.values())[-1]
        together = (each for each in jobs if collected.get(each.instrument_id) == (day, person))
        jobs = sorted((_as_collected(each, day) for each in together), key=lambda each: each.pk)
        for each in jobs:
            each.handed_back_on, each.handed_back_to = day, person
        away = sum(left_on <= day for left_on, _person in collected.values())
    waiting = items_of(intake).count() - away
    return _print(
        "note.html", title=_("Hand-back note"), intake=intake, jobs=jobs, waiting=waiting, handing_back=True
    )


def mishap_report(job: Job) -> bytes:
    contents, files = job.mishap_report.contents, job.attachments.filter(in_report=True).order_by("pk")
    photographs = [data_uri(printable(each.file.read(), each.file.name), "image/jpeg") for each in files]
    language = "zh" if letterhead()["languages"][0] == "zh-hans" else "en"
    return _print(
        "mishap.html",
        title=_("Mishap report"),
        job=job,
        mishap=Mishap(job.mishap).label,
        report=contents,
        entries=contents.get("entries", {}).get(language),
        photographs=[photographs[start : start + 2] for start in range(0, len(photographs), 2)],
    )
