"""Everything that has a date, as one list."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Window
from django.db.models.functions import RowNumber
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.accounts.selectors import latest_authorisations
from lims.core.access import STAFF, scope
from lims.core.columns import Badge
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs.models import OPEN, Job
from lims.laboratory.selectors import laboratory, today
from lims.standards.selectors import DUE_KINDS, due_dates

KINDS = {
    **DUE_KINDS,
    "authorisation": _("Staff authorisation"),
    "job": _("Promised job"),
    "instrument": _("Customer's instrument"),
}
OWN_KINDS = (*DUE_KINDS, "authorisation")
STATES = {"overdue": _("Overdue"), "soon": _("Due soon"), "later": _("Later")}
TONES = {"overdue": "bad", "soon": "warn", "later": "neutral"}
# Counting further would read every instrument, and tell nobody more.
COUNT_LIMIT = 1000

# Date, kind and ID: the order of the list, and a place in it.
Key = tuple[date, str, int]


class Due(NamedTuple):
    date: date
    kind: str
    subject: Any
    state: str

    @property
    def key(self) -> Key:
        return self.date, self.kind, self.subject.pk

    @property
    def label(self) -> Any:
        return KINDS[self.kind]

    @property
    def badge(self) -> Badge:
        return Badge(STATES[self.state], TONES[self.state])

    @property
    def customer(self) -> Customer | None:
        return getattr(self.subject, "customer", None)


@dataclass(frozen=True)
class DueList:
    """The dates that `user` may see. The last valid day is still in time: it is overdue from the next."""

    user: User
    kinds: Iterable[str] = tuple(KINDS)
    state: str = ""
    since: date | None = None
    until: date | None = None
    customer: Customer | None = None
    today: date = field(default_factory=today)
    soon_days: int = field(default_factory=lambda: laboratory().due_soon_days)

    def state_of(self, day: date) -> str:
        return (
            "overdue"
            if day < self.today
            else "soon"
            if (day - self.today).days <= self.soon_days
            else "later"
        )

    def entries(self, limit: int | None = None, after: Key | None = None) -> Iterator[Due]:
        """Soonest first."""
        sources = [self._many(kind, name, rows, limit, after) for kind, name, rows in self._tables()]
        few = [due for due in self._few if after is None or due.key > after]
        return islice(heapq.merge(few, *sources, key=lambda due: due.key), limit)

    def first_of_each_day(self, count: int) -> Iterator[Due]:
        """For a calendar: all of our own, then up to `count` jobs and instruments a day."""
        yield from self._few
        for kind, name, rows in reversed(list(self._tables())):
            ranked = rows.annotate(rank=Window(RowNumber(), partition_by=name, order_by="pk"))
            first = list(ranked.filter(rank__lte=count).values_list("pk", flat=True))
            yield from self._many(kind, name, rows.filter(pk__in=first), None, None)

    def own_pressing(self) -> list[Due]:
        """The laboratory's own equipment and people that are overdue or due soon."""
        return [due for due in self._few if due.state != "later"]

    def counts(self) -> Counter[tuple[str, str]]:
        """By kind and state, up to `COUNT_LIMIT`."""
        found = Counter((due.kind, due.state) for due in self._few)
        for state in STATES:
            for kind, _name, rows in replace(self, state=state)._tables():
                found[kind, state] = rows.values("pk")[:COUNT_LIMIT].count()
        return found

    @property
    def _span(self) -> tuple[date, date]:
        day, last_soon = timedelta(days=1), self.today + timedelta(days=self.soon_days)
        first, last = {
            "overdue": (date.min, self.today - day),
            "soon": (self.today, last_soon),
            "later": (last_soon + day, date.max),
        }.get(self.state, (date.min, date.max))
        return max(first, self.since or date.min), min(last, self.until or date.max)

    @cached_property
    def _few(self) -> list[Due]:
        """The laboratory's own equipment and people, which are few enough to sort here."""
        if self.customer or not STAFF.allows(self.user):
            return []
        found = (
            [(due.date, due.kind, due.subject) for due in due_dates()]
            if set(self.kinds) & set(DUE_KINDS)
            else []
        )
        if "authorisation" in self.kinds:
            found += [(each.valid_until, "authorisation", each) for each in latest_authorisations()]
        first, last = self._span
        dues = [Due(*each, self.state_of(each[0])) for each in found if first <= each[0] <= last]
        return sorted((due for due in dues if due.kind in self.kinds), key=lambda due: due.key)

    def _tables(self) -> Iterator[tuple[str, str, QuerySet[Any]]]:
        tables: list[tuple[str, str, QuerySet[Any]]] = [
            ("instrument", "due_date", Instrument.objects.filter(retired=False, customer__retired=False)),
            ("job", "promised_on", Job.objects.filter(status__in=OPEN).defer("dossier")),
        ]
        for kind, name, rows in tables:
            if kind in self.kinds:
                rows = scope(self.user, rows).filter(Q((f"{name}__range", self._span)))
                yield kind, name, rows.filter(customer=self.customer) if self.customer else rows

    def _many(
        self, kind: str, name: str, rows: QuerySet[Any], limit: int | None, after: Key | None
    ) -> Iterator[Due]:
        if after:
            day, after_kind, key = after
            beyond = Q((f"{name}__gt", day))
            if kind == after_kind:
                beyond |= Q(pk__gt=key)
            rows = rows.filter(Q((f"{name}__gte", day)), Q() if kind > after_kind else beyond)
        for row in rows.select_related("customer").order_by(name, "pk")[:limit].iterator(2000):
            yield Due(getattr(row, name), kind, row, self.state_of(getattr(row, name)))
