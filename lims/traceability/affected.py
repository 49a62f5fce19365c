"""Everything that rests on a standard, through any number of links."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

from django.db.models import Count, Q, QuerySet

from lims.certificates.models import Certificate
from lims.jobs.models import IN_REVIEW, Citation, Job, Setup, Status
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
    def _own(self) -> tuple[list[int], list[int]]:
        """Its certificates that lie wholly in the period, and those that reach into it.

        A job lies within the certificate that it cites, so only the second kind needs its jobs' dates read.
        """
        whole: list[int] = []
        partial: list[int] = []
        for pk, start, end in self.standard.certificates.values_list("pk", "valid_from", "valid_until"):
            if self.includes(start, end):
                (whole if self.since <= start and end < self.until else partial).append(pk)
        return whole, partial

    def _in_period(self, job: str) -> Q:
        within = Q((f"{job}__measured_on__gte", self.since))
        if self.until < date.max:
            within &= Q((f"{job}__measured_on__lt", self.until)) | Q(
                (f"{job}__worksheet__measured_from__lt", self.until)
            )
        return within

    @cached_property
    def downstream(self) -> dict[int, int]:
        """The certificates of our own standards that rest on it, by ID, each with its number of links."""
        found: dict[int, int] = {}
        cites = "certificate__job__citations__certificate__in"
        condition, links = Q((cites, sum(self._own, []))) & self._in_period("certificate__job"), 1
        while level := set(
            Trace.objects.filter(condition).values_list("standard_certificate", flat=True)
        ) - set(found):
            found |= dict.fromkeys(level, links)
            condition, links = Q((cites, level)), links + 1
        return found

    def certificates(self) -> QuerySet[Certificate]:
        """In the order of their jobs, newest first. Superseded and withdrawn ones are among them."""
        whole, partial = self._own
        jobs = Citation.objects.filter(certificate__in=[*whole, *self.downstream]).values("job")
        dated = Citation.objects.filter(self._in_period("job"), certificate__in=partial).values("job")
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
        cited = Citation.objects.filter(
            job__in=by_job, certificate__in=[*sum(self._own, []), *self.downstream]
        )
        found: dict[int, Route] = {}
        for citation in cited.select_related("certificate__standard"):
            certificate, standard = by_job[citation.job_id], citation.certificate.standard
            direct = standard == self.standard and certificate.measured_on >= self.since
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
        """Those at the bench or in review with a point that it serves, itself or through another standard."""
        at_work = Job.objects.filter(status__in=(Status.MEASURING, *IN_REVIEW))
        at_work = at_work.filter(worksheet=worksheet) if worksheet else at_work
        standards = [self.standard, *(each.standard for each in self.standards())]
        setups = Setup.objects.filter(standard__in=standards, worksheet__in=at_work.values("worksheet"))
        setups = setups.select_related("worksheet").prefetch_related("standard__certificates")
        points = {(setup.worksheet_id, setup.nominal) for setup in setups if self._serves(setup)}
        sharing = at_work.filter(worksheet__in={worksheet for worksheet, _nominal in points}).only(
            "worksheet", "runs"
        )
        flagged = [
            job.pk for job in sharing if any((job.worksheet_id, each) in points for each in job.nominals)
        ]
        return Job.objects.defer("dossier").filter(pk__in=flagged).order_by("pk")

    def _serves(self, setup: Setup) -> bool:
        day = setup.worksheet.measured_on
        if setup.standard == self.standard and self.includes(setup.worksheet.measured_from or day, day):
            return True
        certificate = latest(setup.standard.documents, day)
        return certificate is not None and certificate.pk in self.downstream
