from dataclasses import replace
from functools import partial
from typing import Any

from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from instruments.cells import look_up
from lims.accounts.models import User
from lims.audit.retiring import retirement_badges, retirement_steps
from lims.core.access import CUSTOMER, RECEPTION, STAFF
from lims.core.columns import Badge, Column, columns_of, number_text
from lims.core.listing import DateFilter
from lims.core.procedures import find_procedure
from lims.core.registry import register
from lims.core.resource import Resource
from lims.equipment import services
from lims.equipment.fields import channels_text, ranges_text
from lims.equipment.forms import UNCOMMON, InstrumentForm
from lims.equipment.limits import mpe_text
from lims.equipment.models import Instrument
from lims.equipment.selectors import detail_cells, detail_text, in_own_unit

DETAILS = {
    key: Column(key, lazy(lambda cell=cell: cell.label, str)(), partial(detail_text, cell=cell))
    for key, cell in detail_cells().items()
}
RANGE = Column("range_text", _("Range"))
CHANNELS = Column("channels", value=lambda instrument: channels_text(instrument.channels))
RANGES = Column("mpe_by_range", value=lambda instrument: ranges_text(instrument.mpe_by_range))


def _with_unit(column: Column, unless: str = "") -> Column:
    """A figure in the instrument's unit names it."""

    def value(instrument: Instrument) -> Any:
        figure = column.of(instrument)
        return (
            figure
            if figure is None or instrument.unit == unless
            else f"{number_text(figure)} {instrument.unit}"
        )

    return replace(column, value=value) if column.name in in_own_unit() else column


def _exported(name: str) -> Column:
    """The headings say °C, so a figure in another unit must say so itself."""
    columns = DETAILS | {"channels": CHANNELS, "mpe_by_range": RANGES}
    return _with_unit(columns.get(name) or Column(name), unless="°C")


@register
class Instruments(Resource):
    model = Instrument
    name = "instruments"
    menu = ("thermometer", "work", 55)
    parent = "customer"
    read = STAFF | CUSTOMER
    browse = STAFF
    write = RECEPTION
    related = ["customer"]
    columns = ["code", "procedure", "model", "serial", "customer_number", RANGE, "customer", "due_date"]
    export_columns = [
        "code",
        *(_exported(name) for name in InstrumentForm.Meta.fields if name not in UNCOMMON),
        "retired",
        *map(_exported, UNCOMMON),
    ]
    empty = _("Add the first instrument, or import them from a spreadsheet.")
    filters = {
        "customer": None,
        "procedure": None,
        "due_by": DateFilter("due_date", "lte", label=_("Due by")),
        "retired": None,
    }
    outside_filters = ["procedure", "due_by", "retired"]
    search = ["code", "serial", "customer_number", "model", "maker", "name", "probe_serials"]
    search_through = ["customer"]
    codes = ["code", "serial", "customer_number"]
    orderings = ["-id", "code", "serial", "due_date"]
    large_table = True
    kept_for_next = [
        name
        for name in InstrumentForm.Meta.fields
        if name not in ("serial", "customer_number", "channels", "last_calibrated", "due_date")
    ]
    fields = [
        "code",
        *(name for name in InstrumentForm.Meta.fields if name not in DETAILS),
        "details",
        "retired",
    ]
    form = InstrumentForm
    create = services.add_instrument
    update = services.change_instrument
    steps = retirement_steps(RECEPTION)

    def hold(self, subject: Instrument) -> None:
        """Its jobs first, as when a certificate is issued."""
        list(subject.jobs.exclude(status="issued").order_by("pk").select_for_update(no_key=True).values("pk"))
        subject.lock()

    def badges(self, subject: Instrument) -> list[Badge]:
        is_overdue = subject.due_date is not None and subject.due_date < timezone.localdate()
        return retirement_badges(subject) or ([Badge(_("Overdue"), "bad")] if is_overdue else [])

    def context(self, user: User, subject: Instrument) -> dict[str, Any]:
        always: list[Any] = [
            "customer",
            Column("display_name", _("Name")),
            "maker",
            "model",
            "serial",
            "customer_number",
            RANGE,
        ]
        procedure = find_procedure(subject.procedure)
        if_given = [
            _with_unit(Column("division", _("Resolution") if procedure.has_display else _("Division"))),
            Column("accuracy_class"),
            Column("mpe", _("MPE"), lambda instrument: mpe_text(instrument.record_part())),
            CHANNELS,
            Column("location"),
            Column("interval_months"),
        ]
        shown = [
            *always,
            *(column for column in if_given if column.of(subject)),
            *(
                _with_unit(DETAILS[cell.key])
                for cell in procedure.instrument_fields
                if cell.key in subject.details
            ),
            "last_calibrated",
            "due_date",
        ]
        details = [(column.label, column.of(subject)) for column in columns_of(Instrument, shown)]
        for cell in procedure.instrument_fields if procedure.is_declared else ():
            value = look_up(subject.details, cell.path)
            details.insert(-2, (cell.label, value and f"{number_text(value)} {cell.unit}"))
        return {"details": details}
