from typing import Any, ClassVar

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User, procedure_choices
from lims.core.models import StoredFile, Tracked
from lims.core.procedure_field import ProcedureField
from lims.customers.models import Customer
from lims.jobs.models import Worksheet
from lims.tables.decoding import ENCODINGS
from lims.tables.grid import MAX_ROWS
from lims.tables.layout import Options


class Upload(Tracked):
    """A file, the answers that say how to read it, and what it would change or has changed."""

    class Status(models.TextChoices):
        UNCHECKED = "unchecked", _("Not checked yet")
        FAULTY = "faulty", _("Needs attention")
        READY = "ready", _("Ready to import")
        DONE = "done", _("Imported")

    kind: Any  # names its plan
    # The field that records when it was imported.
    done_at: ClassVar[str]

    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name=_("file"))

    sheet = models.CharField(_("sheet"), max_length=200, blank=True)
    header_row = models.PositiveIntegerField(
        _("header row"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(MAX_ROWS)],
        help_text=_("Found by itself if left empty; 0 if there is no header."),
    )
    encoding = models.CharField(
        _("encoding"), max_length=20, blank=True, choices=[(name, name.upper()) for name in ENCODINGS]
    )
    decimal = models.CharField(
        _("decimal mark"),
        max_length=1,
        blank=True,
        choices=[(".", _("Point: 1,234 is over a thousand")), (",", _("Comma: 1,234 is just over one"))],
    )
    date_order = models.CharField(
        _("order of dates"),
        max_length=3,
        blank=True,
        choices=[
            ("dmy", _("Day first: 03/04/2026 is 3 April")),
            ("mdy", _("Month first: 03/04/2026 is 4 March")),
        ],
    )
    # Column letter: the key that it fills, or "" to leave it out. Other columns go by their headers.
    mapping = models.JSONField(_("columns"), default=dict, blank=True)
    # By the key of the question.
    answers = models.JSONField(_("answers"), default=dict, blank=True)

    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.UNCHECKED)
    preview = models.JSONField(default=dict, blank=True, editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.file.name

    @property
    def options(self) -> Options:
        return Options(
            self.sheet,
            self.header_row,
            self.mapping,
            self.decimal or None,
            self.date_order or None,
            self.encoding or None,
            answers=self.answers,
        )


class Import(Upload):
    class Kind(models.TextChoices):
        CUSTOMERS = "customers", _("Customers")
        INSTRUMENTS = "instruments", _("Instruments")
        STANDARDS = "standards", _("Standards")
        READINGS = "readings", _("Readings")

    done_at = "imported_at"

    kind = models.CharField(_("contents"), max_length=20, choices=Kind)
    worksheet = models.ForeignKey(
        Worksheet, models.PROTECT, null=True, blank=True, related_name="imports", verbose_name=_("worksheet")
    )
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("uploaded by"))
    customer = models.ForeignKey(
        Customer,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("customer of rows that name none"),
    )
    procedure = ProcedureField(
        _("type of rows that name none"), max_length=40, blank=True, choices=procedure_choices
    )
    # A run's key: the numbers of its rows in a logger's file, such as "12-15".
    rows = models.JSONField(_("rows of each point"), default=dict, blank=True)
    imported_at = models.DateTimeField(_("imported"), null=True, blank=True)

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
