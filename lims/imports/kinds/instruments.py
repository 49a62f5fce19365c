"""Instruments with their last dates. A customer that is not known yet is added with them."""

from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from instruments.cells import Cell
from lims.core.access import RECEPTION
from lims.core.procedures import find_procedure
from lims.customers.models import Customer
from lims.equipment.fields import ChannelsField, RangesField
from lims.equipment.limits import MPE_KEYS
from lims.equipment.models import Instrument
from lims.equipment.selectors import detail_cells
from lims.equipment.services import check_open_job, due_after, new_codes
from lims.equipment.specification import Respecification, respecifying
from lims.imports import bulk
from lims.imports.columns import FieldChecker, column, field_column, spellings, take_range
from lims.imports.kinds.customers import CustomerBook, customer_name
from lims.imports.kinds.instrument_types import Types, everyday_type
from lims.imports.kinds.instrument_units import (
    OTHER_UNITS,
    check_units,
    in_own_unit,
    unit_of_range,
    without_units,
)
from lims.imports.kinds.register import Register
from lims.imports.kinds.several import count_column, one_each
from lims.imports.plan import Plan, Progress, differences
from lims.laboratory.selectors import today
from lims.tables.grid import Grid
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.reading import to_table
from lims.tables.spelling import CELSIUS, closed_up
from lims.tables.table import Row, Table

_FIGURES = (
    "procedure",
    "range_min",
    "range_max",
    "division",
    *MPE_KEYS,
    "channels",
    "accuracy_class",
    "details",
    "unit",
)
_UNCOMMON = ("channels", "mpe_per_degree", "mpe_percent_of_reading", "mpe_digits", "mpe_by_range")
_due_after = lru_cache(maxsize=20_000)(due_after)


def _detail_column(cell: Cell) -> Column:
    options: dict[str, Any] = {"kind": {"yes-no": "flag", "number": "number"}.get(cell.kind, "text")}
    if cell.kind == "choice":
        options["choices"] = spellings(lambda: cell.choices, cell.key)
    return column(cell.key, lazy(lambda: cell.label, str)(), "instruments", unit=cell.unit, **options)


def _lists(lines: dict[str, str], unit: str) -> dict[str, Any]:
    """Channels and ranges, read as the instrument's form reads them."""
    found = {}
    for key, text in lines.items():
        field = ChannelsField() if key == "channels" else RangesField(unit)
        try:
            found[key] = field.clean(text)
        except ValidationError as error:
            raise ValidationError({key: error}) from None
    return found


class InstrumentsPlan(Plan):
    rule = RECEPTION
    settings = ["customer", "procedure"]
    unlisted = ["code", "range_min", "range_max", "retired", "count", *_UNCOMMON]

    def wanted_columns(self) -> list[Column]:
        def field(name: str, **options: Any) -> Column:
            found = field_column(Instrument, name, "instruments", "equipment", **options)
            return in_own_unit(found)

        return [
            field("code"),
            field_column(Instrument, "customer", "customers", known_as="name"),
            field("procedure", recognise=everyday_type),
            *map(field, ("name", "maker", "model", "serial", "customer_number")),
            column("range", gettext_lazy("Range"), "equipment", kind="range", own_units=OTHER_UNITS),
            *map(field, ("range_min", "range_max", "division")),
            field("accuracy_class", unit="class"),
            *map(field, ("mpe", "mpe_percent", "location", "interval_months", "last_calibrated")),
            field("due_date", starts="last_calibrated"),
            *map(in_own_unit, map(_detail_column, detail_cells().values())),
            field("retired"),
            *map(field, _UNCOMMON),
            count_column(),
        ]

    def read(self, grid: Grid, options: Options) -> Table:
        self.types = Types(
            next(each for each in self.columns if each.key == "procedure"), self.source.procedure
        )
        table = to_table(grid, self.columns, options, screen=self.types.screen)
        table.rows = one_each(table)
        return table

    def column_of(self, field: str) -> str:
        return "range" if field.startswith("range_") and field not in self.table.layout.places else field

    def report(self, error: Exception, row: Row | int) -> None:
        is_untyped = "procedure" not in self.table.layout.places and not self.source.procedure
        faulty = set(getattr(error, "error_dict", ()))
        # A row that lacks its figures too is more likely a heading than an instrument without a type.
        if not is_untyped or "procedure" not in faulty or ("division" in faulty and self.added):
            super().report(error, row)
        elif not any(fault.question == "procedure" for fault in self.table.faults):
            self.table.fault(self.types.lacking(), question="procedure")

    def prepare(self, progress: Progress) -> None:
        self.book, self.today, self.cells = CustomerBook(), today(), detail_cells()
        self.checker, self.name_checker = FieldChecker(Instrument), FieldChecker(Customer)
        self.sound: set[str] = set()
        self.added: list[tuple[str, Instrument]] = []
        self.changed: list[tuple[Instrument, Any]] = []
        places = self.table.layout.places
        if places and "customer" not in places and self.source.customer is None:
            self.table.fault(
                _("No column names the customer. Choose one for the whole file."), question="customer"
            )
            return
        self.register = Register(self._instruments_of_named_customers())
        for rows in bulk.batches(self.table.rows, progress):
            for row in rows:
                try:
                    self._consider(row)
                except ValidationError as error:
                    self.report(error, row.number)

    def _instruments_of_named_customers(self) -> list[Instrument]:
        names = {row.values.get("customer") for row in self.table.rows}
        customers = (self.book.find(name) if name else self.source.customer for name in names)
        owners = {customer.pk: customer for customer in customers if customer}
        found = []
        for keys in bulk.batches(sorted(owners), lambda _done: None):
            for instrument in Instrument.objects.filter(customer__in=keys).order_by("-pk").iterator(2000):
                instrument.customer = owners[instrument.customer_id]
                found.append(instrument)
        return found

    def _customer(self, name: str | None, row: int) -> Customer:
        if name is None:
            if self.source.customer is None:
                raise ValidationError({"customer": _("This must be given.")})
            return self.source.customer
        if customer := self.book.find(name):
            return customer
        try:
            customer = Customer(**self.name_checker.clean({"name": closed_up(customer_name(name, "name"))}))
        except ValidationError as error:
            raise ValidationError({"customer": error.messages}) from None
        self.note(row, "customers", customer.name, {}, is_new=True)
        return self.book.add(customer)

    def _consider(self, row: Row) -> None:
        given, units = without_units(row.values)
        tag, name = given.pop("code", ""), given.pop("customer", None)
        details = {key: given.pop(key) for key in self.cells if key in given}
        lines: dict[str, str] = {key: given.pop(key) for key in ("channels", "mpe_by_range") if key in given}
        take_range(given)
        values = self.checker.clean(given)
        customer = self._customer(name, row.number)
        usual = self.types.of(values.get("name", ""))
        described = {"procedure": usual} | values if usual else values
        if "accuracy_class" in values and find_procedure(described.get("procedure", "")).readout_unit:
            # A register has one column for the classes of all its instruments.
            details.setdefault("tolerance_class", f"{values.pop('accuracy_class').normalize():f}")
            described.pop("accuracy_class", None)
        if instrument := self.register.find(customer.name, tag, described):
            check_units(units, instrument.unit)
            self._change(instrument, values | _lists(lines, instrument.unit), details, row.number)
        else:
            is_sensor = not find_procedure(described.get("procedure", "")).needs_division
            if missing := [key for key in _FIGURES[: 3 if is_sensor else 4] if key not in described]:
                self.checker.clean({}, required={self.column_of(key): key for key in missing}.values())
            if (unit := unit_of_range(units)) != CELSIUS:
                described = described | {"unit": unit}
            check_units(units, unit)
            described = described | _lists(lines, unit)
            instrument = Instrument(customer=customer, **described)
            values = (
                described
                | self._dates(instrument, described, is_new=True)
                | self._details(instrument, details)
            )
            self._set(instrument, values)
            self.added.append((tag, instrument))
            self.note(row.number, "instruments", customer.name, values, is_new=True)
        self.register.take(instrument, row.number)

    def _change(
        self, instrument: Instrument, values: dict[str, Any], details: dict[str, Any], row: int
    ) -> None:
        if instrument.pk:
            check_open_job(instrument, values)
        values = values | self._dates(instrument, values) | self._details(instrument, details, values)
        changed = differences(instrument, values)
        if changed and (earlier := self.register.taken.get(id(instrument))):
            message = _("Row %(row)s has the same instrument with other details. Keep one of the two rows.")
            raise ValidationError(
                {"serial" if instrument.serial else "customer_number": message % {"row": earlier}}
            )
        if changed:
            serials = instrument.probe_serials
            self._set(instrument, {name: new for name, (_old, new) in changed.items()})
            indexed = {"probe_serials": (serials, instrument.probe_serials)} if "channels" in changed else {}
            self.changed.append((instrument, changed | indexed))
        self.note(row, "instruments", str(instrument), changed)

    def _dates(self, instrument: Instrument, values: dict[str, Any], is_new: bool = False) -> dict[str, Any]:
        """The last day and the due date. An older register never moves them back."""
        last, due = values.get("last_calibrated", instrument.last_calibrated), values.get("due_date")
        if last and last > self.today:
            raise ValidationError({"last_calibrated": _("This day has not come yet.")})
        held = instrument.last_calibrated
        if (
            held
            and last
            and not is_new
            and (last < held or (due and due < held and "last_calibrated" not in values))
        ):
            return {"last_calibrated": held, "due_date": instrument.due_date}
        months = values.get("interval_months", instrument.interval_months)
        is_rescheduled = (last, months) != (held, instrument.interval_months)
        # An edited export still holds the old due date, which then follows as it does in the form.
        if last and ((is_new and not due) or (is_rescheduled and due in (None, instrument.due_date))):
            return {"due_date": _due_after(last, values.get("procedure", instrument.procedure), months)}
        if last and due and due < last and (is_new or due != instrument.due_date):
            raise ValidationError({"due_date": _("This is before the last calibration.")})
        return {}

    def _details(
        self, instrument: Instrument, given: dict[str, Any], values: dict[str, Any] | None = None
    ) -> dict[str, Any]:
        if not given and not instrument.details:
            return {}
        procedure = find_procedure((values or {}).get("procedure", instrument.procedure))
        asked = {cell.key for cell in procedure.instrument_fields}
        details = {key: value for key, value in instrument.details.items() if key in asked}
        for key, value in given.items():
            if value is False:
                if details.get(key):
                    del details[key]
            elif key not in asked:
                raise ValidationError({key: _("This does not apply to this type of instrument.")})
            else:
                details[key] = format(value, "f") if self.cells[key].kind == "number" else value
        return {"details": details} if details or instrument.details else {}

    def _set(self, instrument: Instrument, values: dict[str, Any]) -> None:
        vars(instrument).update(values)
        instrument.index_probes()
        figures = repr([getattr(instrument, name) for name in _FIGURES])
        if figures not in self.sound:
            instrument.clean()
            self.sound.add(figures)

    def apply(self, reason: str, progress: Progress) -> None:
        share = len(self.added) / max(1, len(self.added) + len(self.changed))
        for customers in bulk.batches(self.book.added, lambda _done: None):
            bulk.add_all(self.user, customers, reason)
        for changes in bulk.batches(self.changed, lambda done: progress(done * (1 - share))):
            keys = [instrument.pk for instrument, _differences in changes]
            with respecifying(Respecification(self.user, reason, instruments=keys)):
                bulk.change_all(self.user, changes, reason)
        # In the order of the file's tags, if it has any, so that an export keeps its order.
        added = [instrument for _tag, instrument in sorted(self.added, key=lambda pair: pair[0])]
        for instruments in bulk.batches(added, lambda done: progress(1 - share + done * share)):
            for instrument, code in zip(instruments, new_codes(len(instruments)), strict=True):
                # Its customer may have been given a key only just now.
                instrument.code, instrument.customer = code, instrument.customer
            bulk.add_all(self.user, instruments, reason)
