"""Certificates' own pages and API, and their panels on other pages."""

from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.accounts.models import User
from lims.certificates import checking, downloads, forms, paperwork, previews, wording
from lims.certificates.api import CertificateActions
from lims.certificates.differences import localised
from lims.certificates.models import Certificate, NumberGap, Status
from lims.certificates.recomputing import outdated
from lims.certificates.services import amending, issuing, numbering
from lims.core.access import CUSTOMER, SIGNATORY, STAFF
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.files import attachment
from lims.core.forms import ReasonForm
from lims.core.listing import DateFilter
from lims.core.registry import Link, Panel, add_link, add_step, home_panel, panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs.dossier import local_result
from lims.jobs.guards import AMENDERS
from lims.jobs.models import IN_REVIEW, Job
from lims.pdf.tags import figure
from lims.procedures.printing import unit_of
from lims.tasks.models import Task

PDF = "application/pdf"
READERS = STAFF | CUSTOMER
TONES = {Status.PREPARING: "info", Status.VALID: "good", Status.SUPERSEDED: "warn", Status.WITHDRAWN: "bad"}
STATUS = Column("status", tones=TONES)
OUTSIDE_FIELDS = [
    *(
        "number",
        "document",
        "status",
        "customer",
        "instrument",
        "job",
        "procedure",
        "measured_on",
        "issued_on",
    ),
    *("valid_until", "recalibrate_by", "replaces", "replaced_by", "superseded_on", "withdrawn_on"),
    *("withdrawal_reason", "check_path", "sha256", "created_at", "updated_at"),
]


def _has_files(certificate: Certificate) -> bool:
    return certificate.status != Status.PREPARING


def _is_valid(certificate: Certificate) -> bool:
    return certificate.status == Status.VALID


def _file(name: str, label: Any, kind: str, **options: Any) -> Download:
    return Download(
        name, label, lambda user, each: downloads.named_file(each, kind), when=_has_files, **options
    )


class CertificateSerializer(ModelSerializer):
    replaced_by = serializers.IntegerField(source="replacement.pk", read_only=True, allow_null=True)
    check_path = serializers.CharField(read_only=True)
    sha256 = serializers.CharField(
        source="pdf.sha256", read_only=True, allow_null=True, help_text="Of the PDF."
    )

    class Meta:
        model = Certificate
        fields = ["id", *OUTSIDE_FIELDS, "signing_key", "seal_level", "snapshot_sha256", "version"]


@register
class Certificates(Resource):
    model = Certificate
    name = "certificates"
    menu = ("file-badge", "work", 50)
    read = READERS
    browse = STAFF
    columns = [Column("number"), "document", STATUS, "customer", "instrument", "issued_on", "valid_until"]
    details = [
        "document",
        "customer",
        "instrument",
        "job",
        "measured_on",
        "issued_on",
        "valid_until",
        "recalibrate_by",
    ]
    export_columns = ["number", STATUS, *details, "superseded_on", "withdrawn_on", "withdrawal_reason"]
    empty = _("A certificate appears here as soon as its job is approved.")
    filters = dict.fromkeys(["document", "status", "procedure", "customer", "instrument"]) | {
        "issued_from": DateFilter("issued_on", "gte", label=_("Issued from")),
        "issued_to": DateFilter("issued_on", "lte", label=_("Issued up to")),
    }
    outside_filters = ["document", "status", "procedure", "instrument", "issued_from", "issued_to"]
    search = ["number"]
    search_through = ["instrument", "customer"]
    codes = ["number", "token"]
    orderings = ["-id", "number", "issued_on", "valid_until"]
    large_table = True
    serializer = CertificateSerializer
    outside_fields = OUTSIDE_FIELDS
    api_actions = CertificateActions
    detail_template = "certificates/certificate.html"
    steps = [
        _file("pdf", _("PDF"), "pdf", rule=READERS, tone="primary"),
        _file("dcc", _("XML"), "dcc", rule=READERS, media_type="application/xml"),
        Download(
            "record",
            _("Raw record"),
            lambda user, each: downloads.named_file(issuing.with_raw_record(each), "record_pdf"),
            when=_has_files,
        ),
        Download(
            "sticker",
            _("Sticker"),
            lambda user, each: (paperwork.stickers([each]), "sticker.pdf"),
            when=_is_valid,
        ),
        Step(
            "replace",
            _("Replace"),
            amending.replace,
            AMENDERS,
            ReasonForm,
            amending.why_not_replace,
            when=lambda each: _has_files(each) and not each.superseded_on,
            help=_(
                "A new job opens with a copy of the readings, and goes through review again. Its certificate "
                "prints this reason and what changed. Until then this one stands, unless you withdraw it."
            ),
            done=_("The replacement job is open. A technician now corrects and submits it."),
            returns=Job,
        ),
        Step(
            "withdraw",
            _("Withdraw"),
            amending.withdraw,
            amending.WITHDRAWERS,
            ReasonForm,
            amending.unless_valid,
            when=_is_valid,
            tone="danger",
            help=_(
                "This cannot be undone. The customer is told the reason, "
                "and the QR code shows it as withdrawn."
            ),
        ),
        Step(
            "void",
            _("Void the number"),
            numbering.void,
            SIGNATORY,
            ReasonForm,
            numbering.why_not_void,
            when=lambda each: not _has_files(each),
            tone="danger",
            help=_(
                "For a document that cannot be finished. Its number is never used, and the job returns to "
                "the bench, where it can be mended or cancelled."
            ),
            done=_("The number is void, and the job is back at the bench."),
            returns=NumberGap,
        ),
        Step(
            "print",
            _("Print"),
            lambda user, rows, **values: attachment(downloads.print_pile(rows, **values), "certificates.pdf"),
            STAFF,
            forms.PileForm,
            amending.unless_valid,
            on="selection",
            help=_("One PDF for the printer. It has no digital seal: send customers the issued files."),
            returns=PDF,
        ),
        Step(
            "stickers",
            _("Stickers"),
            lambda user, rows, **values: attachment(paperwork.stickers(rows, **values), "stickers.pdf"),
            STAFF,
            forms.LabelsForm,
            amending.unless_valid,
            on="selection",
            returns=PDF,
        ),
        Step(
            "zip",
            _("Download as ZIP"),
            lambda user, rows: attachment(downloads.archive(rows), "certificates.zip"),
            READERS,
            guard=lambda user, each: each.unless_in(Status.VALID, Status.SUPERSEDED, Status.WITHDRAWN),
            on="selection",
            returns="application/zip",
        ),
    ]

    def queryset(self) -> QuerySet[Certificate]:
        rows = Certificate.objects.select_related("customer", "instrument", "job", "pdf", "replaced_by")
        return rows.defer("snapshot", "job__dossier", "replaced_by__snapshot")

    def badges(self, subject: Certificate) -> list[Badge]:
        if _is_valid(subject) and checking.recall_days([subject]):
            return [Badge(_("Recalled"), "bad")]
        return [STATUS.of(subject)]

    def context(self, user: Any, subject: Certificate) -> dict[str, Any]:
        result, replaces = local_result(subject.snapshot["dossier"]), subject.snapshot["replaces"]
        shown = ("actual", "indication", "error", "correction", "U")
        return {
            "conclusion": result["conclusion"] or "",
            "unit": unit_of(result),
            "quantities": [wording.QUANTITIES[name] for name in shown],
            "points": [
                (figure(each["label"]), [each["reported"].get(name) for name in (*shown, "k")])
                for each in result["points"]
            ],
            "changes": localised(replaces["changes"]) if replaces else [],
            "amendment": subject.job.replacements.exclude(status=Job.Status.CANCELLED)
            .defer("dossier")
            .first(),
            "task": None if _has_files(subject) else issuing.last_attempt(subject.job),
        }


add_link(
    Certificate,
    Link(
        _("Recompute"), lambda each: reverse("certificates-recompute", args=[each.pk]), STAFF, when=_has_files
    ),
)
add_step(
    Job,
    Download(
        "draft",
        _("Preview the certificate"),
        lambda user, job: (previews.draft(job), f"{job.number}-preview.pdf"),
        when=lambda job: job.status in IN_REVIEW,
    ),
)
add_step(
    Job,
    Step(
        "issue",
        _("Try issuing again"),
        issuing.issue_again,
        issuing.ISSUERS,
        when=issuing.is_stalled,
        tone="primary",
        returns=Task,
        stay=True,
    ),
)


@panel(Job, order=4)
def outdated_review(user: User, job: Job) -> Panel | None:
    reasons = outdated(job.dossier) if job.status in IN_REVIEW else []
    title = _("It will be returned to the bench instead of being issued")
    return (
        Panel(title, template="certificates/outdated.html", context={"reasons": reasons}) if reasons else None
    )


@panel(Job, order=5)
def of_job(user: User, job: Job) -> Panel | None:
    if job.status not in (Job.Status.APPROVED, Job.Status.ISSUED):
        return None
    certificate = Certificate.objects.filter(job=job).defer("snapshot").first()
    task = issuing.last_attempt(job) if job.status == Job.Status.APPROVED else None
    context = {"certificate": certificate, "status": certificate and STATUS.of(certificate), "task": task}
    return Panel(_("Certificate"), template="certificates/job_panel.html", context=context)


def _listed(owner: str, other: str) -> Any:
    def build(user: User, subject: Customer | Instrument) -> Panel:
        rows = subject.certificates.select_related("customer", "instrument").defer("snapshot").order_by("-pk")
        columns = ["number", "document", STATUS, other, "issued_on", "valid_until"]
        return Panel(
            _("Certificates"), rows, columns, more_url=f"{reverse('certificates-list')}?{owner}={subject.pk}"
        )

    return build


panel(Customer, order=40)(_listed("customer", "instrument"))
panel(Instrument, order=20)(_listed("instrument", "measured_on"))


@home_panel(issuing.ISSUERS, order=5)
def not_issued(user: User) -> Panel | None:
    failed = Task.objects.filter(name=issuing.TASK, status=Task.Status.FAILED).values("subject_id")
    jobs = Job.objects.filter(status=Job.Status.APPROVED, pk__in=failed).select_related(
        "customer", "instrument"
    )
    rows = jobs.defer("dossier").order_by("pk")
    return (
        Panel(_("Approved, but issuing has stopped"), rows, ["number", "customer", "instrument"])
        if rows.exists()
        else None
    )
