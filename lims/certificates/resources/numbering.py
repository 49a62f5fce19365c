"""The pages and API of gaps in the numbers, and of certificates that a restore lost."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.accounts.models import User
from lims.certificates import forms
from lims.certificates.models import Certificate, CertificateSettings, NumberGap, RecoveredCertificate, Status
from lims.certificates.resources.certificates import TONES
from lims.certificates.services import amending, issuing, numbering, recovering
from lims.core.access import ADMIN, QUALITY
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.forms import ReasonForm
from lims.core.registry import Link, Panel, add_link, home_panel, panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.jobs.models import Job
from lims.pdf.tags import local

NUMBERS = Column("first_number", _("Numbers"), str)


@register
class NumberGaps(Resource):
    model = NumberGap
    name = "number-gaps"
    related = ["job", "stated_by"]
    columns = [NUMBERS, "kind", "reason", "stated_by", "created_at"]
    details = ["kind", "job", "reason", "stated_by", "created_at"]
    rare_details = ["job"]
    empty = _("Every number so far belongs to a certificate.")
    filters = ["kind", "job"]
    search = ["first_number", "last_number"]
    fields = [*details, "series", "first_serial", "last_serial", "first_number", "last_number"]
    steps = [
        Step(
            "continue",
            _("State the last numbers"),
            numbering.continue_from,
            ADMIN,
            forms.LastNumbersForm,
            on="list",
            help=_(
                "After a restore, or on moving from another system: give the last number that was really "
                "issued. The next certificate follows it. This cannot be undone, and a number too low would "
                "go to a second customer."
            ),
            done=_("Numbering continues from there."),
            returns=[NumberGap],
        )
    ]


def _standing(found: RecoveredCertificate) -> Badge:
    return Badge(Status(found.status).label, TONES[Status(found.status)])


class RecoveredCertificateSerializer(ModelSerializer):
    status = serializers.CharField(read_only=True, help_text="valid, superseded or withdrawn")
    sha256 = serializers.CharField(source="pdf.sha256", read_only=True, help_text="Of the PDF.")

    class Meta:
        model = RecoveredCertificate
        fields = [
            *("id", "number", "document", "status", "customer", "model", "serial", "issued_on"),
            *("valid_until", "replaces", "superseded_on", "withdrawn_on", "withdrawal_reason", "sha256"),
            *("signing_key", "version", "created_at", "updated_at"),
        ]


@register
class RecoveredCertificates(Resource):
    model = RecoveredCertificate
    name = "recovered-certificates"
    related = ["pdf", "signing_key"]
    columns = ["number", "document", Column("withdrawn_on", _("Status"), _standing), "customer", "issued_on"]
    rare_details = ["valid_until", "replaces", "superseded_on", "withdrawn_on", "withdrawal_reason"]
    details = [
        *("document", "customer", Column("item", _("Name of item"), lambda each: local(each.item))),
        *("model", "serial", "issued_on", *rare_details, "signing_key"),
    ]
    empty = _("If a restore lost a certificate, register its PDF here, and its QR code will check again.")
    search = ["number", "customer", "serial"]
    codes = ["number", "token"]
    serializer = RecoveredCertificateSerializer
    steps = [
        Download("pdf", _("PDF"), lambda user, each: each.pdf, tone="primary"),
        Step(
            "register",
            _("Register a lost certificate"),
            recovering.register,
            QUALITY,
            forms.LostCertificateForm,
            on="list",
            help=_(
                "Its seal must be whole, and made with one of this laboratory's keys. Its QR code and its "
                "file then check again. The job and its readings do not come back."
            ),
            returns=RecoveredCertificate,
        ),
        Step(
            "withdraw",
            _("Withdraw"),
            recovering.withdraw,
            amending.WITHDRAWERS,
            ReasonForm,
            when=lambda each: each.status == Status.VALID,
            tone="danger",
            help=_("This cannot be undone. Its QR code shows it as withdrawn. Tell the customer yourself."),
        ),
    ]

    def badges(self, subject: RecoveredCertificate) -> list[Badge]:
        return [_standing(subject)]


add_link(
    RecoveredCertificate,
    Link(
        _("Open the public page"),
        lambda each: reverse("check-certificate", args=[each.token]),
        when=lambda each: each.token,
    ),
)


@panel(RecoveredCertificate)
def twins(user: User, found: RecoveredCertificate) -> Panel | None:
    rows = Certificate.objects.filter(number=found.number).exclude(token=found.token).defer("snapshot")
    columns = ["number", "customer", "instrument", "issued_on"]
    return Panel(_("This number was given again. Replace the later one."), rows, columns) if rows else None


@panel(Job, order=6)
def voided_numbers(user: User, job: Job) -> Panel | None:
    rows = job.voided_numbers.select_related("stated_by").order_by("pk")
    return Panel(_("Voided numbers"), rows, [NUMBERS, "reason", "stated_by", "created_at"]) if rows else None


def _numbers_panel() -> Panel:
    every = dict.fromkeys(map(numbering.Series.of, numbering.DOCUMENTS.values()))
    context: dict[str, Any] = {
        "hold": numbering.open_hold(),
        "reasons": numbering.held(),
        "next_numbers": [series.number(series.last() + 1) for series in every],
    }
    return Panel(_("Certificate numbers"), template="certificates/numbers_panel.html", context=context)


@panel(CertificateSettings, order=5)
def numbers_of_settings(user: User, subject: CertificateSettings) -> Panel:
    return _numbers_panel()


@home_panel(issuing.ISSUERS, order=1)
def on_hold(user: User) -> Panel | None:
    return _numbers_panel() if numbering.open_hold() else None
