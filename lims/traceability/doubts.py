"""Why a standard that we calibrated ourselves cannot be trusted: something above it went wrong."""

from django.utils.translation import gettext as _

from lims.certificates.models import Certificate
from lims.jobs.models import Citation
from lims.standards.models import StandardCertificate, Suspension
from lims.traceability.affected import Reach
from lims.traceability.models import Impact


def _sources(**standard_certificates: object) -> list[Certificate]:
    return list(Certificate.objects.filter(**standard_certificates).defer("snapshot"))


def suspensions_above(certificate: Certificate, below: frozenset[int] = frozenset()) -> set[Suspension]:
    """Those that reach this certificate, unless it, or every link to them, was found to stand."""
    cited = Citation.objects.filter(job=certificate.job_id).select_related("certificate")
    suspensions = Suspension.objects.filter(standard__in=cited.values("certificate__standard"))
    found: set[Suspension] = {
        each
        for each in suspensions.select_related("standard")
        for use in cited
        if use.certificate.standard_id == each.standard_id and Reach.of(each).includes(*use.period)
    }
    for source in _sources(traces__standard_certificate__citations__job=certificate.job_id):
        if source.pk not in below:
            found |= suspensions_above(source, below | {certificate.pk})
    if not found:
        return found
    cleared = set(
        certificate.impacts.filter(decision=Impact.Decision.STANDS).values_list("suspension", flat=True)
    )
    return {each for each in found if each.pk not in cleared}


def objections(certificate: StandardCertificate) -> list[str]:
    reasons = []
    for source in _sources(traces__standard_certificate=certificate):
        words = {"code": certificate.standard.code, "number": source.number}
        if source.status == Certificate.Status.SUPERSEDED:
            reasons.append(
                _("%(code)s rests on certificate %(number)s, which has been replaced. Adopt the new one.")
                % words
            )
        elif source.status == Certificate.Status.WITHDRAWN:
            reasons.append(_("%(code)s rests on certificate %(number)s, which has been withdrawn.") % words)
        text = _(
            "%(code)s rests on %(above)s, which is suspended from %(day)s, "
            "and certificate %(number)s has not been found to stand."
        )
        reasons += sorted(
            text % (words | {"above": each.standard.code, "day": each.since})
            for each in suspensions_above(source)
        )
    return reasons
