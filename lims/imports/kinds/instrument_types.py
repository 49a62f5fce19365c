"""The type of an instrument from its everyday name, and the rows of a register that are no thermometers."""

from collections.abc import Mapping
from functools import lru_cache

from django.utils.translation import gettext as _

from lims.tables import vocabulary
from lims.tables.cells import shorten
from lims.tables.headers import Column, fold
from lims.tables.interpretation import ANSWER, listed
from lims.tables.spelling import likeness
from lims.tables.table import Table

_OF_GLASS = {"liquid-in-glass", "precision-mercury", "standard-mercury"}


@lru_cache(maxsize=4096)
def everyday_type(name: str) -> str:
    word = likeness(name[:200])
    if _measures_something_else(name):
        return ""
    found = vocabulary.patterns("everyday_names").items()
    return next((key for key, pattern in found if pattern.search(word)), "")


@lru_cache(maxsize=4096)
def _measures_something_else(name: str) -> bool:
    word = likeness(name[:200])
    is_thermometer = vocabulary.pattern("thermometer").search(word)
    return bool(vocabulary.pattern("other_instruments").search(word) and not is_thermometer)


class Types:
    def __init__(self, column: Column, chosen: str) -> None:
        """`chosen` is the type for the whole file, if there is one."""
        self.named = {fold(word): key for key, words in (column.choices or {}).items() for word in words}
        self.chosen = chosen
        self.untyped: dict[str, None] = {}

    def of(self, name: str) -> str:
        """水银温度计 may be any of the glass types, so among those a person's choice counts."""
        if exact := self.named.get(fold(name)):
            return exact
        usual = everyday_type(name)
        return self.chosen if not usual or {usual, self.chosen} <= _OF_GLASS else usual

    def lacking(self) -> str:
        if not self.untyped:
            return _("No column names the type. Choose one for the whole file.")
        message = _(
            "No column names the type, and these names do not give it: %(names)s. Choose one for them."
        )
        return message % {"names": listed(list(self.untyped))}

    def screen(self, table: Table, row: int, texts: Mapping[str, str]) -> bool:
        name, stated = texts.get("name", ""), texts.get("procedure", "")
        if texts.get("code"):  # an export, whose instruments were accepted before
            return True
        is_typed = fold(stated) in self.named
        # A thermometer with a second scale is one, where its row says so.
        is_other = _measures_something_else(name) and not (
            is_typed and vocabulary.pattern("thermal").search(name.lower())
        )
        units = (likeness(texts.get(key, "")) for key in ("range", ""))
        if is_other or (not is_typed and _measures_something_else(stated)) or any(map(_is_other_unit, units)):
            return self._pass_over(table, row, name or stated or texts.get("range", ""))
        if not name or stated or fold(name) in self.named or everyday_type(name):
            return True
        if not self.chosen:
            self.untyped[shorten(name)] = None
        elif not vocabulary.pattern("unknown_instrument").search(likeness(name)):
            return True
        message = _("Some names, such as “%(name)s”, are not those of a known type of thermometer.")
        choices = {
            "read": _("Give them the type that is chosen for the file"),
            "skip": _("Set those rows aside"),
        }
        question = "unknown_names", message % {"name": shorten(name)}, choices
        answer = table.ask(*question) if self.chosen else table.offer(*question).answer
        if answer == "skip":
            table.set_aside(row, name, _("not a known type of thermometer"))
        return answer != "skip"

    @staticmethod
    def _pass_over(table: Table, row: int, name: str) -> bool:
        message = _("Some rows are not thermometers, and cannot be imported.")
        question = table.offer("other_instruments", message, {"skip": _("Set those rows aside")})
        if question.answer:
            table.set_aside(row, name, _("not a thermometer"))
        else:
            message = _("“%(name)s” is not a thermometer. Skip the row, or delete it.")
            table.fault(message % {"name": shorten(name)}, row, "name", ANSWER + question.key)
        return False


@lru_cache(maxsize=4096)
def _is_other_unit(text: str) -> bool:
    return bool(vocabulary.pattern("other_units").search(text))
