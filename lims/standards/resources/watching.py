"""The pages and API of what is recorded between calibrations."""

from decimal import Decimal
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.core.columns import Badge, Column
from lims.core.registry import register
from lims.core.resource import Resource
from lims.standards import forms, services
from lims.standards.api import YearlyTestSerializer, ZeroMeasurementSerializer
from lims.standards.doubts import DOUBTS_PREFETCH, doubts_about
from lims.standards.models import (
    EquipmentEvent,
    IntermediateCheck,
    Suspension,
    ValueConfirmation,
    YearlyTest,
    ZeroMeasurement,
)
from lims.standards.resources.documents import removal
from lims.standards.services import KEEPER
from uncertainty.rounding import round_significant, round_to_step


def _verdict(row: Any) -> Badge | None:
    if row.passed is None:
        return None
    return Badge(_("Within its limit"), "good") if row.passed else Badge(_("Beyond its limit"), "bad")


def _one_digit_more(test: YearlyTest, value: Decimal | None) -> Decimal | None:
    places = min(int(Decimal(each).as_tuple().exponent) for each in test.readings)
    return None if value is None else round_to_step(value, Decimal(1).scaleb(places - 1))


_POINT = Column("nominal", _("Point / °C"), numeric=True)
_VERDICT = Column("passed", _("Result"), _verdict)


class _OfStandard(Resource):
    write = KEEPER
    related = ["standard"]
    filters = ["standard"]
    steps = [removal(KEEPER)]


@register
class IntermediateChecks(_OfStandard):
    model = IntermediateCheck
    name = "intermediate-checks"
    columns = [
        *("checked_on", "standard", "reference", _POINT),
        Column("difference", _("Difference / °C"), numeric=True),
        Column("limit", _("Limit / °C"), numeric=True),
        _VERDICT,
    ]
    orderings = ["-checked_on"]
    fields = [*forms.IntermediateCheckForm.Meta.fields, "passed"]
    form = forms.IntermediateCheckForm
    create = partial(services.add, IntermediateCheck)
    update = services.change


@register
class YearlyTests(_OfStandard):
    model = YearlyTest
    name = "yearly-tests"
    columns = [
        *("tested_on", "standard", _POINT),
        Column("mean", _("Mean / °C"), lambda test: _one_digit_more(test, test.mean), numeric=True),
        Column(
            "s", _("Repeatability s / °C"), lambda test: round_significant(test.repeatability), numeric=True
        ),
        Column(
            "change",
            _("Change since the test before / °C"),
            lambda test: _one_digit_more(test, test.change),
            numeric=True,
        ),
        _VERDICT,
    ]
    details = export_columns = [
        *columns,
        *("artefact", "repeatability_limit", "stability_limit"),
        Column("readings", value=lambda test: [Decimal(each) for each in test.readings]),
    ]
    orderings = ["-tested_on"]
    serializer = YearlyTestSerializer
    form = forms.YearlyTestForm
    create = partial(services.add, YearlyTest)
    update = services.change

    def queryset(self) -> Any:
        return super().queryset().prefetch_related("standard__yearly_tests")


@register
class ZeroMeasurements(_OfStandard):
    model = ZeroMeasurement
    name = "zero-measurements"
    columns = [
        "measured_on",
        "standard",
        Column("value", numeric=True),
        Column("standard__unit", _("Unit")),
        "note",
    ]
    orderings = ["-measured_on"]
    serializer = ZeroMeasurementSerializer
    detail_template = "standards/equipment.html"

    def queryset(self) -> Any:
        return super().queryset().prefetch_related(*DOUBTS_PREFETCH)

    def context(self, user: Any, subject: Any) -> dict[str, Any]:
        return {"doubts": doubts_about(subject)}


@register
class ValueConfirmations(_OfStandard):
    model = ValueConfirmation
    name = "value-confirmations"
    related = ["standard", "confirmed_by"]
    columns = [Column("created_at", _("Date")), "standard", "doubt", "reason", "confirmed_by", "lapsed"]
    empty = _("No doubtful value of a standard has been confirmed.")
    orderings = ["-created_at"]
    fields = ["standard", "key", "doubt", "reason", "confirmed_by", "lapsed"]
    steps = []


@register
class Suspensions(_OfStandard):
    model = Suspension
    name = "suspensions"
    columns = fields = ["since", "standard", "lifted_on", "reason"]
    empty = _("No standard has been suspended.")
    orderings = ["-since"]
    steps = []

    def badges(self, subject: Any) -> list[Badge]:
        return [Badge(_("Lifted"))] if subject.lifted_on else []


@register
class EquipmentEvents(Resource):
    model = EquipmentEvent
    name = "equipment-events"
    related = filters = ["standard", "bath", "readout"]
    columns = [
        "happened_on",
        Column("equipment", _("Equipment")),
        "kind",
        "description",
        "needs_recalibration",
    ]
    orderings = ["-happened_on"]
    fields = [*related, "kind", "happened_on", "description", "needs_recalibration"]
    steps = [removal(KEEPER)]
