"""Importing a DCC from a standard's page."""

from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.certificates.forms import AcceptForm, DccForm
from lims.certificates.models import DccImport
from lims.certificates.services import importing
from lims.core.registry import add_step, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.standards.certified import certified_values
from lims.standards.models import Standard, StandardCertificate
from lims.standards.services import KEEPER

add_step(
    Standard,
    Step(
        "read-dcc",
        _("Import a DCC"),
        importing.read_for_standard,
        KEEPER,
        DccForm,
        help=_(
            "The Digital Calibration Certificate (XML) of this standard. "
            "You will see its values before they count."
        ),
        done=_("The file has been read. Look at its values, then accept them."),
        returns=DccImport,
    ),
)


@register
class DccImports(Resource):
    model = DccImport
    name = "dcc-imports"
    related = ["standard", "certificate"]
    columns = ["number", "standard", "issuer", "valid_from", "certificate"]
    details = [
        "standard",
        "number",
        "issuer",
        "item",
        "identifications",
        "valid_from",
        "valid_until",
        "certificate",
        "signature",
    ]
    fields = [*details, "values", "uncertainty_left_out", "signer", "signer_fingerprint"]
    empty = _("Import a DCC from the page of its standard.")
    filters = ["standard"]
    detail_template = "certificates/dcc_import.html"
    steps = [
        Step(
            "accept",
            _("Accept"),
            importing.accept,
            KEEPER,
            AcceptForm,
            when=lambda found: not found.certificate_id,
            tone="primary",
            help=_("If the file names no date for recalibration, the standard's own interval has been used."),
            returns=StandardCertificate,
        )
    ]

    def context(self, user: Any, subject: DccImport) -> dict[str, Any]:
        unsaved = subject.certificate or StandardCertificate(
            standard=subject.standard,
            number=subject.number,
            valid_from=subject.valid_from,
            values=subject.values,
        )
        certified = certified_values(unsaved)
        certified.facts.append((gettext("Expanded uncertainty"), unsaved.uncertainty_text or "—"))
        return {"certified": certified}
