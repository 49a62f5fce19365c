"""Outside standards, and the chain and its steps on other apps' pages."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.certificates.models import Certificate
from lims.core.columns import Column
from lims.core.registry import Link, Panel, add_link, add_step, panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.equipment.models import Instrument
from lims.standards.models import ReadoutCertificate, Standard, StandardCertificate
from lims.standards.models.base import latest
from lims.standards.services import KEEPER
from lims.traceability import adopting, chain, forms, services
from lims.traceability.intervals import suggest_for
from lims.traceability.models import OutsideStandard


@register
class OutsideStandards(Resource):
    model = OutsideStandard
    name = "outside-standards"
    write = KEEPER
    related = ["traced_to"]
    columns = [
        "name",
        "holder",
        "number",
        "valid_until",
        Column("uncertainty", "U / °C", numeric=True),
        "traced_to",
    ]
    details = export_columns = fields = forms.OutsideStandardForm.Meta.fields
    empty = _("Add the national standard first, then those that your issuers' certificates name.")
    search = ["name", "holder", "number"]
    orderings = ["name", "valid_until"]
    form = forms.OutsideStandardForm
    create = services.add_outside_standard
    update = services.change_outside_standard
    steps = [
        Download(
            "scan",
            _("Scanned file"),
            lambda user, outside: outside.scan,
            media_type="application/octet-stream",
            when=lambda outside: outside.scan_id,
        )
    ]


add_link(Standard, Link(_("Outside standards"), lambda: reverse("outside-standards-list"), on="list"))
add_step(
    StandardCertificate,
    Step(
        "trace",
        _("Link to its source"),
        services.trace,
        KEEPER,
        forms.TraceForm,
        when=lambda certificate: not certificate.in_house,
        template="traceability/trace_form.html",
    ),
)
add_step(
    ReadoutCertificate,
    Step(
        "trace",
        _("Link to its source"),
        services.trace_readout,
        KEEPER,
        forms.ReadoutTraceForm,
        template="traceability/trace_form.html",
    ),
)
add_step(
    Certificate,
    Step(
        "adopt",
        _("Use for one of our standards"),
        services.adopt,
        KEEPER,
        forms.AdoptForm,
        guard=services.why_not_adopt,
        when=lambda each: adopting.types_for(each) and not services.why_not_adopt(None, each),
        help=_("Its corrections or coefficients and its U become the standard's certificate, as printed."),
        returns=StandardCertificate,
    ),
)
add_step(
    Instrument,
    Step(
        "set-interval",
        _("Set the interval"),
        services.set_interval,
        KEEPER,
        forms.InstrumentIntervalForm,
        when=lambda instrument: instrument.last_calibrated and not instrument.retired,
        help=_("Accept the suggestion or enter your own. The due date follows."),
    ),
)


def _chain(link: chain.Link) -> Panel:
    return Panel(gettext("Traceability"), template="traceability/chain.html", context={"link": link})


@panel(Certificate, order=60)
def certificate_chain(user: Any, certificate: Certificate) -> Panel | None:
    link = chain.chain_of(certificate)
    return _chain(link) if link.above else None


@panel(StandardCertificate)
def standard_certificate_chain(user: Any, certificate: StandardCertificate) -> Panel:
    return _chain(chain.standard_chain(certificate))


@panel(ReadoutCertificate)
def readout_chain(user: Any, certificate: ReadoutCertificate) -> Panel:
    return _chain(chain.apparatus_chain(certificate))


@panel(Standard, order=68)
def standard_chain(user: Any, standard: Standard) -> Panel | None:
    certificate = latest(standard.documents)
    return _chain(chain.standard_chain(certificate)) if certificate else None


@panel(OutsideStandard)
def outside_chain(user: Any, outside: OutsideStandard) -> Panel:
    return _chain(chain.outside_chain(outside))


@panel(Instrument, order=70)
def suggested_interval(user: Any, instrument: Instrument) -> Panel | None:
    if instrument.retired or not instrument.certificates.exists():
        return None
    context = {"suggestion": suggest_for(instrument), "can_accept": KEEPER.allows(user)}
    return Panel(gettext("Suggested interval"), template="traceability/interval.html", context=context)
