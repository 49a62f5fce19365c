"""The flags that say how a table is read, and the words for how it was: for `import` and `compare`."""

import argparse
from collections.abc import Sequence
from typing import Any

from lims.tables.decoding import ENCODINGS
from lims.tables.interpretation import ANSWER, SetAside
from lims.tables.layout import Options
from lims.tables.table import Fault

SHOWN_FAULTS = 50
_FLAG_FOR = {"date_order": "date-order", "mapping": "column", "procedure": "type"}


def pair(text: str) -> tuple[str, str]:
    if "=" not in text:
        raise argparse.ArgumentTypeError(f"{text!r} has no = in it")
    key, _sign, value = text.partition("=")
    return key.strip(), value.strip()


def add_reading_options(parser: argparse.ArgumentParser, prefix: str = "") -> None:
    """With a `prefix`, they are for a second file."""

    def add(name: str, help: str, **options: Any) -> None:
        text = f"--{name} for the file of --{prefix.rstrip('-')}" if prefix else help
        parser.add_argument(f"--{prefix}{name}", help=text, **options)

    pairs: dict[str, Any] = {"type": pair, "action": "append", "default": []}
    add("sheet", "the sheet of a workbook", default="", metavar="SHEET")
    add("header-row", "0 if there is no header", type=int, metavar="N")
    add("column", "C=serial; C= leaves C out", metavar="LETTER=KEY", **pairs)
    add("encoding", "of a text file", choices=ENCODINGS, default="")
    add("decimal", "the decimal mark: . or ,", choices=[".", ","], default="", metavar="MARK")
    add("answer", "answers a question about the file: hidden_rows=skip", metavar="KEY=VALUE", **pairs)


def reading_options(arguments: argparse.Namespace, prefix: str = "") -> Options:
    def given(name: str) -> Any:
        return getattr(arguments, prefix.replace("-", "_") + name)

    return Options(
        sheet=given("sheet"),
        header_row=None if given("header_row") is None else max(0, given("header_row")),
        mapping={letter.upper(): key for letter, key in given("column")},
        decimal=given("decimal") or None,
        encoding=given("encoding") or None,
        answers=dict(given("answer")),
    )


def reading_lines(interpretation: dict[str, Any]) -> list[str]:
    return [*interpretation["understood"], *(str(SetAside(**row)) for row in interpretation["set_aside"])]


def refusal(faults: Sequence[Fault], interpretation: dict[str, Any], prefix: str = "") -> str:
    lines = list(map(str, faults[:SHOWN_FAULTS]))
    if len(faults) > SHOWN_FAULTS:
        lines.append(f"… and {len(faults) - SHOWN_FAULTS} more.")
    settings = {
        fault.question for fault in faults if fault.question and not fault.question.startswith(ANSWER)
    }
    if flags := sorted(f"--{prefix}{_FLAG_FOR.get(name, name)}" for name in settings):
        lines.append(f"These options can settle it: {', '.join(flags)}.")
    for question in interpretation["questions"]:
        if not question["answer"]:
            lines.append(f"To answer “{question['text']}”:")
            lines += [
                f"  --{prefix}answer {question['key']}={choice['value']}   {choice['label']}"
                for choice in question["choices"]
            ]
    return "\n".join(lines)
