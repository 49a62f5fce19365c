from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from instruments.messages import Message
from instruments.record import KINDS
from instruments.standards import STANDARD_TYPES
from lims.accounts.models import User
from lims.audit.retiring import retirement_badges, retirement_steps
from lims.core.access import QUALITY
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.procedures import installed
from lims.core.registry import Panel, panel, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.equipment.models import Instrument
from lims.equipment.specification import Respecification, respecifying
from lims.procedures import services
from lims.procedures.forms import FiguresForm, PermissibleErrorForm, SettingForm
from lims.procedures.models import PermissibleError, ProcedureSetting
from lims.procedures.selectors import TABLED_PROCEDURE, MpeTables

KINDS_COLUMN = Column("kinds", _("Kinds of job"), lambda row: [gettext(KINDS[kind]) for kind in row.kinds])
PERIOD = Column(
    "period",
    _("Longest period in months"),
    lambda row: row.procedure.longest_period(row.figures),
    numeric=True,
)
RUN = Column("is_run", _("Run here"))
RANGE = Column("range_text", _("Range"))


class ProcedureSerializer(ModelSerializer):
    name = serializers.CharField(source="__str__")
    kinds = serializers.ListField(child=serializers.CharField())
    standard_types = serializers.ListField(child=serializers.CharField(), source="procedure.standard_types")
    in_use = serializers.BooleanField(source="is_run", help_text="Whether forms offer it.")
    items = serializers.ListField(child=serializers.CharField(), source="item_keys")
    figures = serializers.DictField(child=serializers.CharField())

    class Meta:
        model = ProcedureSetting
        fields = [
            *("id", "key", "name", "designation", "title", "title_en", "calibration_only", "kinds"),
            *("standard_types", "items", "figures", "in_use", "retired", "version"),
        ]


@register
class Procedures(Resource):
    model = ProcedureSetting
    name = "procedures"
    menu = ("book-open", "metrology", 10)
    write = QUALITY
    columns = [Column("name", _("Procedure"), str), "designation", KINDS_COLUMN, PERIOD, RUN]
    details = [
        "designation",
        "title",
        "title_en",
        Column(
            "edition",
            _("Edition followed"),
            lambda row: f"{row.procedure.designation} {gettext(row.procedure.document_title)}".strip(),
        ),
        KINDS_COLUMN,
        Column(
            "standards",
            _("Permitted standards"),
            lambda row: [gettext(STANDARD_TYPES[t]) for t in row.procedure.standard_types],
        ),
        PERIOD,
    ]
    orderings = ["id"]
    serializer = ProcedureSerializer
    form = SettingForm
    update = services.change_setting
    steps = [
        Step(
            "figures",
            _("Change the figures"),
            services.change_figures,
            QUALITY,
            FiguresForm,
            when=lambda setting: setting.procedure.figures,
            help=_(
                "Jobs still on the bench follow the new figures. Submitted and issued records keep theirs."
            ),
        ),
        *retirement_steps(QUALITY),
    ]
    list_template = "procedures/pages/list.html"
    detail_template = "procedures/pages/detail.html"

    def rows(self, user: Any) -> QuerySet[Any]:
        services.ensure_settings()
        return super().rows(user).filter(key__in=list(installed()))

    def badges(self, subject: ProcedureSetting) -> list[Badge]:
        return retirement_badges(subject)

    def context(self, user: User, subject: ProcedureSetting) -> dict[str, Any]:
        procedure, values = subject.procedure, subject.figures
        return {
            "figures": [(figure, values[name]) for name, figure in procedure.figures.items()],
            "reminders": [Message(text, **values) for text in procedure.reminders],
            "has_mpe_table": subject.key == TABLED_PROCEDURE,
        }


def _watched(step: Step) -> Step:
    """Without its row, a thermometer takes the MPE of the next that fits."""

    def service(user: User, row: PermissibleError, reason: str) -> None:
        with respecifying(Respecification(user, reason)):
            step.service(user, row, reason)

    return replace(step, service=service)


@register
class PermissibleErrors(Resource):
    model = PermissibleError
    name = "permissible-errors"
    write = QUALITY
    columns = ["model", "maker", RANGE, "division", "liquid", "immersion", "mpe", "source"]
    export_columns = [*PermissibleErrorForm.Meta.fields, "retired"]
    empty = _("No table is shipped. Add the rows of your copy of the regulation, or the MPE of a model.")
    filters = ["liquid", "immersion", "retired"]
    orderings = ["id", "model"]
    fields = [*PermissibleErrorForm.Meta.fields, "retired"]
    form = PermissibleErrorForm
    create = services.add_permissible_error
    update = services.change_permissible_error
    steps = [_watched(step) for step in retirement_steps(QUALITY)]
    list_template = "procedures/pages/permissible_errors.html"

    def badges(self, subject: PermissibleError) -> list[Badge]:
        return retirement_badges(subject)


@panel(Instrument, order=10)
def permissible_error(user: User, instrument: Instrument) -> Panel | None:
    if instrument.procedure != TABLED_PROCEDURE or instrument.states_mpe:
        return None
    row = MpeTables().row_for(instrument)
    empty = _("No row fits this thermometer. Before verifying it, enter its MPE, or add a row to the table.")
    if instrument.unit != "°C":
        empty = _("The table is for thermometers that read °C. Before verifying this one, enter its MPE.")
    return Panel(_("MPE from the laboratory's table"), [row] if row else [], empty=empty)
