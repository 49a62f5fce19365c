"""What was entered at the bench, and every later word on it."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.frozen import Frozen
from lims.jobs.models.jobs import Job
from lims.jobs.models.worksheets import Worksheet


class Origin(models.TextChoices):
    TYPED = "typed", _("Typed")
    IMPORTED = "imported", _("Imported from a file")
    CAPTURED = "captured", _("Captured by the bench")


class Entry(models.Model):
    """What stands in one cell of a worksheet. With no job, the cell is shared by the whole bath.

    A run's corrected equipment or day stands in one too, so that every correction is kept alike.
    """

    worksheet = models.ForeignKey(Worksheet, models.PROTECT, related_name="entries")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="entries")
    key = models.CharField(max_length=120)
    text = models.TextField()
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField()
    revision = models.PositiveIntegerField()
    # Empty where a release that did not keep it made the entry.
    origin = models.CharField(max_length=10, choices=Origin, blank=True, default="")
    # The bench's sample, with its device and raw reply. It stays when a person corrects the cell.
    capture = models.JSONField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["job", "key"], name="entry_once_a_job"),
            models.UniqueConstraint(
                fields=["worksheet", "key"], condition=Q(job=None), name="entry_once_a_bath"
            ),
        ]


class CellChange(models.Model):
    """A cell's earlier value, with whose it was, and who replaced it, when and why."""

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="changes")
    old = models.TextField()
    old_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    old_at = models.DateTimeField()
    new = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    reason = models.TextField()

    frozen = Frozen()

    class Meta:
        db_table = "jobs_correction"


class Confirmation(models.Model):
    """Someone's word that a suspect value is right. With no job, it holds for the whole bath."""

    worksheet = models.ForeignKey(Worksheet, models.PROTECT, related_name="confirmations")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="confirmations")
    # As the result named the value.
    where = models.TextField()
    values = models.JSONField()
    # Each cell's revision, by key. Revisions only rise, so once a cell changes this has lapsed for good.
    cells = models.JSONField()
    revision = models.PositiveIntegerField()
    reason = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    frozen = Frozen()


class RunRejection(models.Model):
    """A run that does not count for a job. Its readings stay, and the raw record prints them."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="rejections")
    run = models.CharField(max_length=120)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    reason = models.TextField()
    # Taken off the job with no repeat. It counts again if it is added again.
    removed = models.BooleanField(default=False)
    # No job was named, so it speaks against the run in those already submitted too.
    for_the_bath = models.BooleanField(default=False)

    frozen = Frozen()


class InstrumentChange(models.Model):
    """A figure of the instrument that changed after a job's first reading. `key` is the record's."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="instrument_changes")
    key = models.CharField(max_length=60)
    old = models.TextField()
    new = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    reason = models.TextField(blank=True)

    frozen = Frozen()
