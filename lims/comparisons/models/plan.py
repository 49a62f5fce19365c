"""What is compared, by whom and when."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import PARTICIPANT, STAFF
from lims.core.models import Tracked


def of_own_participant(user: User, path: str) -> Q | None:
    """For `visible_to`: staff see every row, a participant those whose `path` leads to its account."""
    if STAFF.allows(user):
        return Q()
    return Q((path, user)) if PARTICIPANT.allows(user) else None


def once(name: str, *fields: str, message: Any) -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=["comparison", *fields], name=name, violation_error_message=message)


def check_order(first: date | None, last: date | None, field: str) -> None:
    if first and last and last < first:
        raise ValidationError({field: gettext("The last day comes before the first.")})


class Quantity(models.TextChoices):
    """The values are the keys of an evaluated record's points."""

    CORRECTION = "correction", _("Correction")
    SCALE_CORRECTION = "scale_correction", _("Scale correction")
    ERROR = "error", _("Error")


class Comparison(Tracked):
    title = models.CharField(_("title"), max_length=200)
    measurand = models.CharField(
        _("measurand"), max_length=300, help_text=_("What every laboratory reports, and of what.")
    )
    quantity = models.CharField(
        _("figure taken from our jobs"), max_length=20, choices=Quantity, default=Quantity.CORRECTION
    )
    unit = models.CharField(_("unit"), max_length=10, default="°C")
    pilot = models.CharField(
        _("pilot laboratory"), max_length=200, blank=True, help_text=_("Only if it is not this laboratory.")
    )
    deadline = models.DateField(
        _("last day for results"),
        null=True,
        blank=True,
        help_text=_("After it, only the pilot enters results."),
    )
    is_open = models.BooleanField(
        _("open comparison"),
        default=False,
        help_text=_("Once published, participants see each other's names."),
    )
    protocol = models.TextField(
        _("technical protocol"), blank=True, help_text=_("Participants read this from the start.")
    )
    credit = models.TextField(_("source of the data"), blank=True)
    conclusions = models.TextField(_("pilot's conclusions"), blank=True)
    published = models.OneToOneField(
        "Analysis",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("published analysis"),
    )
    # Counts the changes to anything that an analysis freezes.
    revision = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        verbose_name = _("comparison")
        verbose_name_plural = _("comparisons")

    def __str__(self) -> str:
        return self.title

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_participant(user, "participants__user")


class Part(Tracked):
    """Something of one comparison, whose audit trail shows it."""

    audit_parent = "comparison"

    comparison = models.ForeignKey(
        Comparison, models.PROTECT, related_name="%(class)ss", verbose_name=_("comparison")
    )

    class Meta:
        abstract = True


class Band(Part):
    name = models.CharField(_("name"), max_length=50, help_text=_("Such as 50~100."))
    # Each in the spelling of `tables.reading.read_point`.
    points = models.JSONField(_("points"), default=list)
    budget = models.JSONField(_("pilot's budget"), null=True, blank=True)

    class Meta:
        verbose_name = _("band")
        verbose_name_plural = _("bands")
        constraints = [once("band_once", "name", message=_("The comparison already has this band."))]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_participant(user, "comparison__participants__user")


class Participant(Part):
    name = models.CharField(pgettext_lazy("participant", "laboratory"), max_length=200)
    short_name = models.CharField(
        _("short name"), max_length=30, blank=True, help_text=_("For charts. Imported tables may use it.")
    )
    code = models.CharField(
        _("blind code"),
        max_length=12,
        blank=True,
        validators=[RegexValidator(r"^[A-Za-z0-9-]+\Z", _("Use letters, digits and hyphens only."))],
        help_text=_("Drawn at random if left empty."),
    )
    group = models.CharField(_("group"), max_length=20, blank=True)
    starts_on = models.DateField(_("measures from"), null=True, blank=True)
    ends_on = models.DateField(_("measures until"), null=True, blank=True)
    # Each has `from`, `to` and `reason`.
    moves = models.JSONField(_("changes of group"), default=list, blank=True)
    withdrawal_reason = models.TextField(_("withdrew because"), blank=True)
    is_judged = models.BooleanField(_("results are analysed"), default=True)
    user = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("account")
    )
    submission = models.OneToOneField(
        "Submission",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("latest submission"),
    )

    class Meta:
        verbose_name = _("participant")
        verbose_name_plural = _("participants")
        constraints = [
            once("participant_once", "name", message=_("This laboratory already takes part.")),
            once("blind_code_once", "code", message=_("Another participant has this code.")),
            once("account_once", "user", message=_("Another participant has this account.")),
        ]

    def __str__(self) -> str:
        return self.short_name or self.name

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_participant(user, "user")

    @property
    def withdrawn(self) -> bool:
        return bool(self.withdrawal_reason)

    def clean(self) -> None:
        check_order(self.starts_on, self.ends_on, "ends_on")


class Artefact(Part):
    band = models.ForeignKey(Band, models.PROTECT, related_name="artefacts", verbose_name=_("band"))
    serial = models.CharField(_("serial number"), max_length=100)
    description = models.CharField(_("description"), max_length=200, blank=True)
    group = models.CharField(
        _("group"), max_length=20, blank=True, help_text=_("Empty for a spare, or until it is chosen.")
    )
    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="replacements", verbose_name=_("replaces")
    )
    broken_on = models.DateField(_("broke on"), null=True, blank=True)
    fate = models.TextField(_("what happened"), blank=True)

    class Meta:
        verbose_name = _("artefact")
        verbose_name_plural = _("artefacts")
        constraints = [
            once("artefact_once", "serial", message=_("The comparison already has this artefact."))
        ]

    def __str__(self) -> str:
        return self.serial

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        """A participant sees its group's artefacts, and those that it measured in another group."""
        if not PARTICIPANT.allows(user):
            return super().visible_to(user)
        own = Participant.objects.filter(user=user, comparison=OuterRef("comparison"))
        measured = Q(submission__results__artefact=OuterRef("pk"))
        return Q(Exists(own.filter(Q(group=OuterRef("group")) | measured)))

    @property
    def broken(self) -> bool:
        return bool(self.fate)

    def clean(self) -> None:
        if self.band_id and self.band.comparison_id != self.comparison_id:
            raise ValidationError({"band": gettext("This band belongs to another comparison.")})


class Handover(Part):
    class Direction(models.TextChoices):
        RECEIVED = "received", pgettext_lazy("hand-over", "Received")
        SENT = "sent", pgettext_lazy("hand-over", "Sent on")

    class Condition(models.TextChoices):
        GOOD = "good", _("In good order")
        DAMAGED = "damaged", _("Damaged")

    participant = models.ForeignKey(
        Participant, models.PROTECT, related_name="handovers", verbose_name=_("participant")
    )
    direction = models.CharField(_("received or sent"), max_length=10, choices=Direction)
    day = models.DateField(_("date"))
    artefact = models.ForeignKey(
        Artefact,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="handovers",
        verbose_name=_("artefact"),
        help_text=_("Empty for the whole set."),
    )
    condition = models.CharField(
        pgettext_lazy("hand-over", "condition"), max_length=10, choices=Condition, default=Condition.GOOD
    )
    note = models.TextField(_("note"), blank=True)

    class Meta:
        verbose_name = _("hand-over")
        verbose_name_plural = _("hand-overs")

    def __str__(self) -> str:
        return f"{self.participant} · {self.day}"

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_participant(user, "participant__user")

    def clean(self) -> None:
        if self.condition == self.Condition.DAMAGED and not self.note:
            raise ValidationError({"note": gettext("Describe the damage.")})
