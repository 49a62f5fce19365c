"""Reading the files that a command is given, and printing JSON."""

import json
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

from uncertainty.errors import InputError
from uncertainty.jsontext import MAX_BYTES, parse_json


def read_file(path: str | Path, limit: int) -> bytes:
    """At most one byte past `limit`, which is enough for the caller to refuse a larger file."""
    try:
        with Path(path).open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_json(path: str | Path) -> dict[str, Any]:
    """The object in a file, or for `-` on standard input, with its fractions as decimals."""
    return parse_json(
        sys.stdin.buffer.read(MAX_BYTES + 1) if str(path) == "-" else read_file(path, MAX_BYTES)
    )


def print_json(data: object) -> None:
    """One JSON object on standard output; decimals become numbers. It is ASCII unless the output is UTF-8."""
    is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    print(json.dumps(data, indent=2, ensure_ascii=not is_utf8, allow_nan=False, default=_number))


def _number(value: object) -> float:
    if not isinstance(value, Decimal):
        raise TypeError(f"{type(value).__name__} has no JSON form")
    return float(value)
