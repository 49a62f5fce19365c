"""Recognising an instrument that is already in the register, so that no file adds it twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.equipment.models import Instrument
from lims.tables.spelling import is_placeholder, likeness

_PLATE = ("serial", "maker", "model")
# All that tells apart instruments that have no number.
_DESCRIPTION = ("procedure", "maker", "model", "name", "location", "range_min", "range_max", "division")


def is_number(text: str) -> bool:
    """What is stored may hold / or 无号 where an instrument has no number."""
    return bool(text) and not is_placeholder(text)


def _said(value: Any) -> Any:
    return "" if isinstance(value, str) and not is_number(value) else value


def _keys(values: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    """From the most telling to the least."""
    serial, number = values.get("serial", ""), values.get("customer_number", "")
    if is_number(serial):
        yield "plate", *(likeness(_said(values.get(name, ""))) for name in _PLATE)
        yield "serial", likeness(serial)
    if is_number(number):
        yield "number", likeness(number)
    if not is_number(serial) and not is_number(number):
        yield "description", *(_said(values.get(name, "")) for name in _DESCRIPTION)


def _contradict(instrument: Instrument, values: Mapping[str, Any], names: Iterable[str]) -> bool:
    pairs = ((getattr(instrument, name), values.get(name, "")) for name in names)
    return any(is_number(old) and is_number(new) and likeness(old) != likeness(new) for old, new in pairs)


class Register:
    def __init__(self, instruments: Iterable[Instrument]) -> None:
        self.by_tag: dict[str, Instrument] = {}
        self.by_key: dict[tuple[Any, ...], list[Instrument]] = defaultdict(list)
        # The row that has taken an instrument, by the object's identity, since a new one has no key yet.
        self.taken: dict[int, int] = {}
        for instrument in instruments:
            self.by_tag[instrument.code] = instrument
            for key in _keys(vars(instrument)):
                self.by_key[instrument.customer.name, *key].append(instrument)

    def take(self, instrument: Instrument, row: int) -> None:
        """Later rows with the same numbers then find it, and are known for repeats."""
        self.taken.setdefault(id(instrument), row)
        first = next(_keys(vars(instrument)))
        twins = self.by_key[instrument.customer.name, *first]
        if first[0] != "description" and not any(twin is instrument for twin in twins):
            twins.append(instrument)

    def find(self, customer: str, tag: str, values: Mapping[str, Any]) -> Instrument | None:
        """By its numbers first: a tag may come from another installation's export."""
        tagged = self.by_tag.get(tag)
        if tagged and (tagged.customer.name != customer or id(tagged) in self.taken):
            tagged = None
        tagged_keys = set(_keys(vars(tagged))) if tagged else set()
        for key in _keys(values):
            if key in tagged_keys and key[0] != "serial":
                return tagged
            if found := self._among(self.by_key.get((customer, *key), []), key[0], values, bool(tag)):
                return tagged if any(each is tagged for each in found) else self._only(found, key[0])
        if tagged and _contradict(tagged, values, ["serial"]):
            message = _(
                "%(tag)s has the serial number %(serial)s. Change that on its page, or clear this cell."
            )
            raise ValidationError({"code": message % {"tag": tag, "serial": tagged.serial}})
        return tagged

    def _among(
        self, rows: list[Instrument], by: str, values: Mapping[str, Any], has_tag: bool
    ) -> list[Instrument]:
        if by == "description":  # twins are matched one for one, oldest first
            while rows and id(rows[-1]) in self.taken:
                rows.pop()
            return rows[-1:]
        if by == "plate":
            return rows
        # A row with a tag of its own is no repeat of an earlier one that only shares its customer's number.
        free = (row for row in rows if not (id(row) in self.taken and (has_tag or by == "serial")))
        return [row for row in free if not _contradict(row, values, _PLATE)]

    @staticmethod
    def _only(found: list[Instrument], by: str) -> Instrument:
        if len(found) > 1:
            message = _("Several instruments fit this row: %(names)s. Add the maker and model, or the tag.")
            names = ", ".join(map(str, found[:5]))
            raise ValidationError(
                {"customer_number" if by == "number" else "serial": message % {"names": names}}
            )
        return found[0]
