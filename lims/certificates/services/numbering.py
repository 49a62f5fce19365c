"""The series of numbers: voiding one, continuing from another, and waiting after a restore."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.audit.models import Event
from lims.certificates import patterns
from lims.certificates.models import (
    Certificate,
    CertificateSettings,
    NumberGap,
    NumberingHold,
    RecoveredCertificate,
    Status,
)
from lims.core.access import ADMIN, SIGNATORY
from lims.core.errors import Refused, refuse_if
from lims.core.models import Counter
from lims.core.numbering import next_number
from lims.jobs.models import Job
from lims.jobs.services import send_back
from lims.jobs.services.common import hold
from lims.laboratory.selectors import local_day, today
from lims.tasks.models import Task
from lims.tasks.services import retry_many

# The name under which a series is asked for, and its document.
DOCUMENTS = {
    "calibration": "calibration-certificate",
    "verification": "verification-certificate",
    "notice": "failure-notice",
}
_COUNTER = "certificate:"
# As a Chinese input method types them.
_FULL_WIDTH = str.maketrans("０１２３４５６７８９－", "0123456789-")


@dataclass(frozen=True)
class Series:
    """The numbers that a pattern gives on a day."""

    pattern: str
    day: date

    @classmethod
    def of(cls, document: str, day: date | None = None) -> "Series":
        return cls(CertificateSettings.current().pattern_of(document), day or today())

    @property
    def name(self) -> str:
        return patterns.series_of(self.pattern, self.day)

    @property
    def counter(self) -> str:
        return _COUNTER + self.name

    def last(self) -> int:
        return Counter.objects.filter(series=self.counter).values_list("last", flat=True).first() or 0

    def lock(self) -> int:
        """Keep others from taking a number until the transaction ends, and return the last."""
        return next_number(self.counter, 0) - 1

    def number(self, serial: int) -> str:
        return patterns.number_of(self.pattern, self.day, serial)

    def serial_of(self, number: str) -> int | None:
        return patterns.serial_of(self.name, number)


def was_given(number: str) -> bool:
    return (
        Certificate.objects.filter(number=number).exists()
        or RecoveredCertificate.objects.filter(number=number).exists()
        or any(gap.holds(number) for gap in NumberGap.objects.defer("reason"))
    )


def open_hold() -> NumberingHold | None:
    return NumberingHold.objects.filter(released_at=None).first()


def held() -> list[str]:
    if not open_hold():
        return []
    return [
        _(
            "This laboratory was restored from a backup. Issuing waits until an administrator "
            "states the last number really issued in each series."
        )
    ]


def hold_after_restore(backup_made_at: datetime) -> None:
    """The backup cannot know what was issued after it. One that was made during a hold keeps that hold."""
    if not open_hold():
        audit.create(None, NumberingHold(backup_made_at=backup_made_at), action=gettext_noop("restored"))


def skip_to(user: User, series: Series, serial: int, reason: str) -> NumberGap | None:
    """Inside a transaction: see that the series' next number comes after `serial`."""
    last = series.lock()
    if serial <= last:
        return None
    next_number(series.counter, serial - last)
    gap = NumberGap(
        kind=NumberGap.Kind.SKIPPED,
        series=series.name,
        first_serial=last + 1,
        last_serial=serial,
        first_number=series.number(last + 1),
        last_number=series.number(serial),
        reason=reason,
        stated_by=user,
    )
    return audit.create(user, gap, reason=reason)


def _read(stated: Mapping[str, str], waiting: NumberingHold | None) -> dict[Series, int]:
    """The last serial of each series that is named, from a whole number or from its digits alone."""
    found: dict[str, tuple[Series, int]] = {}
    faults = {}
    every = {name: Series.of(document) for name, document in DOCUMENTS.items()}
    for name, series in every.items():
        if not (text := str(stated.get(name) or "").translate(_FULL_WIDTH).strip()):
            continue
        serial = series.serial_of(text)
        digits = int(text) if re.fullmatch("[0-9]{1,9}", text) else None
        is_in_doubt = (
            waiting and Series(series.pattern, local_day(waiting.backup_made_at)).name != series.name
        )
        # Digits meant for the backup's year, if taken for another, would leave its numbers to be given again.
        if serial is None and not (is_in_doubt and digits):
            serial = digits
        if serial is None and is_in_doubt:
            faults[name] = _(
                "By the server's date, %(day)s, this is not the series that the backup was in. If the date "
                "is right, give a whole number such as %(number)s, or 0 if this series has none."
            ) % {"day": series.day, "number": series.number(19)}
        elif serial is None:
            faults[name] = _("Give a number such as %(number)s, or 19 alone.") % {"number": series.number(19)}
        elif serial < (last := series.lock()):
            faults[name] = _("%(number)s has already been given.") % {"number": series.number(last)}
        elif found.setdefault(series.name, (series, serial))[1] != serial:
            faults[name] = _("These documents share one series. Give one number for both.")
    for name, series in every.items():
        if waiting and series.name not in found:
            faults.setdefault(name, _("State it even if it has not changed. Enter 0 if there was none."))
    if faults or not found:
        raise ValidationError(faults or _("Give the last number of at least one series."))
    return dict(found.values())


@transaction.atomic
def continue_from(user: User, reason: str, **stated: str) -> list[NumberGap]:
    """`stated` holds the last number really issued, under the names of `DOCUMENTS`."""
    ADMIN.require(user)
    if not reason.strip():
        raise ValidationError({"reason": _("Say how these numbers are known.")})
    waiting = open_hold()
    lasts = _read(stated, waiting)
    gaps = [gap for series, serial in lasts.items() if (gap := skip_to(user, series, serial, reason))]
    if waiting and not waiting.lock().released_at:
        numbers = ", ".join(series.number(serial) for series, serial in lasts.items())
        values = {"released_at": timezone.now()}
        audit.change(user, waiting, values, f"{numbers}: {reason}", action=gettext_noop("numbers stated"))
        approved = Job.objects.filter(status=Job.Status.APPROVED).values("pk")
        stopped = Task.objects.filter(name="certificates.issue", subject_id__in=approved)
        retry_many(user, list(stopped.filter(status=Task.Status.FAILED).order_by("pk")))
    return gaps


def why_not_void(user: User, certificate: Certificate) -> list[str]:
    return certificate.unless_in(Status.PREPARING)


@transaction.atomic
def void(user: User, certificate: Certificate, reason: str) -> NumberGap:
    """Give up a number whose document was never finished, and return its job to the bench."""
    SIGNATORY.require(user)
    if not reason.strip():
        raise ValidationError({"reason": _("Say why the number is voided.")})
    hold(certificate.job)
    if not Certificate.objects.filter(pk=certificate.pk).exists():
        raise Refused(_("Number %(number)s has been voided.") % {"number": certificate.number})
    refuse_if(why_not_void(user, certificate.lock()))
    job = certificate.job_id
    gap = NumberGap(
        kind=NumberGap.Kind.VOIDED,
        series=certificate.series,
        first_serial=certificate.serial,
        last_serial=certificate.serial,
        first_number=certificate.number,
        last_number=certificate.number,
        job_id=job,
        reason=reason,
        stated_by=user,
    )
    audit.create(user, gap, reason=reason)
    values = {"status": Status.WITHDRAWN, "withdrawn_on": today(), "withdrawal_reason": reason}
    audit.change(user, certificate, values, reason, action=gettext_noop("voided"))
    # A suspension may have been weighed against a document that now will never exist.
    for impact in certificate.impacts.all():
        audit.delete(user, impact, reason)
    certificate.delete()
    send_back(user, Job.objects.get(pk=job), reason)
    return gap


def _audited_gaps() -> Iterator[NumberGap]:
    """A row that the audit chain does not hold explains nothing."""
    events = Event.objects.filter(subject_type=NumberGap._meta.label_lower)
    audited = dict(events.values_list("subject_id", "after"))
    for gap in NumberGap.objects.all():
        stated = audit.values_of(gap, ["series", "first_serial", "last_serial"])
        if stated.items() <= audited.get(gap.pk, {}).items():
            yield gap


def unexplained_gaps() -> list[str]:
    """The series in which a number up to the counter is neither a certificate nor in a stated gap."""
    counters = Counter.objects.filter(series__startswith=_COUNTER)
    taken = {each.series.removeprefix(_COUNTER): each.last for each in counters}
    rows = Certificate.objects.values("series").annotate(count=Count("pk"), last=Max("serial"))
    found = {row["series"]: (row["count"], row["last"]) for row in rows}
    for gap in _audited_gaps():
        count, last = found.get(gap.series, (0, 0))
        found[gap.series] = (count + gap.last_serial - gap.first_serial + 1, max(last, gap.last_serial))
    return [name for name in sorted({*taken, *found}) if found.get(name, (0, 0)) != (taken.get(name, 0),) * 2]
