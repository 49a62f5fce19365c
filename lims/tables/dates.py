"""The dates and intervals of one table. What many cells leave open is asked once."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal

from lims.tables import cells, periods, vocabulary
from lims.tables.headers import Column
from lims.tables.interpretation import listed
from lims.tables.layout import Field
from lims.tables.rows import Record
from lims.tables.spelling import likeness
from lims.tables.table import Table
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

# Bare intervals that are more likely years or days than months.
_YEARS_UP_TO = 5
_DAYS = (30, 90, 180, 360, 365, 730)


class Unanswered(Exception):
    """The cell waits for the answer to a question, which is the table's fault and not its own."""


class DateReader:
    def __init__(self, table: Table, records: Sequence[Record]) -> None:
        self.table, self.records = table, records
        fields = [each for each in table.layout.fields if each.column.kind == "date"]
        texts = dict.fromkeys(
            periods.end_of(text) if each.column.starts else text
            for each in fields
            for text in self._texts(each)
        )
        # One cell that can only be read one way settles the others, unless another contradicts it.
        orders = {cells.date_order(text) for text in texts} - {None}
        self.order = table.options.date_order or (orders.pop() if len(orders) == 1 else None)
        self.answer = self._ask(
            list(filter(periods.is_month, texts)), list(filter(periods.has_short_year, texts))
        )

    def _texts(self, each: Field) -> list[str]:
        return list(filter(None, dict.fromkeys(record.cells[each.index] for record in self.records)))

    def _ask(self, months: list[str], short: list[str]) -> str:
        if months:
            choices = {
                "span": _("A month starts on its first day, and a due month ends on its last"),
                "first": _("Always the first day of the month"),
            }
            if short:
                choices = {
                    key: _("%(months)s; the year comes first, as 20…") % {"months": text}
                    for key, text in choices.items()
                }
        elif short and not self.table.options.date_order:
            choices = {}
            for order in ("ymd", "dmy", "mdy"):
                with suppress(InputError):
                    choices[order] = f"{short[0]} = {periods.with_century(short[0], order)}"
            choices = choices or {"ymd": _("The year comes first")}
        else:
            return self.table.options.date_order or ""
        message = _("Some dates lack their day or their century: %(dates)s. How are they meant?")
        return self.table.ask("short_dates", message % {"dates": listed(months[:3] + short[:3])}, choices)

    def day(self, text: str, column: Column) -> date | int | None:
        """A day, or for the end of something perhaps the months that it lasts, or nothing."""
        if column.starts:
            if likeness(text) in vocabulary.words("no_end"):
                message = _("“%(text)s” names no day, so the due date follows from the interval.")
                self.table.interpretation.say(message % {"text": text})
                return None
            if (months := periods.months_in(text)) and months == int(months) and months <= 120:
                return int(months)
            text = periods.end_of(text)
        is_month = periods.is_month(text)
        if not is_month and not periods.has_short_year(text):
            return cells.parse_date(text, order=self.order)
        if not self.answer:
            raise Unanswered
        if is_month:
            return periods.day_of_month(text, last=self.answer == "span" and bool(column.starts))
        order = (
            self.answer if self.answer in ("ymd", "dmy", "mdy") else self.table.options.date_order or "ymd"
        )
        return periods.with_century(text, order)

    def months(self, text: str, each: Field) -> Decimal | None:
        """An interval, or None if the cell is to be read as any other number."""
        if (months := periods.months_in(text)) is not None:
            return months
        count, unit = cells.parse_quantity(text, decimal="," if "," in text else ".")
        if not (unit := unit or each.scale.unit or self._bare_unit(count, each)):
            return None
        months = periods.months_in(f"{count:f}{unit}") if unit in ("year", "day") else None
        if months is None and unit == "day":
            raise InputError(_("%(count)s days are no whole number of months.") % {"count": count})
        return months

    def _bare_unit(self, count: Decimal, each: Field) -> str:
        if re.search("月|month", " ".join(each.words), re.IGNORECASE) or not (
            count <= _YEARS_UP_TO or count in _DAYS
        ):
            return ""
        if count in _DAYS:
            key, choices = "interval_days", {"days": _("Days"), "months": _("Months")}
        elif count > 2 and {"6", "12", "24"} & set(self._texts(each)):
            return ""
        else:
            key, choices = "interval_unit", {"years": _("Years"), "months": _("Months")}
        message = _("“%(header)s” holds numbers without a unit, such as %(count)s. What do they count?")
        header = self.table.layout.titles[each.index] or each.column.label
        if not (answer := self.table.ask(key, message % {"header": header, "count": count}, choices)):
            raise Unanswered
        return answer.removesuffix("s")
