"""Workload, turnaround, failure rates and our comparison results."""

from collections import Counter, defaultdict
from datetime import date
from statistics import median
from typing import Any

from dateutil.relativedelta import relativedelta
from django.core.exceptions import ValidationError
from django.db.models import Count, F, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.certificates.models import Certificate
from lims.comparisons.selectors import own_scores
from lims.core.access import scope
from lims.core.forms import DateField, Form, require_valid
from lims.jobs.models import Job
from lims.laboratory.selectors import today

MAX_YEARS = 10
MAX_MODELS = 30


class PeriodForm(Form):
    since = DateField(label=_("Since"), required=False)
    until = DateField(label=_("Until"), required=False)


class Statistics:
    """Of a period: by default this month and the eleven before it."""

    def __init__(self, user: User, query: Any) -> None:
        form = PeriodForm(query)
        require_valid(form)
        self.user = user
        self.until: date = form.cleaned_data["until"] or today()
        self.since: date = form.cleaned_data["since"] or self.until + relativedelta(months=-11, day=1)
        if not self.since <= self.until or relativedelta(self.until, self.since).years >= MAX_YEARS:
            message = _("Choose a period that starts before it ends, and is shorter than %(years)s years.")
            raise ValidationError({"since": message % {"years": MAX_YEARS}})

    def _issued(self) -> QuerySet[Certificate]:
        """A replacement repeats no work, so only first issues count."""
        return scope(
            self.user, Certificate.objects.filter(issued_on__range=(self.since, self.until), replaces=None)
        )

    def by_month(self) -> list[dict[str, Any]]:
        """Turnaround is the calendar days from receipt to issue."""
        jobs = scope(
            self.user, Job.objects.filter(intake__received_on__range=(self.since, self.until), replaces=None)
        )
        received: Counter[date] = Counter()
        for day, count in jobs.values_list("intake__received_on").annotate(Count("pk")):
            received[day.replace(day=1)] += count
        days: dict[date, list[int]] = defaultdict(list)
        promised: Counter[date] = Counter()
        kept: Counter[date] = Counter()
        groups = self._issued().values_list("issued_on", "job__intake__received_on")
        counts = (
            Count("pk"),
            Count("job__promised_on"),
            Count("pk", filter=Q(job__promised_on__gte=F("issued_on"))),
        )
        for issued_on, received_on, count, with_promise, in_time in groups.annotate(
            count=counts[0], with_promise=counts[1], in_time=counts[2]
        ):
            month = issued_on.replace(day=1)
            days[month] += [(issued_on - received_on).days] * count
            promised[month] += with_promise
            kept[month] += in_time
        span = relativedelta(self.until, self.since.replace(day=1))
        months = [
            self.since + relativedelta(months=step, day=1)
            for step in range(span.years * 12 + span.months + 1)
        ]
        return [
            {
                "month": f"{month:%Y-%m}",
                "received": received[month],
                "issued": len(days[month]),
                "median_days": median(days[month]) if days[month] else None,
                "longest_days": max(days[month], default=None),
                "on_time_percent": _percent(kept[month], promised[month]),
            }
            for month in months
        ]

    def by_technician(self) -> list[dict[str, Any]]:
        rows = (
            self._issued()
            .values_list("job__technician", "job__technician__full_name")
            .annotate(count=Count("pk"))
        )
        return [{"id": key, "name": name, "issued": count} for key, name, count in rows.order_by("-count")]

    def failures_by_model(self) -> list[dict[str, Any]]:
        """Among jobs with a verdict of pass or fail, the most failures first."""
        rows = (
            self._issued()
            .filter(job__verdict__in=["pass", "fail"])
            .values(maker=F("instrument__maker"), model=F("instrument__model"))
            .annotate(judged=Count("pk"), failed=Count("pk", filter=Q(job__verdict="fail")))
            .order_by("-failed", "-judged", "maker", "model")
        )
        return [
            {**row, "failed_percent": _percent(row["failed"], row["judged"])} for row in rows[:MAX_MODELS]
        ]

    def comparisons(self) -> list[dict[str, Any]]:
        """Every result up to the period's end: comparisons are too rare for a year to show a trend."""
        return [
            {
                "id": row.pk,
                "date": row.measured_on,
                "name": str(row),
                "En": row.En,
                "satisfactory": row.satisfactory,
            }
            for row in own_scores(self.user, until=self.until)
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "since": self.since,
            "until": self.until,
            "months": self.by_month(),
            "technicians": self.by_technician(),
            "models": self.failures_by_model(),
            "comparisons": self.comparisons(),
        }


def _percent(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 1) if whole else None
