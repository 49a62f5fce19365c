"""The words of `vocabulary.toml`, as lists and patterns."""

import re
import tomllib
from functools import cache
from pathlib import Path

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _split(text: str) -> list[str]:
    return [word for word in re.split(r"[|\n]", text) if word]


def _compile(expressions: list[str]) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{each})" for each in expressions), re.IGNORECASE | re.DOTALL)


def headers(key: str, *tables: str) -> list[str]:
    return [word for table in tables for word in _split(_DATA["headers"][table].get(key, ""))]


def fallbacks(key: str, *tables: str) -> list[str]:
    return [word for table in tables for word in _split(_DATA["fallbacks"][table].get(key, ""))]


def choices(key: str) -> dict[str, list[str]]:
    return {value: _split(text) for value, text in _DATA["choices"].get(key, {}).items()}


def spellings(section: str) -> dict[str, str]:
    """Each word of a section, and what it stands for."""
    return {word: meaning for meaning, text in _DATA[section].items() for word in _split(text)}


@cache
def words(name: str) -> frozenset[str]:
    """In lower case and without spaces."""
    return frozenset(word.replace(" ", "").casefold() for word in _split(_DATA["words"][name]))


@cache
def pattern(name: str) -> re.Pattern[str]:
    return _compile(_DATA["patterns"][name])


@cache
def patterns(section: str) -> dict[str, re.Pattern[str]]:
    return {meaning: _compile(expressions) for meaning, expressions in _DATA[section].items()}
