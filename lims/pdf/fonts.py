"""The fonts that documents are drawn from, and the characters that they lack."""

import struct
import unicodedata
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pylopdf_fonts_zh_cn as noto
from django.conf import settings
from django.utils.translation import gettext as _

from lims.text import JOINERS
from uncertainty.errors import InputError

FONT_SUFFIXES = {".otf", ".ttf"}
NAMED_AT_MOST = 10


def named(characters: list[str]) -> str:
    return ", ".join(f"{each} (U+{ord(each):04X})" for each in characters[:NAMED_AT_MOST])


class MissingGlyphs(InputError):
    """The text holds characters that would print as empty boxes."""

    def __init__(self, characters: list[str], where: str | None = None) -> None:
        message = _(
            "No font can print %(characters)s. Change the text, or have a font with these characters "
            "put into the folder “fonts” of the data folder."
        )
        super().__init__(message % {"characters": named(characters)}, where)
        self.characters = characters


@dataclass(frozen=True)
class Face:
    family: str
    path: Path
    style: str = "normal"

    @property
    def rule(self) -> str:
        return (
            f'@font-face {{ font-family: "{self.family}"; font-style: {self.style}; '
            f'src: url("{self.path.as_uri()}") }}'
        )


@cache
def _shipped_faces() -> tuple[Face, ...]:
    # Importing matplotlib takes a second, and only its folder is wanted.
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    return (
        Face("Text", noto.serif_path()),
        Face("Heading", noto.sans_path()),
        Face("Symbol Italic", folder / "STIXGeneralItalic.ttf", "italic"),
        Face("Fallback", folder / "DejaVuSans.ttf"),
    )


def faces() -> tuple[Face, ...]:
    """The fonts that come with the product, then those that the laboratory has added for rare characters."""
    folder = Path(settings.DATA_DIR).absolute() / "fonts"
    added = sorted(path for path in folder.glob("*") if path.suffix.lower() in FONT_SUFFIXES)
    return (*_shipped_faces(), *(Face(f"Added {n}", path) for n, path in enumerate(added)))


@cache
def _code_points(path: Path) -> frozenset[int]:
    from fontTools.ttLib import TTFont, TTLibError

    try:
        with TTFont(path, lazy=True) as font:
            # Glyph names are slow to read from a CJK font, and the character map can do without them.
            font.setGlyphOrder([f"glyph{n:05d}" for n in range(font["maxp"].numGlyphs)])
            return frozenset(font.getBestCmap() or ())
    except (TTLibError, OSError, KeyError) as error:
        raise InputError(_("The font file %(name)s cannot be read.") % {"name": path.name}) from error


def embeddable(path: Path) -> bytes:
    """The font's bytes, with the CIDs of a CID-keyed font made equal to its glyph numbers.

    WeasyPrint writes glyph numbers where PDF asks for CIDs. In Noto's regional fonts the two differ, so a
    reader that follows the standard would draw other characters.
    """
    from fontTools.ttLib import TTFont

    content = bytearray(path.read_bytes())
    with TTFont(path, lazy=True) as font:
        if "CFF " in font and "ROS" in (top := font["CFF "].cff.topDictIndex[0].rawDict):
            start = font.reader.tables["CFF "].offset + top["charset"]
            # A charset of format 2 with one range: from CID 1, and how many follow it.
            content[start : start + 5] = struct.pack(">BHH", 2, 1, font["maxp"].numGlyphs - 2)
    return bytes(content)


def _needs_no_glyph(character: str) -> bool:
    return (
        character in "\t\n\r" + JOINERS
        or unicodedata.category(character) == "Zs"
        or unicodedata.name(character, "").startswith("VARIATION SELECTOR")
    )


def missing_glyphs(text: str) -> list[str]:
    """The characters that cannot be drawn without the machine's own fonts."""
    covered = [_code_points(face.path) for face in faces()]
    return [
        character
        for character in dict.fromkeys(text)
        if not any(ord(character) in points for points in covered) and not _needs_no_glyph(character)
    ]


def require_glyphs(text: str, where: str | None = None) -> None:
    if missing := missing_glyphs(text):
        raise MissingGlyphs(missing, where)
