"""The chain from a certificate up to a national standard, each link judged on the day of its use."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from lims.certificates.models import Certificate
from lims.core.columns import number_text
from lims.jobs.models import Citation
from lims.procedures.printing import unit_of
from lims.standards.models import BathSurvey, ReadoutCertificate, StandardCertificate
from lims.standards.parts import citation
from lims.traceability.models import OutsideStandard, ReadoutTrace, Trace

_APPARATUS: dict[str, Any] = {"readout": ReadoutCertificate, "bath": BathSurvey}


class Fault(NamedTuple):
    code: str  # gap, cycle, out-of-date, suspended or withdrawn
    message: str


@dataclass
class Link:
    kind: str  # certificate, standard, outside-standard, national-standard, readout or bath
    subject: Any
    name: str
    number: str
    issuer: str
    valid_from: date | None
    valid_until: date | None
    uncertainty: str
    used_on: date | None = None
    faults: list[Fault] = field(default_factory=list)
    above: list["Link"] = field(default_factory=list)
    apparatus: list["Link"] = field(default_factory=list)  # the readouts and baths of its measurement

    @property
    def sources(self) -> list["Link"]:
        return self.above + self.apparatus

    @property
    def all_faults(self) -> list[Fault]:
        return self.faults + [fault for link in self.sources for fault in link.all_faults]

    def fault(self, code: str, message: str) -> None:
        self.faults.append(Fault(code, message))


def _span(stated: Iterable[Decimal], factors: Iterable[Any], unit: str = "°C") -> str:
    if not (values := sorted(stated)):
        return ""
    ends = "–".join(dict.fromkeys(map(number_text, (values[0], values[-1]))))
    return f"{ends} {unit} (k = {', '.join(sorted(set(map(str, factors))))})"


def chain_of(certificate: Certificate) -> Link:
    result = certificate.snapshot["dossier"]["results"]["en"]
    reported = [point["reported"] for point in result["points"]]
    stated = [each for each in reported if each.get("U")]
    link = Link(
        "certificate",
        certificate,
        str(certificate.instrument),
        certificate.number,
        "",
        certificate.measured_on,
        certificate.valid_until,
        _span((Decimal(each["U"]) for each in stated), (each["k"] for each in stated), unit_of(result)),
    )
    link.above, link.apparatus = _cited(certificate, ()), _apparatus(certificate)
    return link


def _cited(certificate: Certificate, below: tuple[Any, ...]) -> list[Link]:
    """Each of a standard's certificates once: on its last day of use, or on one when it was suspended."""
    cited = Citation.objects.filter(job=certificate.job_id).select_related("certificate__standard")
    days: dict[StandardCertificate, list[tuple[bool, date]]] = {}
    for use in cited.order_by("certificate__standard__code", "measured_on"):
        found = days.setdefault(use.certificate, [])
        found.append((False, use.measured_on))
        for suspension in use.certificate.standard.suspensions.all():
            if (day := max(suspension.since, use.measured_from)) <= use.measured_on and suspension.covers(
                day
            ):
                found.append((True, day))
    return [standard_chain(each, max(found)[1], below) for each, found in days.items()]


def standard_chain(
    certificate: StandardCertificate, day: date | None = None, below: tuple[Any, ...] = ()
) -> Link:
    """`day` is that on which the standard was used; `below` are the standards met on the way up."""
    standard = certificate.standard
    dates = certificate.valid_from, certificate.valid_until
    link = Link(
        "standard",
        certificate,
        str(standard),
        certificate.number,
        certificate.issuer,
        *dates,
        certificate.uncertainty_text,
        day,
    )
    _judge_dates(link)
    if certificate.withdrawn:
        link.fault("withdrawn", _("This certificate has been withdrawn."))
    for suspension in standard.suspensions.all():
        if day and suspension.covers(day):
            link.fault("suspended", _("Suspended from %(day)s.") % {"day": suspension.since})
    if standard in below:
        link.fault("cycle", _("Cycle: this standard rests on itself."))
        return link
    trace = Trace.objects.filter(standard_certificate=certificate).first()
    if trace and trace.certificate_id:
        source = Certificate.objects.get(pk=trace.certificate_id)
        if source.status in (Certificate.Status.SUPERSEDED, Certificate.Status.WITHDRAWN):
            link.fault(
                "withdrawn", _("Our certificate %(number)s no longer stands.") % {"number": source.number}
            )
        link.above, link.apparatus = _cited(source, (*below, standard)), _apparatus(source)
    elif trace and trace.outside_standard:
        link.above = [outside_chain(trace.outside_standard, certificate.valid_from)]
    if not certificate.in_house and not certificate.scan_id:
        link.fault("gap", _("Gap: the scanned certificate is missing."))
    if not link.above:
        link.fault("gap", _("Gap: what it was calibrated against is not recorded."))
    return link


def _apparatus(certificate: Certificate) -> list[Link]:
    """The readouts and baths that it cites, each on the last day on which that document served."""
    dossier, links = certificate.snapshot["dossier"], []
    for cited in dossier["equipment"]:
        if model := _APPARATUS.get(cited["kind"]):
            # A dossier of release 1.0.0 knows only the job's days.
            runs = [run for run in dossier.get("runs", ()) if cited["code"] in run["equipment"].split(" · ")]
            days = [run["measured_on"] for run in runs] or [dossier["measured_on"]]
            day = max([each for each in days if each <= cited["valid_until"]] or days)
            links.append(
                apparatus_chain(model.objects.get(pk=cited["certificate_id"]), date.fromisoformat(day))
            )
    return sorted(links, key=lambda link: (link.kind == "bath", link.name))


def apparatus_chain(document: ReadoutCertificate | BathSurvey, day: date | None = None) -> Link:
    """A readout rests on an outside standard. A bath's survey gives differences only, and ends its branch."""
    link = Link(
        str(document.audit_parent),
        document,
        str(document.owner),
        document.number,
        document.issuer,
        document.valid_from,
        document.valid_until,
        citation(document)["accuracy"],
        day,
    )
    _judge_dates(link)
    if document.withdrawn:
        link.fault("withdrawn", _("This certificate has been withdrawn."))
    if isinstance(document, ReadoutCertificate):
        if not document.scan_id:
            link.fault("gap", _("Gap: the scanned certificate is missing."))
        if trace := ReadoutTrace.objects.filter(readout_certificate=document).first():
            link.above = [outside_chain(trace.outside_standard, document.valid_from)]
        else:
            link.fault("gap", _("Gap: what it was calibrated against is not recorded."))
    return link


def outside_chain(outside: OutsideStandard, day: date | None = None, below: tuple[Any, ...] = ()) -> Link:
    kind = "national-standard" if outside.is_national else "outside-standard"
    uncertainty = _span([outside.uncertainty] if outside.uncertainty else [], [outside.k])
    link = Link(
        kind,
        outside,
        outside.name,
        outside.number,
        outside.holder,
        outside.valid_from,
        outside.valid_until,
        uncertainty,
        day,
    )
    _judge_dates(link)
    if outside in below:
        link.fault("cycle", _("Cycle: this standard rests on itself."))
        return link
    if not outside.is_national and not outside.valid_until:
        link.fault("gap", _("Gap: its validity is not recorded."))
    if outside.traced_to:
        link.above = [outside_chain(outside.traced_to, outside.valid_from, (*below, outside))]
    elif not outside.is_national:
        link.fault("gap", _("Gap: the chain ends here, short of a national standard."))
    return link


def _judge_dates(link: Link) -> None:
    if link.used_on and not (link.valid_from or date.min) <= link.used_on <= (link.valid_until or date.max):
        link.fault("out-of-date", _("Not valid on %(day)s, when it was used.") % {"day": link.used_on})
