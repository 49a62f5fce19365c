"""Everything that rests on a standard, through any number of links."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

from django.db.models import Count, Q, QuerySet

from lims.certificates.models import Certificate
from lims.jobs.days import Period
from lims.jobs.models import IN_REVIEW, Citation, Job, Status, Worksheet, WorksheetRun
from lims.jobs.state import WorksheetState
from lims.standards.models import Standard, StandardCertificate, Suspension
from lims.standards.models.base import latest
from lims.traceability.models import Trace


class Route(NamedTuple):
    """How a certificate rests on the standard: over so many links, the lowest being `through`."""

    links: int
    through: Standard


class Reach:
    """The work with a standard from `since` to the day before `until`, and all that followed from it."""

    def __init__(self, standard: Standard, since: date | None = None, until: date | None = None) -> None:
        self.standard, self.since, self.until = standard, since or date.min, until or date.max

    @classmethod
    def of(cls, suspension: Suspension) -> Self:
        return cls(suspension.standard, suspension.since, suspension.lifted_on)

    def includes(self, first_day: date, last_day: date) -> bool:
        return self.since < self.until and self.since <= last_day and first_day < self.until

    @cached_property
    def _own(self) -> list[int]:
        """All its certificates: work with only a first and last day may begin before the one it cites."""
        return (
            list(self.standard.certificates.values_list("pk", flat=True)) if self.since < self.until else []
        )

    def _direct(self) -> QuerySet[Citation]:
        """Its uses that overlap the period."""
        return Citation.objects.filter(
            certificate__in=self._own, measured_on__gte=self.since, measured_from__lt=self.until
        )

    @cached_property
    def downstream(self) -> dict[int, int]:
        """The certificates of our own standards that rest on it, by ID, each with its number of links."""
        found: dict[int, int] = {}
        condition, links = Q(certificate__job__in=self._direct().values("job")), 1
        while level := set(
            Trace.objects.filter(condition).values_list("standard_certificate", flat=True)
        ) - set(found):
            found |= dict.fromkeys(level, links)
            condition, links = Q(certificate__job__citations__certificate__in=level), links + 1
        return found

    def certificates(self) -> QuerySet[Certificate]:
        """In the order of their jobs, newest first. Superseded and withdrawn ones are among them."""
        jobs = Citation.objects.filter(certificate__in=list(self.downstream)).values("job")
        dated = self._direct().values("job")
        return (
            Certificate.objects.filter(job__in=jobs.union(dated, all=True))
            .defer("snapshot")
            .order_by("-job_id")
        )

    def customers(self) -> list[dict[str, Any]]:
        """With the number of their certificates, most first."""
        names = ("customer_id", "customer__name", "customer__contact", "customer__phone", "customer__email")
        return list(
            self.certificates().values(*names).annotate(count=Count("pk")).order_by("-count", "customer_id")
        )

    def routes(self, certificates: Sequence[Certificate]) -> dict[int, Route]:
        """The shortest for each, by the certificate's ID."""
        by_job = {certificate.job_id: certificate for certificate in certificates}
        cited = Citation.objects.filter(job__in=by_job, certificate__in=[*self._own, *self.downstream])
        found: dict[int, Route] = {}
        for citation in cited.select_related("certificate__standard"):
            certificate, standard = by_job[citation.job_id], citation.certificate.standard
            direct = standard == self.standard and self.includes(*citation.period)
            if direct or citation.certificate_id in self.downstream:
                route = Route(1 if direct else self.downstream[citation.certificate_id] + 1, standard)
                found[certificate.pk] = min(
                    route, found.get(certificate.pk, route), key=lambda each: each.links
                )
        return found

    def standards(self) -> list[StandardCertificate]:
        """The certificates of our own standards that rest on it, nearest first."""
        found = StandardCertificate.objects.filter(pk__in=self.downstream).select_related("standard")
        return sorted(found, key=lambda each: (self.downstream[each.pk], each.pk))

    def open_jobs(self, worksheet: int | None = None) -> QuerySet[Job]:
        """Those at the bench or in review with a run that it serves, itself or through another standard."""
        at_work = Job.objects.filter(status__in=(Status.MEASURING, *IN_REVIEW))
        at_work = at_work.filter(worksheet=worksheet) if worksheet else at_work
        standards = [self.standard, *(each.standard for each in self.standards())]
        runs = WorksheetRun.objects.filter(standard__in=standards, worksheet__in=at_work.values("worksheet"))
        flagged = []
        for each in Worksheet.objects.filter(pk__in=runs.values("worksheet")):
            state = WorksheetState(each)
            equipment = state.equipment
            served = {
                key
                for key, run in equipment.runs.items()
                if run.standard in standards and self._serves(run.standard, equipment.period(key))
            }
            for job in state.jobs:
                own = (key for key in job.runs if not job.is_submitted or state.is_read(key, job))
                if job.status != Status.ISSUED and served.intersection(own):
                    flagged.append(job.pk)
        return Job.objects.defer("dossier").filter(pk__in=flagged).order_by("pk")

    def _serves(self, standard: Standard, period: Period) -> bool:
        if standard == self.standard and self.includes(*period):
            return True
        certificate = latest(standard.documents, period.last) if self.downstream else None
        return certificate is not None and certificate.pk in self.downstream
