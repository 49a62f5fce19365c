"""Nothing is signed or issued by a clock that reads earlier than what has already happened."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.utils import timezone
from django.utils.translation import gettext as _

from lims.certificates.models import Certificate, SigningKey, Status
from lims.jobs.models import Job
from lims.laboratory.selectors import laboratory, today
from lims.tasks.clock import TOLERANCE


def local_time(moment: datetime) -> str:
    return f"{moment.astimezone(ZoneInfo(laboratory().time_zone)):%Y-%m-%d %H:%M}"


def _reason(later: str, remedy: str = "") -> str:
    text = _("The server's clock reads %(now)s, which is before %(later)s. Have the clock set right.")
    return f"{text % {'now': local_time(timezone.now()), 'later': later}} {remedy}".strip()


def _is_to_come(moment: datetime) -> bool:
    return moment > timezone.now() + TOLERANCE


def why_not_issue() -> list[str]:
    """A certificate that no longer stands does not count, so one dated by a wrong clock blocks nothing."""
    reasons = []
    standing = Certificate.objects.filter(status__in=(Status.PREPARING, Status.VALID))
    last = standing.order_by("-issued_on", "-pk").values_list("number", "created_at").first()
    if last and _is_to_come(last[1]):
        later = _("the issue of %(number)s (%(time)s)") % {"number": last[0], "time": local_time(last[1])}
        reasons.append(_reason(later, _("If it is right now, withdraw or void that certificate.")))
    key = SigningKey.objects.filter(in_use=True).first()
    if key and key.starts_at > timezone.now():
        later = _("the start of the signing key (%(time)s)") % {"time": local_time(key.starts_at)}
        reasons.append(_reason(later, _("If it is right now, upload or make another key.")))
    return reasons


def why_not_sign(job: Job) -> list[str]:
    """For checking, approving and issuing alike."""

    steps = (
        (job.submitted_at, _("the job's submission (%(time)s)")),
        (job.checked_at, _("the job's check (%(time)s)")),
        (job.approved_at, _("the job's approval (%(time)s)")),
    )
    later = [text % {"time": local_time(at)} for at, text in steps if at and _is_to_come(at)]
    if job.measured_on and job.measured_on > today():
        later.insert(0, _("the measurement (%(time)s)") % {"time": job.measured_on})
    return [_reason(each, _("If it is right now, return the job.")) for each in later[:1]] or why_not_issue()
