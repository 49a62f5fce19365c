"""From the text of a sheet's rows to their values."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from lims.tables import cells, periods, vocabulary
from lims.tables.dates import DateReader, Unanswered
from lims.tables.grid import Broken, Moment, Number
from lims.tables.groups import ask_about, grouped, name_of
from lims.tables.headers import COVERAGE, Column, fold
from lims.tables.interpretation import listed
from lims.tables.layout import Field
from lims.tables.meaning import Scale, header_meaning, quantity_name, turned
from lims.tables.rows import Record
from lims.tables.spelling import CELSIUS, SPOILT, convert, likeness, plain
from lims.tables.table import MAX_FAULTS, Row, Table
from lims.text import printable
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_DAMAGED = re.compile("[\x00\x1b\ud800-\udfff\ufffd]")
_SYMBOLS = {"U": "U", "k": "[kK]", "mpe": "(?i:MPE)", "division": "d"}
_SHOWN = 6


def _text(text: str, column: Column) -> str:
    spoilt = SPOILT.match(text) if type(text) is str else isinstance(text, Number) and len(text) > 15
    if column.kind == "code" and (spoilt or isinstance(text, Moment)):
        raise InputError(
            _(
                "“%(text)s” looks like a code that a spreadsheet turned into a date or a rounded number. "
                "Format the column as text and type it again."
            )
            % {"text": cells.shorten(text)}
        )
    if _DAMAGED.search(text):
        text = _DAMAGED.sub("\ufffd", text)
        raise InputError(
            _("“%(text)s” has a character that is damaged or cannot be printed.")
            % {"text": cells.shorten(text)}
        )
    return printable(str(text)).replace("\r\n", "\n").replace("\xa0", " ")


def _coverage(text: str) -> Decimal:
    return cells.parse_number(text, "", decimal="," if "," in text else ".")


class RecordReader:
    """A wide table comes out as a long one: a row for each of its points."""

    def __init__(self, table: Table, columns: Sequence[Column], records: list[Record], unit: str) -> None:
        self.table, self.layout, self.records, self.columns = table, table.layout, records, columns
        self.unit = unit or table.unit or CELSIUS
        self.takes_k = any(column.key == "k" for column in columns)
        self.dates = DateReader(table, records)
        self.choices = {
            column.key: {fold(word): value for value, words in column.choices.items() for word in words}
            for column in columns
            if column.choices
        }
        # One cell that can only be read one way settles the others, unless another contradicts it.
        places = [each.index for each in self.layout.fields if each.column.is_figure]
        texts = (record.cells[index] for record in records for index in places)
        figures = {text for text in texts if not isinstance(text, Number | Moment)}
        self.marks = {cells.decimal_mark(end) for text in figures for end in self._ends(text)} - {None}
        self.plain, self.slots = self._divide()
        self.seen: dict[Any, dict[str, Any]] = {}  # a register repeats itself
        self.examples: dict[int, set[tuple[int, int, Decimal]]] = defaultdict(set)

    def _divide(self) -> tuple[list[Field], list[list[Field]]]:
        """The fields of the whole row, and those of each point."""
        slots: dict[tuple[Any, ...], list[Field]] = {}
        repeats: Counter[Any] = Counter()
        for each in (each for each in self.layout.fields if each.is_spread):
            repeats[place := (each.point, each.phase, each.column.key)] += 1
            slots.setdefault((each.point, each.phase, repeats[place]), []).append(each)
        others = [each for each in self.layout.fields if not each.is_spread]
        if not slots:
            return others, []
        for slot in slots.values():
            for key in {each.column.key for each in others if each.column.holds} - {
                f.column.key for f in slot
            }:
                # One U serves all points; of several, each serves the points to its left.
                serving = [each for each in others if each.column.key == key]
                slot.append(next((each for each in serving if each.index > slot[0].index), serving[-1]))
        return [each for each in others if not each.column.holds], list(slots.values())

    @staticmethod
    def _ends(text: str) -> Sequence[str]:
        return (text, *text.split("±"), *(cells.range_ends(text) or ()))

    def _decimal(self, text: str) -> str | None:
        if isinstance(text, Number):
            return "."
        if self.table.options.decimal or "," not in self.marks:
            return self.table.options.decimal
        return "," if "." not in text and "." not in self.marks else "?"

    def _scaled(self, value: Decimal, unit: str, each: Field, difference: bool = False) -> Any:
        column, scale = each.column, each.scale
        if unit and scale.factor:
            message = _("The cell has its own unit, but the header says %(scale)s. Keep one of the two.")
            raise InputError(message % {"scale": scale})
        value, unit = value * scale.factor if scale.factor else value, unit or scale.unit
        if column.kind == "quantity" or unit in column.own_units:
            return value, unit
        wanted = self.unit if column.unit is None else column.unit
        value = convert(value, unit, wanted, difference=column.difference or difference)
        return (value, unit and wanted) if column.own_units else value

    def _numbers(self, text: str, each: Field) -> dict[str, Any]:
        column, decimal, found = each.column, self._decimal(text), {}
        if column.unit == "month" and (months := self.dates.months(text, each)) is not None:
            return {column.key: months}
        if not isinstance(text, Number):
            # As a certificate prints it: U=0.04℃ (k=2).
            if symbol := _SYMBOLS.get(column.key):
                text = re.sub(f"^{symbol} ?[=:] ?", "", plain(text))
            if (
                self.takes_k
                and (column.holds or column.key == "U")
                and (coverage := COVERAGE.search(plain(text)))
            ):
                found["k"] = _coverage(coverage[1])
                text = re.sub(r"\( *\)", "", COVERAGE.sub("", plain(text))).strip()
            if column.key == "count":
                text = text.rstrip("".join(vocabulary.words("counting_units")) + " ")
        if (column.is_measured or column.kind == "quantity") and re.match(
            r"(±|\+/?-)[ 0.,]*[1-9]", plain(text)
        ):
            message = _("“%(text)s” has both signs, as a limit does. Give the value with its own sign.")
            raise InputError(message % {"text": cells.shorten(text)})
        parts = {column.key: text}
        if column.plus_minus:
            value, _sign, spread = plain(text).replace("+/-", "±").partition("±")
            parts = {column.key: value, column.plus_minus: spread} if value and spread else parts
        read = {key: cells.parse_quantity(part, decimal=decimal) for key, part in parts.items()}
        shared = list(read.values())[-1][1]
        return found | {
            key: self._scaled(value, unit or shared, each, key != column.key)
            for key, (value, unit) in read.items()
        }

    def _values(self, text: str, each: Field) -> dict[str, Any]:
        column = each.column
        if isinstance(text, Broken):
            message = _(
                "The cell holds “%(text)s” instead of a value. Mend or recalculate it, and save again."
            )
            raise InputError(message % {"text": cells.shorten(text)})
        if column.choices:
            if fold(text) not in self.choices[column.key]:
                if column.recognise and (value := column.recognise(text)):
                    return {column.key: value}
                allowed = ", ".join(words[0] for words in column.choices.values())
                message = _("“%(text)s” is not one of: %(allowed)s.")
                raise InputError(message % {"text": cells.shorten(text), "allowed": allowed})
            return {column.key: self.choices[column.key][fold(text)]}
        if column.kind in ("text", "code"):
            return {column.key: cleaned} if (cleaned := _text(text, column)) else {}
        if column.kind in ("number", "quantity"):
            return self._numbers(text, each)
        if column.kind == "range":
            ends = cells.parse_span(text, decimal=self._decimal(text))
            return {column.key: tuple(self._scaled(*end, each) for end in ends)}
        if column.kind == "date":
            return {} if (day := self.dates.day(text, column)) is None else {column.key: day}
        return {column.key: cells.parse_flag(text)}

    def _qualified(self, each: Field, record: Record) -> Field:
        """As the row's own words have it: the unit in its column 单位, or a label such as 示值误差."""
        column, qualifiers = each.column, self.layout.qualifiers
        for index in qualifiers if column.is_figure and column.unit in (CELSIUS, None) else ():
            text = record.cells[index]
            is_for_units = fold(self.layout.titles[index]) in vocabulary.words("unit_headers")
            # Of several columns of units, each follows its own column.
            is_elsewhere = (
                is_for_units and len(qualifiers) > 1 and not each.is_spread and index != each.index + 1
            )
            if not text or is_elsewhere or likeness(text) in vocabulary.words("counting_units"):
                continue
            meaning = header_meaning(text)
            if not is_for_units and not column.is_measured:
                continue
            if is_for_units and meaning.scale.is_small and not self._takes_row_unit(each, index, record):
                continue
            said = [quantity for quantity in meaning.quantities if quantity not in ("value", "point")]
            holder = next((c for c in self.columns if said and said[0] in c.holds), None)
            is_foreign = column.takes_any and said and said[0] != (self.table.quantity or said[0])
            if (
                meaning.unknown
                or len(said) > 1
                or (said and (not holder or said == ["deviation"]))
                or is_foreign
            ):
                raise InputError(
                    _("“%(text)s” in this row is not understood.") % {"text": cells.shorten(text)}
                )
            if holder and holder.takes_any:
                self.table.quantity = said[0]
            elif holder:
                is_turned = holder.stored_as and said[0] != "scale_correction"
                each = replace(
                    each, column=holder, quantity=said[0], stored_as=holder.stored_as if is_turned else ""
                )
            if meaning.scale and (
                each.column.difference or each.column.kind == "quantity" or not meaning.scale.is_small
            ):
                if not any(header_meaning(words).scale for words in each.words) or not is_for_units:
                    each = replace(each, scale=meaning.scale)
                elif each.column.is_measured and meaning.scale != each.scale:
                    raise InputError(
                        _("The cell has its own unit, but the header says %(scale)s. Keep one of the two.")
                        % {"scale": each.scale}
                    )
        return each

    def _takes_row_unit(self, each: Field, index: int, record: Record) -> bool:
        """Where the row says mK, a U of 0.04 may well be in °C."""
        if each.column.is_measured or not each.column.difference or each.scale or index == each.index + 1:
            return True
        if not re.fullmatch(r"±?0[.,][01][0-9]*", plain(record.cells[each.index])):
            return True
        choices = {"C": CELSIUS, "row": self.layout.titles[index] + f": {record.cells[index]}"}
        if not (
            answer := ask_about(self.table, "unit", [each], _("in which unit are these numbers?"), choices)
        ):
            raise Unanswered
        return answer == "row"

    def _take(self, fields: list[Field], record: Record, values: dict[str, Any]) -> bool:
        """Add the cells to `values`, and say whether all could be read."""
        is_sound = True
        for each in fields:
            try:
                if text := record.cells[each.index]:
                    self._add(
                        self._qualified(each, record) if self.layout.qualifiers else each,
                        text,
                        values,
                        record,
                    )
                if each.column.required and not each.is_spread and each.column.key not in values:
                    raise InputError(_("This cell must not be empty."))
            except Unanswered:
                is_sound = False
            except InputError as error:
                last = self.table.faults[-1] if self.table.faults else None
                if not (last and (last.row, last.message) == (record.number, str(error)) and self.slots):
                    self.table.fault(str(error), record.number, each.index, getattr(error, "question", ""))
                is_sound = False
        return is_sound

    def _add(self, each: Field, text: str, values: dict[str, Any], record: Record) -> None:
        key = each.column.key
        if (known := (each.index, key, each.scale, type(text), text)) not in self.seen:
            self.seen[known] = self._values(text, each)
        read = self.seen[known]
        if self.takes_k and (each.column.holds or key == "U"):
            if each.k and "k" not in self.layout.places:
                read = {"k": _coverage(each.k)} | read
            if values.get("k", read.get("k")) != read.get("k", values.get("k")):
                raise InputError(_("This row gives two different coverage factors."))
        values.update(read)
        if key not in read:
            return
        if each.stored_as:
            values[key] = turned(read[key], each.quantity, each.stored_as, self._point(each, values))
        if (each.column.holds or each.scale.is_small or each.scale.unit in each.column.own_units) and len(
            self.examples[each.index]
        ) <= _SHOWN:
            value = values[key]
            while isinstance(value, tuple):  # with its unit, or the ends of a range
                value = value[0]
            self.examples[each.index].add((record.number, each.index, value))

    def _point(self, each: Field, values: dict[str, Any]) -> Decimal:
        if "actual" not in (each.quantity, each.stored_as):
            return Decimal(0)
        if "point" not in values or (each.column.unit is None and self.unit != CELSIUS):
            raise InputError(_("An actual temperature needs its point, and both must be in °C."))
        return cells.parse_number(str(values["point"]))

    def _rows(self, record: Record) -> Iterator[Row]:
        values: dict[str, Any] = {}
        filled = [
            slot for slot in self.slots if any(record.cells[each.index] for each in slot if each.is_spread)
        ]
        fields = self.plain if filled or not self.slots else self.without_points
        is_sound = self._take(fields, record, values)
        for each in self.ends:
            if type(months := values.get(each.column.key)) is int:
                if start := values.get(each.column.starts):
                    values[each.column.key] = periods.last_day(start, months)
                elif is_sound:
                    message = _("“%(text)s” is not a date. Write it like 2026-03-01.")
                    self.table.fault(message % {"text": record.cells[each.index]}, record.number, each.index)
                    is_sound = False
        rows = [] if filled else [Row(record.number, values)]
        for slot in filled:
            own = values | {
                key: value
                for key, value in (("point", slot[0].point), ("phase", slot[0].phase))
                if value not in (None, "")
            }
            is_sound &= self._take(slot, record, own)
            places = {"point": slot[0].index} | {each.column.key: each.index for each in slot}
            rows.append(Row(record.number, own, places))
        yield from rows if is_sound else ()

    def read(self) -> None:
        self.plain.sort(key=lambda each: bool(each.stored_as))  # after its point
        self.ends = [each for each in self.plain if each.column.starts]
        self.without_points = [
            replace(each, column=replace(each.column, required=False)) for each in self.plain
        ]
        for record in self.records:
            if len(self.table.faults) >= MAX_FAULTS:
                break
            self.table.rows.extend(self._rows(record))
        for group in grouped(each for each in self.layout.fields if self.examples[each.index]):
            is_plain = not (group[0].column.is_measured or group[0].scale.is_small)
            if group[0].column.key != "k" and not (is_plain and self.layout.qualifiers):
                self._describe(group)
        if self.table.unit:
            self.table.unit = self.unit

    def _describe(self, group: list[Field]) -> None:
        first, column = group[0], group[0].column
        unit = self.unit if column.unit is None else column.unit
        given = first.quantity or next(iter(column.holds), "") * (not column.is_measured)
        if column.kind == "quantity" or first.scale.unit in column.own_units:
            unit = first.scale.unit or CELSIUS
        examples = sorted(example for each in group for example in self.examples[each.index])
        facts = {
            "columns": name_of(group),
            "given": quantity_name(given),
            "scale": first.scale or Scale(unit),
            "stored": quantity_name(first.stored_as or given),
            "unit": unit,
            "values": listed([f"{value:f}".replace("-", "−") for *_place, value in examples], _SHOWN),
        }
        if self.layout.qualifiers and column.is_measured:
            message = _("Column %(columns)s: read as each row says, and stored in %(unit)s: %(values)s")
        elif (facts["given"], str(facts["scale"])) == (facts["stored"], unit):
            message = _("Column %(columns)s: %(given)s in %(unit)s: %(values)s")
        else:
            message = _(
                "Column %(columns)s: %(given)s in %(scale)s, stored as %(stored)s in %(unit)s: %(values)s"
            )
        self.table.interpretation.say(message % facts + (f" (k = {first.k})" if first.k else ""))
