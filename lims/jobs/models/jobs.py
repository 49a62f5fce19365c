"""The work on one instrument, from the desk to its certificate."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.plans import Run
from instruments.record import KINDS
from instruments.result import DOCUMENTS
from lims.accounts.models import User, procedure_choices
from lims.core.fields import ExactDecimalField
from lims.core.frozen import Frozen
from lims.core.models import StoredFile, Tracked
from lims.core.procedure_field import ProcedureField
from lims.customers.models import Customer, of_own_customer
from lims.equipment.models import Instrument
from lims.jobs.days import Period
from lims.jobs.models.worksheets import Worksheet
from lims.standards.models import StandardCertificate
from uncertainty.conformity import RULES
from uncertainty.language import gettext as library_text


def kind_choices() -> list[tuple[str, str]]:
    return [(key, library_text(label)) for key, label in KINDS.items()]


def rule_choices() -> list[tuple[str, str]]:
    return [(key, library_text(label)) for key, label in RULES.items()]


def document_choices() -> list[tuple[str, str]]:
    return [(key, library_text(label)) for key, label in DOCUMENTS.items()]


class Intake(Tracked):
    """One visit to the front desk."""

    number = models.CharField(_("receipt"), max_length=20, unique=True, editable=False)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="intakes", verbose_name=_("customer"))
    received_on = models.DateField(_("date received"), db_index=True)
    received_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("received by"))
    delivered_by = models.CharField(_("delivered by"), max_length=100, blank=True)
    wishes = models.TextField(_("customer's wishes"), blank=True)

    class Meta:
        verbose_name = _("intake")
        verbose_name_plural = _("intakes")

    def __str__(self) -> str:
        return self.number


class Status(models.TextChoices):
    RECEIVED = "received", _("Received")
    MEASURING = "measuring", _("At the bench")
    CHECKING = "checking", _("To be checked")
    APPROVING = "approving", _("To be approved")
    APPROVED = "approved", _("Approved")
    ISSUED = "issued", _("Issued")
    CANCELLED = "cancelled", _("Cancelled")


class Progress(models.TextChoices):
    """All that a customer learns of a job: the same whether the instrument passes or fails."""

    RECEIVED = "received", _("Received")
    IN_PROGRESS = "in-progress", _("In progress")
    READY = "ready", _("Ready to collect")
    HANDED_BACK = "handed-back", _("Handed back")
    CANCELLED = "cancelled", _("Cancelled")


class Verdict(models.TextChoices):
    PASS = "pass", _("Pass")
    FAIL = "fail", _("Fail")
    UNDETERMINED = "undetermined", _("Undetermined")
    INCOMPLETE = "incomplete", _("Incomplete")


class Mishap(models.TextChoices):
    """Why a job was cancelled, where the instrument is the cause."""

    ARRIVED_BROKEN = "arrived-broken", _("Arrived broken")
    BROKE_HERE = "broke-here", _("Broke in the laboratory")
    UNMEASURABLE = "unmeasurable", _("Cannot be measured")


EDITABLE = (Status.RECEIVED, Status.MEASURING)
IN_REVIEW = (Status.CHECKING, Status.APPROVING, Status.APPROVED)
OPEN = (*EDITABLE, *IN_REVIEW)
SUBMITTED = (*IN_REVIEW, Status.ISSUED)


def _person(label: Any) -> Any:
    return models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=label
    )


class Job(Tracked):
    """The work on one instrument, which ends in one certificate."""

    Status = Status

    number = models.CharField(_("job"), max_length=20, unique=True, editable=False)
    intake = models.ForeignKey(Intake, models.PROTECT, related_name="jobs", verbose_name=_("intake"))
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="jobs", verbose_name=_("customer"))
    instrument = models.ForeignKey(
        Instrument, models.PROTECT, related_name="jobs", verbose_name=_("instrument")
    )
    procedure = ProcedureField(_("procedure"), max_length=40, choices=procedure_choices)
    kind = models.CharField(_("kind of job"), max_length=20, choices=kind_choices)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.RECEIVED)

    condition = models.CharField(_("condition on receipt"), max_length=300, blank=True)
    wishes = models.TextField(_("customer's wishes"), blank=True)
    promised_on = models.DateField(_("date promised"), null=True, blank=True)
    points = models.JSONField(_("customer's points"), default=list, blank=True)
    extra_points = models.JSONField(_("points besides the usual"), default=list, blank=True)
    asked = models.JSONField(_("further items"), default=list, blank=True)
    decision_rule = models.CharField(
        _("decision rule"),
        max_length=20,
        choices=rule_choices,
        blank=True,
        help_text=_("Only if a calibration is to state conformity with the instrument's MPE."),
    )
    guard_factor = ExactDecimalField(
        _("guard band in multiples of U"),
        null=True,
        blank=True,
        unit="",
        positive=True,
        help_text=_("1 if empty."),
    )
    agreed_interval_months = models.PositiveSmallIntegerField(
        _("agreed interval in months"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text=_("Only if the customer wants one on a calibration certificate."),
    )

    worksheet = models.ForeignKey(
        Worksheet, models.PROTECT, null=True, blank=True, related_name="jobs", verbose_name=_("worksheet")
    )
    position = models.PositiveSmallIntegerField(_("place in the bath"), default=0)
    # The keys of `instruments.plans.Run`, in the method's order.
    runs = models.JSONField(_("runs"), default=list, blank=True)
    measured_on = models.DateField(_("day of measurement"), null=True, blank=True, db_index=True)

    # Frozen on submission: all that the reviewers see and the certificate says. Large, so lists defer it.
    dossier = models.JSONField(null=True, blank=True, editable=False)
    standard_certificates = models.ManyToManyField(
        StandardCertificate, through="Citation", related_name="jobs"
    )
    verdict = models.CharField(_("verdict"), max_length=20, choices=Verdict, blank=True)
    document = models.CharField(_("document"), max_length=30, choices=document_choices, blank=True)
    technician = _person(_("technician"))
    submitted_at = models.DateTimeField(_("submitted"), null=True, blank=True)
    checker = _person(_("checker"))
    checked_at = models.DateTimeField(_("checked"), null=True, blank=True)
    signatory = _person(_("signatory"))
    approved_at = models.DateTimeField(_("approved"), null=True, blank=True)
    deviation_reason = models.TextField(_("reason for accepting the deviations"), blank=True)
    return_reason = models.TextField(_("returned because"), blank=True)
    # Who may review it although they typed some of it, with who allowed that, when and why.
    review_exceptions = models.JSONField(_("exceptions to the independent review"), default=list, blank=True)
    mishap = models.CharField(_("mishap"), max_length=20, choices=Mishap, blank=True)
    mishap_reason = models.TextField(_("what happened"), blank=True)

    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="replacements", verbose_name=_("replaces")
    )
    replacement_reason = models.TextField(_("reason for the replacement"), blank=True)
    handed_back_on = models.DateField(_("date handed back"), null=True, blank=True)
    handed_back_to = models.CharField(_("handed to"), max_length=100, blank=True)

    # Only a step of the review writes to a submitted dossier: it adds a signature, or returns the job.
    frozen = Frozen(
        only=("dossier",),
        when="OLD.status IN ('checking', 'approving', 'approved', 'issued')",
        unless="NEW.status <> OLD.status AND OLD.status <> 'issued'",
    )

    class Meta:
        verbose_name = _("job")
        verbose_name_plural = _("jobs")
        indexes = [
            models.Index(fields=["status", "id"]),
            models.Index(fields=["promised_on", "id"]),
            models.Index(fields=["customer", "id"]),
            models.Index(fields=["id"], condition=Q(handed_back_on=None), name="job_in_the_house"),
            models.Index(fields=["verdict", "id"], name="job_by_verdict"),
            # Work in hand is promised last, so the whole index would be read through to reach it.
            models.Index(
                fields=["promised_on", "id"], condition=Q(status__in=OPEN), name="job_open_by_promise"
            ),
            models.Index(
                fields=["promised_on", "id"], condition=Q(handed_back_on=None), name="job_here_by_promise"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["instrument"],
                condition=Q(status__in=OPEN, replaces=None),
                name="job_one_open_an_instrument",
            ),
            models.UniqueConstraint(
                fields=["replaces"], condition=~Q(status=Status.CANCELLED), name="job_one_replacement"
            ),
            models.CheckConstraint(
                condition=~Q(checker=models.F("technician")) & ~Q(signatory=models.F("technician")),
                name="job_reviewed_by_another",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_customer(user)

    @property
    def plan(self) -> list[Run]:
        return [Run.from_key(key) for key in self.runs]

    @property
    def nominals(self) -> set[Decimal]:
        return {run.nominal for run in self.plan}

    @property
    def is_submitted(self) -> bool:
        return self.status in SUBMITTED

    def frozen_part(self, name: str) -> Any:
        assert self.dossier is not None
        return self.dossier[name]

    @property
    def received_on(self) -> date:
        return self.intake.received_on

    @property
    def progress(self) -> Progress:
        if self.status == Status.CANCELLED:
            return Progress.CANCELLED
        if self.status == Status.ISSUED:
            return Progress.HANDED_BACK if self.handed_back_on else Progress.READY
        return Progress.RECEIVED if self.status == Status.RECEIVED else Progress.IN_PROGRESS

    def get_progress_display(self) -> str:
        return str(self.progress.label)

    def unless_in(self, *statuses: str) -> list[str]:
        """A guard's reason, unless the job is in one of `statuses`."""
        if self.status in statuses:
            return []
        return [
            gettext("Job %(job)s has the status “%(status)s”.")
            % {"job": self, "status": self.get_status_display()}
        ]


class Attachment(Tracked):
    """A photograph, a letter or any other file that belongs with a job. Only staff see it."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="attachments", verbose_name=_("job"))
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name=_("file"))
    note = models.CharField(_("note"), max_length=300, blank=True)
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("added by"))
    in_report = models.BooleanField(_("printed in the mishap report"), default=False)

    audit_parent = "job"

    class Meta:
        verbose_name = _("attachment")
        verbose_name_plural = _("attachments")

    def __str__(self) -> str:
        return self.file.name


class MishapReport(models.Model):
    """The instrument's details and its readings as they stood when the work was given up."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="mishap_report")
    contents = models.JSONField()

    frozen = Frozen()


class Citation(models.Model):
    """A standard's certificate on which a submitted job rests, once for each day or period of its use."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="citations")
    certificate = models.ForeignKey(StandardCertificate, models.PROTECT, related_name="citations")
    measured_from = models.DateField()
    measured_on = models.DateField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["job", "certificate", "measured_from", "measured_on"], name="citation_once_a_period"
            )
        ]

    @property
    def period(self) -> Period:
        return Period(self.measured_from, self.measured_on)
