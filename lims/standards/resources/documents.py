"""The pages and API of certificates, surveys, approvals and capabilities."""

from functools import partial
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.access import QUALITY, Rule
from lims.core.columns import Badge, Column
from lims.core.forms import ReasonForm
from lims.core.registry import register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.standards import forms, services
from lims.standards.api import StandardCertificateSerializer
from lims.standards.certificate_form import StandardCertificateForm
from lims.standards.certified import certified_values
from lims.standards.doubts import DOUBTS_PREFETCH
from lims.standards.models import (
    Approval,
    BathSurvey,
    Capability,
    Document,
    ReadoutCertificate,
    StandardCertificate,
)
from lims.standards.models.base import latest
from lims.standards.resources.equipment import RANGE
from lims.standards.services import KEEPER


def _status(document: Document) -> Badge:
    day = timezone.localdate()
    if document.withdrawn:
        return Badge(_("Withdrawn"), "bad")
    if document.valid_from > day:
        return Badge(_("Not yet in force"), "info")
    if document != latest(document.owner.documents, day):
        return Badge(_("Earlier"))
    return Badge(_("In force"), "good") if day <= document.valid_until else Badge(_("Expired"), "bad")


def _steps(rule: Rule) -> list[Step | Download]:
    return [
        Download(
            "scan",
            _("Scanned file"),
            lambda user, document: document.scan,
            media_type="application/octet-stream",
            when=lambda document: document.scan_id,
        ),
        Step(
            "attach-scan",
            _("Attach the scan"),
            services.attach_scan,
            rule,
            forms.ScanForm,
            when=lambda document: not document.scan_id,
        ),
        Step(
            "withdraw",
            _("Withdraw"),
            services.withdraw,
            rule,
            ReasonForm,
            when=lambda document: not document.withdrawn,
            tone="danger",
            help=_("For one that was entered wrongly or recalled. It stays readable, and is no longer used."),
        ),
    ]


def removal(rule: Rule) -> Step:
    return Step(
        "remove",
        _("Remove"),
        services.remove,
        rule,
        ReasonForm,
        tone="danger",
        help=_("For an entry made by mistake. Its values stay in the audit trail."),
    )


STATUS = Column("status", _("Status"), _status)
_CALIBRATED = Column("valid_from", _("Calibrated on"))
_FIELDS = ["number", "issuer", "valid_from", "valid_until", "cited", "withdrawn"]


class _Documents(Resource):
    write = KEEPER
    search = ["number"]
    orderings = ["-valid_from", "valid_until"]
    update = services.change_document
    steps = _steps(KEEPER)
    siblings = "certificates"

    def queryset(self) -> Any:
        return (
            super().queryset().select_related(self.parent).prefetch_related(f"{self.parent}__{self.siblings}")
        )

    def badges(self, subject: Any) -> list[Badge]:
        return [_status(subject), *([Badge(_("Cited in a record"), "info")] if subject.cited else [])]

    def edit_guard(self, user: Any, subject: Any) -> list[str]:
        return services.unchangeable(subject)


@register
class StandardCertificates(_Documents):
    model = StandardCertificate
    name = "standard-certificates"
    parent = "standard"
    uncertainty = Column("uncertainty_text", "U")
    columns = ["number", "standard", "issuer", _CALIBRATED, "valid_until", uncertainty, STATUS]
    details = columns[1:-1]
    empty = _("Enter its certificate: a standard without one cannot be used.")
    filters = ["standard"]
    serializer = StandardCertificateSerializer
    form = StandardCertificateForm
    create = services.add_certificate
    form_template = "standards/certificate_form.html"
    detail_template = "standards/certificate.html"

    def queryset(self) -> Any:
        return super().queryset().prefetch_related(*DOUBTS_PREFETCH)

    def context(self, user: Any, subject: Any) -> dict[str, Any]:
        return {"certified": certified_values(subject)}


@register
class BathSurveys(_Documents):
    model = BathSurvey
    name = "bath-surveys"
    parent = "bath"
    siblings = "surveys"
    figures = [
        Column("uniformity", _("Largest difference / °C"), numeric=True),
        Column("horizontal", _("Horizontal / °C"), numeric=True),
        Column("fluctuation", _("Fluctuation / °C"), numeric=True),
    ]
    columns = ["number", "bath", Column("valid_from", _("Surveyed on")), "valid_until", *figures, STATUS]
    details = ["issuer", *columns[1:-1]]
    empty = _("Enter its survey: the budget needs its uniformity and fluctuation.")
    filters = ["bath"]
    fields = ["bath", *_FIELDS, "uniformity", "horizontal", "fluctuation"]
    form = forms.BathSurveyForm
    create = partial(services.add_document, BathSurvey)


@register
class ReadoutCertificates(_Documents):
    model = ReadoutCertificate
    name = "readout-certificates"
    parent = "readout"
    columns = ["number", "readout", "issuer", _CALIBRATED, "valid_until", STATUS]
    details = columns[1:-1]
    empty = _("Enter its certificate: a readout without one cannot be used.")
    filters = ["readout"]
    fields = ["readout", *_FIELDS]
    form = forms.ReadoutCertificateForm
    create = partial(services.add_document, ReadoutCertificate)


@register
class Approvals(_Documents):
    model = Approval
    name = "measurement-standard-approvals"
    parent = "measurement_standard"
    siblings = "approvals"
    write = QUALITY
    columns = ["number", "measurement_standard", "issuer", "valid_from", "valid_until", STATUS]
    details = columns[1:-1]
    empty = _("Enter its approval: without one, its standards serve for calibrations only.")
    filters = ["measurement_standard"]
    fields = ["measurement_standard", *_FIELDS]
    form = forms.ApprovalForm
    create = partial(services.add_document, Approval)
    steps = _steps(QUALITY)


@register
class Capabilities(Resource):
    model = Capability
    name = "capabilities"
    parent = "measurement_standard"
    write = QUALITY
    related = ["measurement_standard"]
    columns = [
        RANGE,
        "measurement_standard",
        Column("procedure", value=lambda row: row.get_procedure_display() or _("Every procedure")),
        Column("uncertainty", _("Least U (k = 2) / °C"), numeric=True),
    ]
    empty = _("Enter the least U that you may state in each range. No certificate then claims less.")
    filters = ["measurement_standard"]
    orderings = ["id"]
    fields = forms.CapabilityForm.Meta.fields
    form = forms.CapabilityForm
    create = partial(services.add, Capability)
    update = services.change
    steps = [removal(QUALITY)]
