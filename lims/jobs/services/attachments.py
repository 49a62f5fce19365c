"""Files that belong with a job, whatever its status."""

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import QUALITY, STAFF
from lims.core.errors import refuse_if
from lims.core.files import store_upload
from lims.jobs.models import Attachment, Job


@transaction.atomic
def attach(user: User, job: Job, file: UploadedFile, note: str = "", in_report: bool = False) -> Attachment:
    STAFF.require(user)
    return audit.create(
        user, Attachment(job=job, file=store_upload(file), note=note, added_by=user, in_report=in_report)
    )


def why_not_remove(user: User, attachment: Attachment) -> list[str]:
    if attachment.in_report:
        return [_("It is part of the mishap report.")]
    if user != attachment.added_by and not QUALITY.allows(user):
        return [_("Only %(name)s or the quality manager can remove it.") % {"name": attachment.added_by}]
    return []


@transaction.atomic
def remove(user: User, attachment: Attachment, reason: str) -> Job:
    STAFF.require(user)
    refuse_if(why_not_remove(user, attachment))
    audit.delete(user, attachment, reason)
    return attachment.job
