"""Text that is kept untranslated until it is shown, so that one result can be read in any language."""

from decimal import Decimal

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


def run_label(
    nominal: Decimal, phase: str = "as-found", stroke: str | None = None, repeat: int = 1
) -> Message:
    """How a run is named to its reader: “50 °C (As left, Up stroke)”."""
    notes = [Message(PHASES[phase])] if phase != "as-found" else []
    if stroke:
        notes.append(Message(STROKES[stroke]))
    if repeat > 1:
        notes.append(Message(N_("Run %(number)s"), number=repeat))
    if not notes:
        return Message(N_("%(nominal)s °C"), nominal=nominal)
    return Message(N_("%(nominal)s °C (%(notes)s)"), nominal=nominal, notes=notes)
