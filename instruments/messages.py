"""Text that is kept untranslated until it is shown, so that one result can be read in any language."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from instruments.numerics import trimmed
from instruments.record import PHASES, STROKES
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_


class Message:
    """A catalogue entry and the values of its placeholders. `str()` gives it in the active language."""

    def __init__(self, text: str, /, **values: object) -> None:
        self.text = text
        self.values = values

    def __str__(self) -> str:
        text = _(self.text)
        return text % {name: _shown(value) for name, value in self.values.items()} if self.values else text

    def __repr__(self) -> str:
        return f"Message({str(self)!r})"


def _shown(value: object) -> str:
    if isinstance(value, list):
        comma = _("%(first)s, %(second)s") % {"first": "", "second": ""}
        return comma.join(map(_shown, value))
    return trimmed(Decimal(value)).replace("-", "−") if isinstance(value, Decimal | int) else str(value)


class Written(Message):
    """A sentence that a record brings along, as it is or in each language."""

    def __init__(self, remark: str | Mapping[Any, str]) -> None:
        super().__init__("")
        self.remark = remark

    def __str__(self) -> str:
        if isinstance(self.remark, str):
            return self.remark
        # A catalogue names its own language by translating this.
        language = _("en")
        return self.remark.get(language) or next(iter(self.remark.values()), "")


def run_label(
    nominal: Decimal,
    phase: str = "as-found",
    stroke: str | None = None,
    repeat: int = 1,
    unit: str = "°C",
    channel: str | None = None,
) -> Message:
    """How a run is named to its reader: “50 °C (As left, Up stroke)”."""
    notes: list[object] = [channel] if channel else []
    if phase != "as-found":
        notes.append(Message(PHASES[phase]))
    if stroke:
        notes.append(Message(STROKES[stroke]))
    if repeat > 1:
        notes.append(Message(N_("Run %(number)s"), number=repeat))
    if not notes:
        return Message(N_("%(nominal)s %(unit)s"), nominal=nominal, unit=unit)
    return Message(N_("%(nominal)s %(unit)s (%(notes)s)"), nominal=nominal, unit=unit, notes=notes)
