"""What a cell's number format adds to its value: 20.10, 00123, WD-0123, 0.5 %, 3月1日."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from lims.tables.grid import Dressed, Literal, Moment, Number, moment_cell, number_cell
from lims.tables.spelling import known_unit

# Excel's own formats have a number and no code. 27 to 36 and 50 to 58 are the East Asian dates.
BUILT_IN = {2: "0.00", 4: "0.00", 9: "0%", 10: "0.00%", 39: "0.00", 40: "0.00"} | dict.fromkeys(
    [*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)], "yyyy"
)
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|G/通用格式)|(.)', re.IGNORECASE)


def dressed(number: Number, shown: str) -> Dressed:
    cell = Dressed(number)
    cell.shown = shown
    return cell


class Format(NamedTuple):
    is_date: bool = False
    places: int = 0
    width: int = 0
    unit: str = ""
    # The words of the format: before each digit of the whole part, and after the number.
    before: tuple[str, ...] = ()
    after: str = ""
    is_for_text: bool = False

    def number(self, value: float, epoch: datetime) -> str:
        if self.is_date and 0 <= value < 2_000_000:
            moment = moment_cell(epoch + timedelta(days=value))
            return Moment(moment[11:] or "00:00:00") if value < 1 else moment
        cell = number_cell(value, self.places, self.width, self.unit)
        if not self.before or value < 0:
            return cell
        whole, point, fraction = cell.partition(".")
        # Digits fill their places from the right, and the first place takes all that are left.
        digits = [whole[: max(0, len(whole) - len(self.before) + 1)]]
        digits += [whole[-place:][:1] * (place <= len(whole)) for place in range(len(self.before) - 1, 0, -1)]
        shown = "".join(words + digit for words, digit in zip(self.before, digits, strict=True))
        return dressed(cell, (shown + point + fraction + self.after).strip())

    def text(self, text: Literal) -> Literal:
        return type(text)(self.before[0] + text + self.after) if self.is_for_text and text else text


@lru_cache(maxsize=1024)
def format_of(code: str) -> Format:
    tokens = _TOKEN.findall(code[:255].split(";")[0])
    pattern = "".join(sign for *_words, sign in tokens)
    if re.search("[dmyhs]", pattern, re.IGNORECASE):
        return Format(is_date=True)
    before, words = [], ""
    whole = ""
    for quoted, escaped, general, sign in tokens:
        if general or (sign and sign in "0#?@" and "." not in whole):
            before.append(words)
            words, whole = "", whole + sign
        elif sign and sign in ".0#?,%":
            whole += sign * (sign == ".")
        else:
            words += quoted + escaped + sign
    said = ("".join(before) + words).strip()
    if "E" in pattern.upper():
        return Format()
    unit = "%" if "%" in pattern else f" {said}" if known_unit(said) and not "".join(before).strip() else ""
    places = re.search(r"\.(0*)", pattern)
    is_dressed = bool(said and before and not unit)
    return Format(
        places=len(places[1]) if places else 0,
        width=whole.count("0"),
        unit=unit,
        before=tuple(before) if is_dressed else (),
        after=words,
        is_for_text=is_dressed and "@" in pattern,
    )
