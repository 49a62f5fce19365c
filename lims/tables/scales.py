"""Settling the unit and factor of each column of numbers, from its headers, the notes and the answers."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal

from lims.tables import vocabulary
from lims.tables.cells import parse_quantity, shorten
from lims.tables.groups import ask_about, grouped, name_of
from lims.tables.headers import COVERAGE, Column, Matcher
from lims.tables.layout import Field
from lims.tables.meaning import MEASURED, Meaning, Scale, header_meaning, note_meanings
from lims.tables.quantities import bracketed_factor, settle_quantity
from lims.tables.rows import SortedRows
from lims.tables.spelling import CELSIUS, convert, plain
from lims.tables.table import Table
from lims.tables.writing import column_letter
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_TEMPERATURES = (CELSIUS, "K", "°F")


def _convertible(given: str, wanted: str, difference: bool) -> bool:
    with suppress(InputError):
        convert(Decimal(1), given, wanted, difference=difference)
        return True
    return False


class _Settling:
    def __init__(self, table: Table, columns: Sequence[Column], rows: SortedRows, unit: str) -> None:
        self.table, self.layout, self.columns, self.unit = table, table.layout, columns, unit
        self.matcher, self.records = Matcher(columns), rows.records
        first, last = (self.records[0].number, self.records[-1].number) if self.records else (0, 0)
        self.midway = [(row, note) for row, note in rows.notes if first < row < last] + rows.remarks
        grid, part = self.layout.grid, self.layout.part
        self.midway += [
            (row + 1, text) for row, text in grid.comments if part.start <= row < (part.end or row + 1)
        ]
        # What the sheet's name says is offered, and never assumed. One such as 10-1 is no factor.
        self.hints = note_meanings(grid.name) if any(map(str.isalpha, grid.name)) else []
        notes = [*self.layout.heading.notes, *(note for row, note in rows.notes if not first < row < last)]
        self.notes = [meaning for note in notes for meaning in note_meanings(note)]
        self.distant = [meaning for note in self.layout.part.other_notes for meaning in note_meanings(note)]
        self.groups = grouped(each for each in self.layout.fields if each.column.is_figure)
        self.unstated: list[list[Field]] = []  # groups whose own headers give no unit

    def _refuse(self, each: Field, given: str, wanted: str) -> None:
        message = _("The header says %(given)s, but this column takes %(wanted)s. Convert it first.")
        names = {"given": shorten(given), "wanted": wanted or _("plain numbers")}
        self.table.fault(message % names, self.layout.header_row or None, each.index)

    def _drop(self, group: list[Field]) -> None:
        self.groups.remove(group)
        self.layout.fields = [each for each in self.layout.fields if each not in group]
        self.table.interpretation.say(_("Column %(columns)s is left out.") % {"columns": name_of(group)})

    def _choose_scale(self, group: list[Field], scales: Iterable[Scale]) -> Scale:
        offered = {str(scale).replace(" ", "").replace("°", ""): scale for scale in scales}
        if len(offered) == 1:
            return next(iter(offered.values()))
        choices = {key: str(scale) for key, scale in offered.items()}
        return offered.get(
            ask_about(self.table, "unit", group, _("in which unit are these numbers?"), choices), Scale()
        )

    def _fits(self, scale: Scale, column: Column) -> bool:
        """Whether a unit that was stated for many columns can be meant for this one."""
        if column.kind == "quantity" or column.unit is None:
            return True
        if column.unit != CELSIUS:
            return bool(scale.unit) and _convertible(scale.unit, column.unit, False) and scale.unit != "year"
        return (
            scale.unit in (*_TEMPERATURES, "mK", "µK", "")
            if column.difference
            else not scale.is_small and scale.unit in _TEMPERATURES
        )

    def _noted(self, notes: list[Meaning], each: Field) -> list[Scale]:
        """What the notes that are most surely about this column give as its unit."""
        found: dict[int, list[Scale]] = {}
        for note in notes:
            topics = set(note.quantities) - {"value", "point"}
            if each.column.kind == "quantity" and topics:
                continue
            if not note.scale or not self._fits(note.scale, each.column):
                continue
            if topics & set(each.column.holds) or (topics & set(MEASURED) and each.column.is_measured):
                nearness = 0
            elif topics:
                continue
            else:
                nearness = 2 if "point" in note.quantities and each.column.difference else 1
            found.setdefault(nearness, []).append(note.scale)
            if not note.is_sure and not (note.scale.unit == "K" and each.column.difference):
                found[nearness].append(Scale(CELSIUS))
        return list(dict.fromkeys(found[min(found)])) if found else []

    def _scale(self, group: list[Field], meanings: list[Meaning]) -> None:
        first, column = group[0], group[0].column
        stated = []
        for depth, meaning in enumerate(meanings):
            if first.point is not None and meaning.quantities == ("point",) and not meaning.scale.is_small:
                if meaning.scale.unit not in ("", CELSIUS):
                    self._refuse(first, meaning.scale.unit, CELSIUS)
            elif meaning.scale and (
                depth == 0
                or first.is_spread
                or self._is_own(meaning, column)
                or self._fits(meaning.scale, column)
            ):
                stated.append(meaning.scale)
        factors = [scale.factor for scale in stated if scale.factor]
        scale = Scale(next((each.unit for each in stated if each.unit), ""), factors[0] if factors else None)
        noted = self._noted(self.notes, first)
        if len(set(factors)) > 1 or (
            len(stated) > 1
            and scale.unit == CELSIUS
            and stated[-1].unit in ("mK", "µK")
            and column.is_measured
        ):
            scale = self._choose_scale(group, stated)
        elif not scale and not self._has_own_units(group):
            distant = [
                each
                for each in self._noted(self.distant + self.hints, first)
                if each.is_small or each.unit == "°F"
            ]
            if offered := noted or (distant and [Scale(CELSIUS), *distant]):
                scale = self._choose_scale(group, offered)
            self.unstated.append(group)
        elif (
            scale
            and not scale.factor
            and (scaled := [each for each in noted if each.factor and each.unit in ("", scale.unit)])
        ):
            scale = self._choose_scale(group, [scale, Scale(scale.unit, scaled[0].factor)])
        if factor := next(
            filter(None, map(bracketed_factor, meanings[: None if first.is_spread else 1])), None
        ):
            scale = self._choose_scale(group, [Scale(CELSIUS), Scale(CELSIUS, factor)])
        elif scale.factor and scale.factor > 1:  # 修正值×100 is usually a hundred times the value
            scale = self._choose_scale(group, [scale._replace(factor=1 / scale.factor), scale])
        elif not first.is_spread and first.words:
            scale = self._with_remark(group, scale)
        k = next((each.k for each in meanings if each.k), "")
        for each in group:
            each.scale, each.k = scale, k

    def _is_own(self, meaning: Meaning, column: Column) -> bool:
        return self.matcher.match(meaning.text)[0] == column.key

    def _with_remark(self, group: list[Field], scale: Scale) -> Scale:
        """What is left of a column's own header is a unit of another trade, or a question."""
        column = group[0].column
        own = next(
            (text for text in group[0].words if self._is_own(header_meaning(text), column)), group[0].words[0]
        )
        remark = COVERAGE.sub("", self.matcher.match(own)[1].remark).strip()
        if (
            not remark
            or remark == "±"
            or not header_meaning(remark).unknown
            or header_meaning(own).is_doubtful
        ):
            return scale
        if column.unit is None and not scale.unit and not re.search("[\u3400-\u9fff]", remark):
            return scale._replace(unit=remark)
        if column.kind != "quantity":
            self._doubt(f"words_{column_letter(group[0].index)}", own)
        return scale

    def _doubt(self, key: str, text: str) -> None:
        message = _(
            "“%(text)s” is not understood. If it changes the numbers, convert them in the file first."
        )
        choices = {"ignore": _("It changes nothing: read the numbers as they stand")}
        self.table.ask(key, message % {"text": shorten(text)}, choices)

    def _figures(self, group: list[Field]) -> list[tuple[Decimal, str]]:
        found = []
        for text in {record.cells[each.index] for record in self.records[:500] for each in group} - {""}:
            with suppress(InputError):
                bare = re.sub(r"^U ?=|\( ?\)", "", COVERAGE.sub("", plain(text)).rpartition("±")[2])
                found.append(parse_quantity(bare, decimal="," if "," in text else "."))
        return found

    def _has_own_units(self, group: list[Field]) -> bool:
        figures = self._figures(group)
        return bool(figures) and all(unit for _value, unit in figures)

    def _share_unit(self) -> None:
        """Columns that leave their unit open take the first that the table states."""
        shared = [group for group in self.groups if group[0].column.unit is None]
        shared.sort(key=lambda group: not group[0].column.is_measured)
        stated = []
        for group in shared:
            units = {unit for _value, unit in self._figures(group)}
            stated.append(group[0].scale.unit or (units.pop() if len(units) == 1 else ""))
        if any(stated):
            unit = next(filter(None, stated))
            self.table.unit = CELSIUS if not stated[0] and unit in ("K", "mK", "µK") else unit
        for group in shared:
            for each in group if group in self.unstated and not group[0].scale else ():
                each.scale = Scale(self.table.unit, shared[0][0].scale.factor)

    def _question_sizes(self) -> None:
        """Beside a column in mK, one without a unit is asked about if its numbers belie the usual reading."""
        differences = [group for group in self.groups if group[0].column.difference]
        sizes = {
            id(group): [abs(value) for value, unit in self._figures(group) if not unit]
            for group in differences
        }
        small = [group for group in differences if group[0].scale.is_small]
        for group in (each for each in self.unstated if sizes.get(id(each)) and small):
            first, own = group[0], sizes[id(group)]
            if first.scale.is_small:
                others = [value for other in small if other is not group for value in sizes[id(other)]]
                is_odd = 0 < max(own) <= Decimal("0.2") and max(others, default=0) >= 1
            elif first.column.is_measured:
                is_odd = (
                    max(own) > 1 and all(value == int(value) for value in own) and first.quantity != "actual"
                )
            else:
                is_odd = min(own) >= 1 and (bool(first.column.holds) or first.column.key == "zero")
            if is_odd and not self.layout.qualifiers:
                scale = self._choose_scale(
                    group, [Scale(CELSIUS), first.scale if first.scale.is_small else small[0][0].scale]
                )
                for each in group:
                    each.scale = scale

    def _belies(self, note: Meaning) -> bool:
        """Such as “表中数值为示值误差” under a header 修正值."""
        read = {group[0].quantity for group in self.groups} - {""}
        is_claim = note.measured and vocabulary.pattern("about_numbers").search(note.text)
        return bool(is_claim and read and read.isdisjoint(note.measured))

    def _question_notes(self) -> None:
        has_measures = any(
            group[0].column.holds or group[0].column.kind == "quantity" for group in self.groups
        )
        doubtful = [
            note
            for note in self.notes
            if note.unknown or (note.is_doubtful and has_measures) or self._belies(note)
        ]
        doubtful += [hint for hint in self.hints if hint.is_doubtful and has_measures]
        for place, note in enumerate(doubtful if self.groups else (), 1):
            self._doubt(f"note_{place}", note.text)
        measured = [
            group[0]
            for group in self.groups
            if group[0].column.difference or group[0].column.kind == "quantity"
        ]
        first_rows: dict[str, int] = {}
        for row, text in self.midway:
            for note in note_meanings(text):
                is_other_scale = note.scale and any(
                    (each.scale or Scale(CELSIUS)) != note.scale for each in measured
                )
                is_other_quantity = note.measured and any(
                    each.quantity not in (*note.measured, "") for each in measured
                )
                if is_other_scale or is_other_quantity or (has_measures and note.is_doubtful):
                    self._doubt(f"note_in_row_{first_rows.setdefault(text, row)}", text)

    def _question_stray_points(self) -> None:
        """A header such as 5O℃ or 77℉ was meant as a point, and its numbers are not to vanish."""
        layout, taken = self.layout, {each.index for each in self.layout.fields if each.is_spread}
        for index, title in enumerate(layout.titles):
            is_open = not layout.matched[index] and column_letter(index) not in self.table.options.mapping
            is_beside = bool(taken & {index - 1, index + 1}) and bool(re.match("[-+]?[0-9]|$", plain(title)))
            if is_open and (is_beside or re.fullmatch("[-+]?[0-9].{0,6}(℃|℉|K|°[CF])", plain(title))):
                stray = [Field(index, self.columns[0], [title] * bool(title))]
                if self._figures(stray) and (title or index - 1 in taken):
                    question = _("its header is not a temperature in °C. Mend it, or leave the column out.")
                    ask_about(self.table, "column", stray, question, {"omit": _("Leave out")})

    def _question_twins(self) -> None:
        """Errors beside corrections are not read, but where the two are equal, one has the wrong sign."""
        layout = self.layout
        read = next((each for each in layout.fields if each.quantity == "correction"), None)
        for index, title in enumerate(layout.titles) if read and not read.is_spread else ():
            if read and title in layout.ignored and header_meaning(title).quantities == ("error",):
                pairs = ((each.cells[read.index], each.cells[index]) for each in self.records)
                if any(one == other and re.search("[1-9]", one) for one, other in pairs):
                    question = _("it has the same sign as “%(other)s”. Mend the one that is wrong.")
                    choices = {"keep": _("The corrections are right")}
                    ask_about(self.table, "sign", [read], question % {"other": shorten(title)}, choices)

    def _check_units(self, group: list[Field]) -> None:
        first, column = group[0], group[0].column
        wanted = (self.unit or self.table.unit or CELSIUS) if column.unit is None else column.unit
        unit = first.scale.unit
        if column.kind == "quantity" or unit in column.own_units or (unit, wanted) == ("day", "month"):
            return
        if not _convertible(unit, wanted, column.difference):
            self._refuse(first, unit, wanted)
        elif (
            unit == "K"
            and first.point is not None
            and min(each.point or 0 for each in group) > 230
            and group in self.unstated
        ):
            self._refuse(first, unit, CELSIUS)

    def settle(self) -> bool:
        before = len(self.table.faults)
        for group in list(self.groups):
            meanings = list(map(header_meaning, group[0].words))
            if not settle_quantity(self.table, group, self.columns, self.notes + self.distant, self.hints):
                if len(self.table.faults) == before:
                    self._drop(group)
                continue
            self._scale(group, meanings)
            if doubtful := [
                each
                for each in meanings
                if each.is_doubtful
                or ("limit" in each.quantities and group[0].column.key == "U" and group[0].is_spread)
            ]:
                self._doubt(f"words_{column_letter(group[0].index)}", doubtful[0].text)
        if any(column.is_measured for column in self.columns):
            self._question_stray_points()
            self._question_twins()
        self._share_unit()
        self._question_sizes()
        self._question_notes()
        noted = {note.k for note in self.notes + self.distant if note.k}
        for group in self.groups:
            self._check_units(group)
            if group[0].column.key == "U" and not group[0].k and noted and "k" not in self.layout.places:
                k = (
                    min(noted)
                    if len(noted) == 1
                    else ask_about(
                        self.table,
                        "k",
                        group,
                        _("which coverage factor applies?"),
                        {k: f"k = {k}" for k in sorted(noted)},
                    )
                )
                for each in group:
                    each.k = k
        return len(self.table.faults) == before


def settle_numbers(table: Table, columns: Sequence[Column], rows: SortedRows, unit: str = "") -> bool:
    """Give each field its quantity and scale. False while a question or a fault stands in the way."""
    return _Settling(table, columns, rows, unit).settle()
