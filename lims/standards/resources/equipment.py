"""The pages and API of standards, baths, readouts and measurement standards."""

import json
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.retiring import retirement_steps
from lims.core.access import QUALITY
from lims.core.columns import Badge, Column
from lims.core.registry import Link, add_link, register
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.standards import doubts, fitness, forms, services, watching
from lims.standards.api import StandardActions
from lims.standards.models import (
    Bath,
    Equipment,
    EquipmentEvent,
    MeasurementStandard,
    Readout,
    Standard,
    Suspension,
    ZeroMeasurement,
)
from lims.standards.models.base import latest
from lims.standards.parts import readout_accuracy
from lims.standards.services import KEEPER


def _of_exported(name: str, label: Any) -> Column:
    return Column(name, label, lambda row: getattr(row.exported, name, None))


def _of_latest(name: str, label: Any) -> Column:
    return Column(name, label, lambda row: getattr(latest(row.documents), name, None))


def _status(equipment: Any) -> Badge:
    """Of a standard, bath, readout or measurement standard."""
    day = timezone.localdate()
    document = latest(equipment.documents, day)
    if equipment.retired:
        return Badge(_("Retired"))
    if getattr(equipment, "suspended_from", None):
        return Badge(_("Suspended"), "bad")
    if document and document.valid_until < day:
        return Badge(_("Overdue"), "bad")
    if fitness.unusable(equipment, day) if isinstance(equipment, Equipment) else not document:
        return Badge(_("Not usable") if isinstance(equipment, Equipment) else _("Not approved"), "bad")
    if isinstance(equipment, Standard) and doubts.present_doubts(equipment):
        return Badge(_("Values in doubt"), "bad")
    if (last := latest(equipment.documents)) and last.valid_until <= day + SOON:
        return Badge(_("Due soon"), "warn")
    return Badge(_("In service"), "good")


SOON = timedelta(days=30)
RANGE = Column("range_text", _("Range"))
NAME = Column("local_name", _("Name"))
STATUS = Column("status", _("Status"), _status)
VALID_UNTIL = _of_latest("valid_until", _("Valid until"))
_PLATE = ["name", "name_en", "maker", "model", "serial", "location"]

_retire, _reinstate = retirement_steps(KEEPER)
_STEPS = [
    Step(
        "record-repair",
        _("Record a repair"),
        services.record_event,
        KEEPER,
        forms.EventForm,
        returns=EquipmentEvent,
        stay=True,
    ),
    replace(_retire, service=services.retire),
    replace(_reinstate, service=services.reinstate),
]


class _Listed(Resource):
    prefetch: tuple[str, ...]
    orderings = ["code", "name"]

    def queryset(self) -> QuerySet[Any]:
        return super().queryset().prefetch_related(*self.prefetch)

    def badges(self, subject: Any) -> list[Badge]:
        return [STATUS.of(subject)]


class _Equipment(_Listed):
    write = KEEPER
    search = ["code", "name", "name_en", "serial", "model", "location"]
    codes = ["code"]
    update = services.change_equipment
    steps = _STEPS
    detail_template = "standards/equipment.html"

    def context(self, user: Any, subject: Any) -> dict[str, Any]:
        return {"objections": fitness.unusable(subject, timezone.localdate())}


@register
class Standards(_Equipment):
    model = Standard
    name = "standards"
    menu = ("ruler", "equipment", 20)
    prefetch = ("certificates", "events", "suspensions", "zeros", "confirmations")
    related = ["readout"]
    columns = ["code", NAME, "grade", RANGE, "location", VALID_UNTIL, STATUS]
    details = [
        *("type", "grade"),
        RANGE,
        *_PLATE,
        *("division", "mpe", "drift_limit", "self_heating", "readout"),
        *("interval_months", "check_interval_months"),
        VALID_UNTIL,
    ]
    rare_details = ["division", "mpe", "self_heating", "readout"]
    # A line for each certificate, so that the export can be imported again.
    export_columns = [
        *forms.StandardForm.Meta.fields,
        "retired",
        _of_exported("number", _("Certificate number")),
        _of_exported("issuer", _("Issued by")),
        _of_exported("valid_from", _("Calibrated on")),
        _of_exported("valid_until", _("Valid until")),
        Column("values", _("Certified values"), lambda row: row.exported and json.dumps(row.exported.values)),
        STATUS,
        _of_exported("withdrawn", _("Certificate withdrawn")),
    ]
    empty = _("Add your standard thermometers, then each one's certificate.")
    filters = ["type", "grade", "retired"]
    fields = [*forms.StandardForm.Meta.fields, "due_date", "suspended_from", "retired", "retired_on"]
    api_actions = StandardActions
    form = forms.StandardForm
    create = partial(services.add, Standard)
    steps = [
        Step(
            "confirm-values",
            _("Confirm doubtful values"),
            services.confirm_values,
            KEEPER,
            forms.ConfirmValuesForm,
            when=lambda standard: any(not each.impossible for each in doubts.open_doubts(standard)),
            help=_("Compare each with the paper first. If it is a slip, correct it instead."),
            done=_("The values are confirmed."),
        ),
        Step(
            "record-zero",
            _("Record a zero or Rtp"),
            services.record_zero,
            KEEPER,
            forms.ZeroForm,
            when=lambda standard: standard.curve_class.remeasured and not standard.retired,
            help=_("It applies to readings from that day until the next zero or the next certificate."),
            returns=ZeroMeasurement,
            stay=True,
        ),
        Step(
            "set-interval",
            _("Set the interval"),
            services.change,
            QUALITY,
            forms.IntervalForm,
            help=_("Accept the suggestion or enter your own. It applies from the next certificate."),
        ),
        Step(
            "suspend",
            _("Suspend"),
            services.suspend,
            KEEPER,
            forms.SuspendForm,
            when=lambda standard: not standard.suspended_from,
            tone="danger",
            help=_(
                "Readings from that day on are refused, and everything that rests on the standard is listed."
            ),
            returns=Suspension,
            done=_("The standard is suspended."),
        ),
        Step(
            "lift-suspension",
            _("Lift the suspension"),
            services.lift_suspension,
            QUALITY,
            forms.LiftForm,
            when=lambda standard: standard.suspended_from,
        ),
        *_STEPS,
    ]

    def context(self, user: Any, subject: Any) -> dict[str, Any]:
        found = super().context(user, subject)
        if subject.retired:
            return found
        return found | {"concerns": watching.concerns(subject), "doubts": doubts.present_doubts(subject)}

    def export_lines(self, subject: Standard) -> Iterator[Any]:
        """The certificate in force comes first, and the withdrawn ones last."""
        newest = sorted(subject.documents, key=lambda each: (not each.withdrawn, each.valid_from, each.pk))[
            ::-1
        ]
        for certificate in newest or [None]:
            vars(line := copy(subject))["exported"] = certificate
            yield line


@register
class Baths(_Equipment):
    model = Bath
    name = "baths"
    menu = ("cooking-pot", "equipment", 30)
    prefetch = fitness.BATH_PREFETCH
    columns = ["code", NAME, "kind", RANGE, "location", VALID_UNTIL, STATUS]
    details = ["kind", RANGE, *_PLATE, VALID_UNTIL]
    export_columns = [*forms.BathForm.Meta.fields, VALID_UNTIL, STATUS]
    empty = _("Add your baths and furnaces, then each one's survey.")
    filters = ["kind", "retired"]
    fields = [*forms.BathForm.Meta.fields, "due_date", "retired", "retired_on"]
    form = forms.BathForm
    create = partial(services.add, Bath)


@register
class Readouts(_Equipment):
    model = Readout
    name = "readouts"
    menu = ("gauge", "equipment", 40)
    prefetch = fitness.READOUT_PREFETCH
    accuracy = Column("accuracy", _("MPE"), readout_accuracy)
    columns = ["code", NAME, accuracy, "location", VALID_UNTIL, STATUS]
    details = [
        *_PLATE,
        accuracy,
        "resistance_resolution",
        "voltage_resolution",
        "current_resolution",
        VALID_UNTIL,
    ]
    rare_details = ["current_resolution"]
    export_columns = [*forms.ReadoutForm.Meta.fields, VALID_UNTIL, STATUS]
    empty = _("Add the bridge or voltmeter that reads your resistance thermometers and thermocouples.")
    filters = ["retired"]
    fields = [*forms.ReadoutForm.Meta.fields, "due_date", "retired", "retired_on"]
    form = forms.ReadoutForm
    create = partial(services.add, Readout)


def _members(name: str) -> Column:
    return Column(name, value=lambda group: list(getattr(group, name).all()))


@register
class MeasurementStandards(_Listed):
    model = MeasurementStandard
    name = "measurement-standards"
    menu = ("boxes", "equipment", 50)
    write = QUALITY
    prefetch = ("approvals", *services.MEMBERS)
    columns = ["code", NAME, RANGE, VALID_UNTIL, STATUS]
    details = ["name", "name_en", RANGE, VALID_UNTIL, *map(_members, services.MEMBERS)]
    export_columns = ["code", *details, STATUS]
    empty = _(
        "Group a standard with its readout and baths, then enter its approval and its capability (CMC)."
    )
    filters = ["retired"]
    search = ["code", "name", "name_en"]
    fields = [*forms.MeasurementStandardForm.Meta.fields, "retired"]
    form = forms.MeasurementStandardForm
    create = services.add_measurement_standard
    update = services.change_measurement_standard
    steps = retirement_steps(QUALITY)


def _offer_first_document(model: Any, resource: str, label: Any) -> None:
    """New equipment is of no use until it has its certificate or survey."""

    def url(owner: Any) -> str:
        return f"{reverse(f'{resource}-add')}?{model._meta.model_name}={owner.pk}"

    def lacks_one(owner: Any) -> bool:
        return not (owner.retired or latest(owner.documents) or getattr(owner, "is_fixed_point", False))

    add_link(model, Link(label, url, KEEPER, lacks_one, tone="primary"))


_offer_first_document(Standard, "standard-certificates", _("Enter its certificate"))
_offer_first_document(Readout, "readout-certificates", _("Enter its certificate"))
_offer_first_document(Bath, "bath-surveys", _("Enter its survey"))
