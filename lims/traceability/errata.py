"""Issued certificates that would now come out otherwise: a rule, a shared run or a standard changed."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

import instruments
from lims import __version__
from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates.differences import differences, result_facts
from lims.certificates.inspections import period_end
from lims.certificates.models import Certificate
from lims.certificates.recomputing import under_current_rules
from lims.core.access import QUALITY
from lims.core.procedures import is_gone
from lims.jobs import kin
from lims.jobs.languages import in_both_languages
from lims.jobs.models import IN_REVIEW, CellChange, Job, Worksheet
from lims.jobs.services.common import pass_on_corrections
from lims.jobs.services.review import return_unsound
from lims.jobs.state import WorksheetState
from lims.notices.services import notify
from lims.traceability import late_entries
from lims.traceability.models import ErrataSearch, Erratum
from lims.traceability.recomputing import assess_result, unjudged
from lims.traceability.services import UNDECIDED
from uncertainty.errors import InputError

# One task takes so many, a few seconds' work, so that issuing need not wait for a large archive.
CERTIFICATES_AT_ONCE = 200
# One that is being prepared has its figures already.
_STANDING = (Certificate.Status.VALID, Certificate.Status.PREPARING)


def undecided() -> QuerySet[Erratum]:
    return Erratum.objects.filter(decision="", certificate__status__in=_STANDING)


def unsettled() -> QuerySet[Erratum]:
    """A certificate that is to be replaced or withdrawn stays on the list until it has been."""
    return Erratum.objects.filter(
        decision__in=("", Erratum.Decision.REISSUE), certificate__status__in=_STANDING
    )


def search() -> bool:
    """Go on through what earlier releases issued. True once all has been seen."""
    progress = ErrataSearch.objects.get_or_create(release=__version__)[0]
    if progress.finished_at:
        return True
    if not progress.last_certificate:
        for origin in Worksheet.objects.filter(pk__in=Worksheet.objects.values("origin")):
            pass_on_corrections(origin)
    rows = Certificate.objects.filter(status__in=_STANDING, pk__gt=progress.last_certificate)
    certificates = list(rows.order_by("pk")[:CERTIFICATES_AT_ONCE])
    for certificate in certificates:
        if certificate.snapshot["software"] != __version__ and (findings := _under_mended_rules(certificate)):
            _keep(certificate, Erratum.Cause.RULES, findings)
    if certificates:
        progress.last_certificate = certificates[-1].pk
    if len(certificates) < CERTIFICATES_AT_ONCE:
        progress.finished_at = timezone.now()
        if undecided().filter(release=__version__, cause=Erratum.Cause.RULES).exists():
            _tell_quality_managers(f"release-{__version__}")
    progress.save()
    return progress.finished_at is not None


def _under_mended_rules(certificate: Certificate) -> dict[str, Any] | None:
    dossier = certificate.snapshot["dossier"]
    issued = dossier["results"]["en"]
    if is_gone(certificate.procedure):
        return None  # there are no rules of today to set against it
    try:
        result = instruments.evaluate(under_current_rules(dossier))
    except InputError as error:
        return unjudged(issued, str(error))
    # A last digit of the working, with the same results, is no reason to trouble a customer.
    results = (dossier["results"], in_both_languages(result.to_dict))
    rows = differences(*(result_facts(each, with_working=False) for each in results))
    if not rows and not result.suspect_values:
        return None
    findings = assess_result(issued, issued, result.to_dict()) | {"differences": rows}
    if result.suspect_values and findings["finding"] == Erratum.Finding.WITHIN:
        findings["finding"] = Erratum.Finding.UNKNOWN
    return findings


def _shared_faults(job: Job) -> list[str]:
    state = WorksheetState.of(job)
    return kin.disagreements(state, job) + kin.rejected_since(state, job)


def follow_corrections(worksheet: Worksheet) -> None:
    """A shared reading was corrected or a run rejected, here or on a copy. Look at all their jobs."""
    jobs = Job.objects.filter(
        worksheet__in=[worksheet, *worksheet.kin()], status__in=(*IN_REVIEW, Job.Status.ISSUED)
    )
    occasion = f"worksheet-{worksheet.origin_id or worksheet.pk}-{timezone.localdate()}"
    for job in jobs.order_by("pk"):
        if return_unsound(job, _shared_faults):
            continue
        if not (certificate := Certificate.objects.filter(job=job, status__in=_STANDING).first()):
            continue
        state = WorksheetState.of(job)
        if rejected := kin.rejected_since(state, job):
            findings = unjudged(certificate.snapshot["dossier"]["results"]["en"], "\n".join(rejected))
            _keep(certificate, Erratum.Cause.REJECTION, findings | {"differences": []})
            _tell_quality_managers(occasion)
        changes = kin.corrected_elsewhere(state, job)
        if changes or certificate.errata.filter(cause=Erratum.Cause.READING).exists():
            _keep(certificate, Erratum.Cause.READING, _as_corrected(certificate, job, changes))
            _tell_quality_managers(occasion)


def _as_corrected(certificate: Certificate, job: Job, changes: list[CellChange]) -> dict[str, Any]:
    dossier, state = certificate.snapshot["dossier"], WorksheetState.of(job)
    issued, told = dossier["results"]["en"], [kin.told(state, change) for change in changes]
    if any(kin.is_arrangement(change.entry.key) for change in changes):
        return unjudged(issued, "\n".join(told)) | {"differences": []}
    told = told or [_("The correction has been taken back.")]
    return _recomputed(dossier, lambda: kin.record_as_corrected(job, changes), told)


def follow_equipment(kind: str, key: int, since: date) -> None:
    """A document, zero or repair of a piece of equipment was entered or withdrawn after its use."""
    certificates = late_entries.resting_on(kind, key, since).filter(status__in=_STANDING)
    for pk in list(certificates.order_by("pk").values_list("pk", flat=True)):
        certificate = Certificate.objects.get(pk=pk)
        dossier = certificate.snapshot["dossier"]
        told = dict(late_entries.objections(dossier))
        findings = _recomputed(dossier, partial(late_entries.record_as_entered, dossier), list(told))
        if not all(told.values()) and findings["finding"] == Erratum.Finding.WITHIN:
            findings["finding"] = Erratum.Finding.UNKNOWN
        is_listed = certificate.errata.filter(cause=Erratum.Cause.EQUIPMENT).exists()
        if told or is_listed or _results_differ(findings):
            findings["remarks"] = findings["remarks"] or _("Recomputed with the standard's present values.")
            _keep(certificate, Erratum.Cause.EQUIPMENT, findings)
            _tell_quality_managers(f"{kind}-{key}-{timezone.localdate()}")


def follow_period(ended: Certificate) -> None:
    """An in-service inspection names the last valid day of a verification, now withdrawn or replaced."""
    for certificate in late_entries.continuing(ended).filter(status__in=_STANDING):
        dossier = certificate.snapshot["dossier"]
        if period_end(dossier) != str(certificate.valid_until):
            why = _("It is valid until %(day)s by certificate %(number)s, which no longer stands.")
            findings = unjudged(dossier["results"]["en"], why % {"day": ended.valid_until, "number": ended})
            _keep(certificate, Erratum.Cause.PERIOD, findings | {"differences": []})
            _tell_quality_managers(f"certificate-{ended.pk}")


def _results_differ(findings: dict[str, Any]) -> bool:
    """A last digit of the working, with the same results, is no reason to trouble anyone."""
    moved = any(point["issued"] != point["recomputed"] for point in findings["points"])
    return (moved and bool(findings["differences"])) or findings["finding"] == Erratum.Finding.FLIPS


def _recomputed(
    dossier: dict[str, Any], changed: Callable[[], dict[str, Any]], told: list[str]
) -> dict[str, Any]:
    issued = dossier["results"]["en"]
    try:
        # Both under today's rules, so that only the change shows.
        before, after = map(instruments.evaluate, (dossier["record"], changed()))
    except InputError as error:
        return unjudged(issued, "\n".join([*told, str(error)])) | {"differences": []}
    findings = assess_result(issued, before.to_dict(), after.to_dict())
    remarks = [*told, findings["remarks"]]
    facts = (result_facts(in_both_languages(result.to_dict)) for result in (before, after))
    return findings | {"remarks": "\n".join(remarks).strip(), "differences": differences(*facts)}


@transaction.atomic
def _keep(certificate: Certificate, cause: str, findings: dict[str, Any]) -> None:
    """One row for a certificate and a cause. Its decision is reopened when what was found changes."""
    findings["gravity"] = Erratum.Finding.values.index(findings["finding"])
    erratum = Erratum.objects.select_for_update().filter(certificate=certificate, cause=cause).first()
    if erratum is None:
        erratum = Erratum(certificate=certificate, cause=cause, release=__version__, **findings)
        audit.create(None, erratum, action=gettext_noop("found"))
    elif any(
        getattr(erratum, name) != findings.get(name, []) for name in ("differences", "finding", "remarks")
    ):
        audit.change(None, erratum, findings | UNDECIDED | {"release": __version__})


def _tell_quality_managers(occasion: str) -> None:
    def write() -> tuple[str, str]:
        return _("Issued certificates await your decision"), _(
            "Some valid certificates would now come out otherwise. The errata say why, and what differs."
        )

    for user in User.objects.filter(is_active=True):
        if QUALITY.allows(user):
            notify(user, write, path=reverse("errata-list"), key=f"errata:{occasion}:{user.pk}")
