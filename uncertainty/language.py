"""Messages in the reader's language. They are English until an application installs a translator."""

from collections.abc import Callable

_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    """Send every later message through `translate`, a gettext function."""
    global _translate
    _translate = translate


def gettext(message: str) -> str:
    return _translate(message)


def gettext_noop(message: str) -> str:
    """Mark a label for the catalogue; whoever shows it translates it."""
    return message
