from datetime import timedelta
from functools import cached_property

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from bench import protocol
from lims.accounts.models import User
from lims.core.fields import ExactDecimalField
from lims.core.models import Tracked
from lims.jobs.models import Worksheet
from lims.standards.models import Bath, Standard

# An agent calls twice a second.
SILENCE = timedelta(seconds=5)


class Bench(Tracked):
    """A PC with instruments wired to it, on which `lims bench` runs."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    computer = models.CharField(_("computer"), max_length=200, blank=True, editable=False)
    paired_at = models.DateTimeField(_("paired at"), null=True, blank=True, editable=False)
    code_digest = models.CharField(_("pairing code"), max_length=64, blank=True, editable=False)
    code_expires_at = models.DateTimeField(_("code valid until"), null=True, blank=True, editable=False)
    token_digest = models.CharField(_("bench's token"), max_length=64, blank=True, editable=False)
    # The sample laboratory's, which the server itself plays.
    built_in = models.BooleanField(_("played by the server"), default=False, editable=False)
    seen_at = models.DateTimeField(_("last heard from"), null=True, blank=True, editable=False)
    # The agent's last `protocol.Status`, and the highest sequence stored from each of its journals.
    reported = models.JSONField(null=True, blank=True, editable=False)
    acknowledged = models.JSONField(default=dict, blank=True, editable=False)

    secret_fields = ("code_digest", "token_digest")

    class Meta:
        verbose_name = _("connected bench")
        verbose_name_plural = _("connected benches")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def status(self) -> protocol.Status:
        return protocol.Status.parse(self.reported or {"session": "-"})

    @property
    def is_online(self) -> bool:
        return bool(self.paired_at and self.seen_at and timezone.now() - self.seen_at < SILENCE)


class Mode(models.TextChoices):
    WATCH = "watch", _("Capture the standard")
    SCAN = "scan", _("Scan the sensors")


class Connection(Tracked):
    """A bench at work on a worksheet, with the wiring that a person stated."""

    bench = models.ForeignKey(Bench, models.PROTECT, related_name="connections", verbose_name=_("bench PC"))
    worksheet = models.ForeignKey(
        Worksheet, models.PROTECT, related_name="connections", verbose_name=_("worksheet")
    )
    mode = models.CharField(_("mode of capture"), max_length=10, choices=Mode)
    # In whose name scanned readings are entered: whoever last started the plan.
    operator = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("technician"))
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="+", verbose_name=_("standard"))
    standard_channel = models.CharField(_("standard's channel"), max_length=12)
    # By the job's primary key.
    channels = models.JSONField(_("sensors' channels"), default=dict, blank=True)
    bath = models.ForeignKey(
        Bath, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("bath that it drives")
    )
    window_minutes = models.PositiveSmallIntegerField(_("minutes that must be stable"), default=10)
    soak_minutes = models.PositiveSmallIntegerField(_("further minutes to soak"), default=0)
    largest_range = ExactDecimalField(
        _("largest change of the bath"), difference=True, positive=True, null=True, blank=True
    )
    ended_at = models.DateTimeField(_("disconnected at"), null=True, blank=True)

    plan = models.ForeignKey("Plan", models.PROTECT, null=True, blank=True, editable=False, related_name="+")
    # Why there is no plan, in both languages.
    trouble = models.JSONField(null=True, blank=True, editable=False)
    # What the plan was last drawn from, and the worksheet's revision up to which every moment is dealt with.
    basis = models.CharField(max_length=64, blank=True, editable=False)
    revision = models.PositiveIntegerField(null=True, blank=True, editable=False)
    # The keys of the standard's cells whose moment passed with no sample.
    missed = models.JSONField(default=list, blank=True, editable=False)
    order = models.JSONField(null=True, blank=True, editable=False)
    ordered_at = models.DateTimeField(null=True, blank=True, editable=False)

    audit_parent = "worksheet"

    class Meta:
        verbose_name = _("bench connection")
        verbose_name_plural = _("bench connections")
        constraints = [
            models.UniqueConstraint(
                fields=[name], condition=Q(ended_at=None), name=f"one_connection_a_{name}"
            )
            for name in ("bench", "worksheet", "bath")
        ]

    def __str__(self) -> str:
        return f"{self.bench} · {self.worksheet}"

    @property
    def is_open(self) -> bool:
        return self.ended_at is None

    @property
    def is_scanning(self) -> bool:
        return self.is_open and self.mode == Mode.SCAN

    def note(self, **values: object) -> None:
        """Bookkeeping, which is no change for the audit trail."""
        for name, value in values.items():
            setattr(self, name, value)
        self.save(update_fields=list(values))


class Plan(models.Model):
    """What a bench was told to do. It never changes, so that a late run is judged by what it was."""

    key = models.CharField(max_length=32, unique=True)
    connection = models.ForeignKey(Connection, models.PROTECT, related_name="plans")
    body = models.JSONField()
    # The equipment that each run cited, by its key.
    cited = models.JSONField()
    drawn_at = models.DateTimeField(default=timezone.now)

    @cached_property
    def sent(self) -> protocol.Plan:
        return protocol.Plan.parse(self.body)


class Sample(models.Model):
    """One reply of a device. These are deleted in time: a cell keeps its own."""

    bench = models.ForeignKey(Bench, models.PROTECT, related_name="samples", db_index=False)
    sequence = models.BigIntegerField()
    plan = models.CharField(max_length=200)
    input = models.CharField(max_length=200)
    at = models.DateTimeField()
    clock = models.FloatField()
    received_at = models.DateTimeField()
    device_code = models.CharField(max_length=200)
    device = models.TextField()
    channel = models.CharField(max_length=200)
    raw = models.CharField(max_length=200)
    value = models.TextField()
    unit = models.CharField(max_length=5)
    temperature = models.TextField(blank=True)
    simulated = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["bench", "input", "id"], name="sample_latest_of_an_input")]


class Attempt(models.Model):
    """One scan of a point, accepted or not, with all its samples. It is kept for good."""

    plan = models.ForeignKey(Plan, models.PROTECT, related_name="attempts")
    run = models.CharField(max_length=200)
    at = models.DateTimeField()
    entered = models.BooleanField()
    # Why it is not on the worksheet, in both languages.
    why = models.JSONField(null=True)
    body = models.JSONField()
