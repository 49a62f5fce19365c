"""Messages in the reader's language. They are English until an application installs a translator."""

from collections.abc import Callable
from typing import Self

_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    """Send every later message through `translate`, a gettext function."""
    global _translate
    _translate = translate


class Bilingual(str):
    """A label that is in no catalogue, and brings its own Chinese."""

    zh: str

    def __new__(cls, en: str, zh: str = "") -> Self:
        text = super().__new__(cls, en or zh)
        text.zh = zh or en
        return text


def gettext(message: str) -> str:
    if isinstance(message, Bilingual):
        # A catalogue names its own language by translating this.
        return message.zh if _translate("en") == "zh" else str(message)
    return _translate(message)


def gettext_noop(message: str) -> str:
    """Mark a label for the catalogue; whoever shows it translates it."""
    return message
