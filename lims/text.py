"""Text as it is kept and printed: without the invisible characters that pasting brings along."""

import unicodedata

# The zero-width non-joiner and joiner spell words in some scripts, and every font passes over them.
JOINERS = "\u200c\u200d"
_KEPT = "\t\n\r" + JOINERS
_SEPARATORS = "\v\f\x1c\x1d\x85\u2028\u2029"
# Word's non-breaking hyphen is a control character, but is seen. Its optional hyphen, U+001F, is not.
_WORD_HYPHEN = "\x1e"


def _is_dropped(character: str) -> bool:
    """Controls, format marks such as those that reverse the writing, half characters and noncharacters."""
    code = ord(character)
    is_noncharacter = 0xFDD0 <= code <= 0xFDEF or code & 0xFFFE == 0xFFFE
    return character not in _KEPT and (
        unicodedata.category(character) in ("Cc", "Cf", "Cs") or is_noncharacter
    )


def printable(text: str, *, multiline: bool = False) -> str:
    """A word processor's line breaks become ordinary ones, or spaces. What cannot be seen is dropped."""
    if text.isprintable():
        return text
    seen = dict.fromkeys(_SEPARATORS, "\n" if multiline else " ") | {_WORD_HYPHEN: "-"}
    changes = {ord(each): seen.get(each, "") for each in set(text) if each in seen or _is_dropped(each)}
    return text.translate(changes).strip() if changes else text
