"""A dossier holds its words in each language."""

from collections.abc import Callable
from typing import Any

from django.utils import translation

LANGUAGES = {"en": "en", "zh": "zh-hans"}


def in_both_languages(write: Callable[[], Any]) -> dict[str, Any]:
    found = {}
    for key, language in LANGUAGES.items():
        with translation.override(language):
            found[key] = write()
    return found


def in_own_language(both: dict[str, Any]) -> Any:
    """The reader's half of what `in_both_languages` gave."""
    return both["zh" if translation.get_language() == LANGUAGES["zh"] else "en"]
