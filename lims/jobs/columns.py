from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.columns import Badge, Column
from lims.jobs.models import OPEN, Job, Status

TONES = {
    Status.MEASURING: "info",
    Status.CHECKING: "warn",
    Status.APPROVING: "warn",
    Status.APPROVED: "good",
    Status.ISSUED: "good",
}


def status_badge(job: Job) -> Badge:
    if job.status == Status.MEASURING and job.return_reason:
        return Badge(_("Returned"), "bad")
    if job.mishap:
        return Badge(job.get_mishap_display(), "neutral" if job.handed_back_on else "bad")
    if job.status == Status.ISSUED and job.handed_back_on:
        return Badge(_("Handed back"))
    return Badge(job.get_status_display(), TONES.get(Status(job.status), "neutral"))


def _promised(job: Job) -> object:
    is_late = job.promised_on and job.status in OPEN and job.promised_on < timezone.localdate()
    return Badge(_("%(day)s, late") % {"day": job.promised_on}, "bad") if is_late else job.promised_on


STATUS = Column("status", value=status_badge)
VERDICT = Column(
    "verdict", tones={"pass": "good", "fail": "bad", "undetermined": "warn", "incomplete": "warn"}
)
PROMISED = Column("promised_on", value=_promised)
RECEIVED = Column("intake__received_on")
