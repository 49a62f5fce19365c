"""The daily digest for staff, and recall notices for customers.

Both look at what is due now, not at what fell due today, so a day of downtime loses nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from itertools import groupby

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.accounts.selectors import users_in
from lims.core.access import STAFF, Role
from lims.equipment.models import Instrument
from lims.jobs.models import OPEN, Job
from lims.laboratory.selectors import laboratory
from lims.notices.services import notify
from lims.quality.due import KINDS, Due, DueList
from lims.quality.models import Recall
from lims.standards.selectors import DUE_KINDS

# Everyone also hears of their own authorisations.
WATCHED = {
    Role.QUALITY: set(KINDS) - {"instrument"},
    Role.TECHNICIAN: {*DUE_KINDS, "job"} - {"approval"},
    Role.RECEPTION: {"job", "instrument"},
    Role.CHECKER: {"job"},
    Role.SIGNATORY: {"job"},
}
LINES_PER_KIND = 20
LINES_PER_RECALL = 200


def pressing(user: User, day: date) -> list[Due]:
    """What concerns this person and is overdue or due soon: the first of each kind."""
    watched = {kind for role, kinds in WATCHED.items() if role in user.roles for kind in kinds}
    soon_days = laboratory().due_soon_days
    soon = DueList(user, until=day + timedelta(days=soon_days), today=day, soon_days=soon_days)
    own = watched - {"job", "instrument"} | {"authorisation"}
    found = [
        due for due in replace(soon, kinds=own).entries() if due.kind in watched or due.subject.user == user
    ]
    for kind in watched & {"job", "instrument"}:
        # An instrument that has not come back for a year is no news.
        since = day - timedelta(days=365) if kind == "instrument" else None
        found += replace(soon, kinds=[kind], since=since).entries(LINES_PER_KIND)
    return sorted(found, key=lambda due: due.key)


def _digest(day: date, dues: Sequence[Due]) -> tuple[str, str]:
    parts = []
    for state, group in groupby(dues, key=lambda due: str(due.badge)):
        parts.append("\n".join([state, *(f"{due.date}  {due.label}: {due.subject}" for due in group)]))
    return _("Due dates, %(day)s") % {"day": day}, "\n\n".join(
        [*parts, _("The list of due dates has them all.")]
    )


def send_digests(day: date) -> int:
    sent = 0
    for user in users_in(STAFF):
        if dues := pressing(user, day):
            with transaction.atomic():
                key = f"digest:{user.pk}:{day}"
                if notify(user, partial(_digest, day, dues), path=reverse("due"), key=key):
                    sent += 1
                    outdated = user.notices.filter(key__startswith="digest:", read_at=None).exclude(key=key)
                    outdated.update(read_at=timezone.now())
    return sent


def _recall(instruments: Sequence[Instrument]) -> tuple[str, str]:
    lines = [
        " · ".join(
            filter(
                None, [str(each.due_date), each.display_name, each.model, each.serial, each.customer_number]
            )
        )
        for each in instruments[:LINES_PER_RECALL]
    ]
    if len(instruments) > LINES_PER_RECALL:
        lines.append(_("and %(count)s more") % {"count": len(instruments) - LINES_PER_RECALL})
    opening = _(
        "These instruments are due for verification or calibration on the dates shown. Please send them in."
    )
    return _("Instruments due: %(count)s") % {"count": len(instruments)}, "\n".join([opening, "", *lines])


def send_recalls(day: date) -> int:
    """One notice to each customer who wants them, of the due dates they have not been told."""
    untold = Instrument.objects.filter(
        ~Exists(Recall.objects.filter(instrument=OuterRef("pk"), due_date=OuterRef("due_date"))),
        ~Exists(Job.objects.filter(instrument=OuterRef("pk"), status__in=OPEN)),
        due_date__lte=day + timedelta(days=laboratory().due_soon_days),
        retired=False,
        customer__retired=False,
        customer__wants_recalls=True,
    )
    sent = 0
    for customer_id in set(untold.values_list("customer", flat=True)):
        # Should two workers get this far together, the unique index undoes the second's notice.
        with transaction.atomic():
            if instruments := list(untold.filter(customer=customer_id).order_by("due_date", "pk")):
                notice = notify(instruments[0].customer, partial(_recall, instruments), path=reverse("home"))
                assert notice is not None
                Recall.objects.bulk_create(
                    Recall(instrument=each, due_date=each.due_date, notice=notice)  # type: ignore[misc]
                    for each in instruments
                )
                sent += 1
    return sent
