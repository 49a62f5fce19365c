"""Settling whether a column holds corrections, errors or actual temperatures."""

import re
from collections.abc import Sequence
from decimal import Decimal

from lims.tables.groups import ask_about
from lims.tables.headers import Column
from lims.tables.layout import Field
from lims.tables.meaning import MEASURED, Meaning, header_meaning, quantity_name
from lims.tables.spelling import plain
from lims.tables.table import Table
from uncertainty.language import gettext as _

OMIT = "omit"


def bracketed_factor(meaning: Meaning) -> Decimal | None:
    """(0.01℃) may be a factor or the thermometer's division, which is a question of its own."""
    found = re.search(r"\((0\.0*1) ?(℃|°C|K)\)", plain(meaning.text))
    return Decimal(found[1]) if found else None


def _measured(meanings: Sequence[Meaning]) -> list[str]:
    found = dict.fromkeys(quantity for meaning in meanings for quantity in meaning.measured)
    if "scale_correction" in found:  # of which 修正值 is the short name
        found.pop("correction", None)
    return list(found)


def _said(table: Table, first: Field, notes: Sequence[Meaning], hints: Sequence[Meaning]) -> str | None:
    """The quantity that the headers name, or else the notes; "" if none do, and None if it is unclear."""
    column, meanings = first.column, list(map(header_meaning, first.words))
    said, noted = _measured(meanings), _measured(notes)
    if len(noted) > 1 and "actual" in noted:  # as in 实际温度=示值+修正值
        noted.remove("actual")
    if first.is_chosen and not column.takes_any:
        return column.holds[0]
    for meaning in meanings if first.is_spread and not first.is_chosen else ():
        is_vague = "value" in meaning.quantities and not said and not column.takes_any
        if (
            is_vague
            or {"limit", "U"} & set(meaning.quantities)
            or (meaning.unknown and not bracketed_factor(meaning))
        ):
            return None
    found = said or noted or _measured(hints)
    if not (said or noted or column.takes_any) and found not in ([], ["correction"]):
        return None  # a sheet's name may be left over from another table
    if column.takes_any:
        return found[0] if len(found) == 1 and found != ["deviation"] else ""
    if (
        said == ["correction"]
        and "scale_correction" in noted
        and "scale_corrections" not in table.layout.places
    ):
        return None
    return None if len(found) > 1 or found == ["deviation"] else next(iter(found), "")


def _ask(table: Table, group: list[Field], holders: dict[str, Column]) -> str:
    choices = {
        "correction": _("Corrections: actual temperature minus indication"),
        "error": _("Errors: indication minus actual temperature"),
        "scale_correction": _("Scale corrections: corrections plus the zero position"),
        "actual": _("Actual temperatures"),
    }
    choices = {quantity: words for quantity, words in choices.items() if quantity in holders}
    if group[0].column.takes_any:
        choices = {"value": _("Measured values, to store as they stand")}
    return ask_about(table, "column", group, _("what are these numbers?"), choices | {OMIT: _("Leave out")})


def _turn(table: Table, group: list[Field]) -> None:
    """A standard's errors become corrections. In a comparison, that is for a person to say."""
    column, quantity = group[0].column, group[0].quantity
    wanted = column.stored_as or table.quantity
    if (
        not quantity
        or not wanted
        or quantity == wanted
        or {quantity, wanted} == {"correction", "scale_correction"}
    ):
        table.quantity = table.quantity or quantity
        return
    names = {"given": quantity_name(quantity), "wanted": quantity_name(wanted)}
    choices = {"convert": _("Convert them into %(wanted)s") % names, "keep": _("Keep them as they stand")}
    question = _("these are %(given)s, but %(wanted)s are compared.") % names
    if not column.takes_any or ask_about(table, "sign", group, question, choices) == "convert":
        for each in group:
            each.stored_as = wanted


def settle_quantity(
    table: Table,
    group: list[Field],
    columns: Sequence[Column],
    notes: Sequence[Meaning],
    hints: Sequence[Meaning],
) -> bool:
    """Give the fields their quantity, and the column that takes it. False if they are not to be read."""
    first, column = group[0], group[0].column
    if not column.is_measured:
        meanings = list(map(header_meaning, first.words))
        if column.key != "standard" and not any(meaning.quantities for meaning in meanings):
            # A title that is only a quantity's name heads the columns. 示值误差检定记录 names the form.
            meanings = [note for note in notes if not header_meaning(note.text).unknown]
        is_odd = set(_measured(meanings)) - {"actual"}
        if column.kind != "quantity" or not is_odd or first.is_chosen:
            return True
        question = _("these do not look like readings. What are they?")
        choices = {"readings": _("Readings, to enter as they stand"), OMIT: _("Leave out")}
        return ask_about(table, "column", group, question, choices) == "readings"
    holders = {
        quantity: each for each in reversed(columns) for quantity in each.holds if quantity in MEASURED
    }
    quantity = _said(table, first, notes, hints)
    if quantity is None and (quantity := _ask(table, group, holders)) in ("", OMIT):
        return False
    if quantity not in holders:
        quantity = "" if column.takes_any else column.holds[0]
    for each in group:
        each.quantity, each.column = quantity, holders.get(quantity, column)
    table.layout.places.setdefault(first.column.key, first.index)
    _turn(table, group)
    return True
