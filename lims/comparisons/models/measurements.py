"""What the pilot and the participants measured. Nothing here is ever overwritten."""

from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.comparisons.models.plan import Artefact, Band, Part, Participant, of_own_participant
from lims.core.fields import ExactDecimalField
from lims.core.frozen import Frozen
from lims.core.models import StoredFile
from lims.imports.models import Upload
from lims.jobs.models import Job

MAX_POINTS = 100
LONGEST_POINT = 20


class Measurement(models.Model):
    """Value and U are in the comparison's unit."""

    artefact = models.ForeignKey(
        Artefact, models.PROTECT, related_name="%(class)ss", verbose_name=_("artefact")
    )
    point = models.CharField(_("point"), max_length=LONGEST_POINT)
    value = ExactDecimalField(_("value"), unit="")
    U = ExactDecimalField("U", unit="", positive=True, null=True, blank=True)
    k = ExactDecimalField(_("coverage factor k"), unit="", positive=True, default=Decimal(2))

    class Meta:
        abstract = True


class PilotRun(Part, Measurement):
    class Phase(models.TextChoices):
        BEFORE = "before", _("Before the circulation")
        AFTER = "after", _("After the circulation")

    phase = models.CharField(pgettext_lazy("comparison", "phase"), max_length=10, choices=Phase)
    job = models.ForeignKey(
        Job, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("job")
    )
    struck_reason = models.TextField(_("struck out because"), blank=True)

    frozen = Frozen(free=("struck_reason", "version", "updated_at"))

    class Meta:
        verbose_name = _("pilot's run")
        verbose_name_plural = _("pilot's runs")

    def __str__(self) -> str:
        return f"{self.artefact} @ {self.point}"

    @property
    def retired(self) -> bool:
        return bool(self.struck_reason)


class Submission(Part):
    """All of a participant's results at one time. The latest one counts, and the earlier ones stay."""

    participant = models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="submissions",
        related_query_name="submissions",
        verbose_name=_("participant"),
    )
    number = models.PositiveIntegerField(_("number"))
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("submitted by"))
    note = models.TextField(_("note"), blank=True)
    budget = models.ForeignKey(
        StoredFile,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("uncertainty budget"),
    )

    frozen = Frozen()

    class Meta:
        verbose_name = _("submission")
        verbose_name_plural = _("submissions")
        constraints = [
            models.UniqueConstraint(fields=["participant", "number"], name="submission_number_once")
        ]

    def __str__(self) -> str:
        return gettext("Submission %(number)s") % {"number": self.number}

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_participant(user, "participant__user")


class Result(Measurement):
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="results")

    frozen = Frozen()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["submission", "artefact", "point"], name="result_once")
        ]


class SurveyItem(Part):
    """A line of a participant's equipment survey, in its own words and units."""

    class Kind(models.TextChoices):
        STANDARD = "standard", _("Standard")
        BATH = "bath", _("Bath")
        READOUT = "readout", _("Readout")

    participant = models.ForeignKey(
        Participant, models.PROTECT, related_name="survey", verbose_name=_("participant")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    name = models.CharField(_("name"), max_length=200)
    range = models.CharField(_("range"), max_length=50, blank=True)
    uniformity = models.CharField(_("largest difference in the working space"), max_length=50, blank=True)
    fluctuation = models.CharField(_("fluctuation"), max_length=50, blank=True)
    traceability = models.CharField(_("traceable through"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("surveyed equipment")
        verbose_name_plural = _("equipment survey")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visible_to(cls, user: User) -> Q | None:
        return of_own_participant(user, "participant__user")


class Exclusion(Part):
    """Keeps results out of consensus values and statistics. They are still judged."""

    participant = models.ForeignKey(
        Participant, models.PROTECT, related_name="exclusions", verbose_name=_("participant")
    )
    band = models.ForeignKey(
        Band,
        models.PROTECT,
        null=True,
        blank=True,
        verbose_name=_("band"),
        help_text=_("Empty for all bands."),
    )
    point = models.CharField(
        _("point"), max_length=LONGEST_POINT, blank=True, help_text=_("Empty for all points.")
    )
    reason = models.TextField(_("reason"))

    class Meta:
        verbose_name = _("exclusion")
        verbose_name_plural = _("exclusions")

    def __str__(self) -> str:
        return " · ".join(str(part) for part in (self.participant, self.band, self.point) if part)

    def covers(self, band_id: int | None, point: str) -> bool:
        return self.band_id in (None, band_id) and self.point in ("", point)


class TableImport(Part, Upload):
    """An uploaded table. Its page is the preview, and nothing else changes until it is applied."""

    class Kind(models.TextChoices):
        RESULTS = "results", _("Participants' results")
        PILOT = "pilot", _("Pilot's runs")

    done_at = "applied_at"

    kind = models.CharField(_("the table holds"), max_length=10, choices=Kind, default=Kind.RESULTS)
    applied_at = models.DateTimeField(pgettext_lazy("table", "imported"), null=True, blank=True)

    class Meta:
        verbose_name = _("imported table")
        verbose_name_plural = _("imported tables")
