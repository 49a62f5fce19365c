"""How a table was taken, in words: what was understood, what was set aside, and what had to be asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uncertainty.language import gettext as _

# A fault's `question` is a setting, or this followed by the key of a question.
ANSWER = "answers."
MOST_LISTED = 200


class Question(NamedTuple):
    key: str
    text: str
    choices: Mapping[str, str]  # an answer: its words
    answer: str  # "" while it is open


class SetAside(NamedTuple):
    row: int
    text: str
    reason: str
    key: str = ""  # of the question that, answered with `record`, takes the row after all
    sheet: str = ""

    def __str__(self) -> str:
        line = _("Row %(row)s is set aside (%(reason)s): %(text)s") % self._asdict()
        return f"{self.sheet}, {line}" if self.sheet else line


@dataclass
class Interpretation:
    understood: list[str] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    questions: dict[str, Question] = field(default_factory=dict)

    def say(self, sentence: str) -> None:
        if len(self.understood) < MOST_LISTED and sentence not in self.understood:
            self.understood.append(sentence)

    def to_dict(self) -> dict[str, Any]:
        return {
            "understood": self.understood,
            "set_aside": [row._asdict() for row in self.set_aside[:MOST_LISTED]],
            "set_aside_count": len(self.set_aside),
            "questions": [
                question._asdict()
                | {"choices": [{"value": value, "label": label} for value, label in question.choices.items()]}
                for question in self.questions.values()
            ],
        }


def listed(items: list[Any], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + " …" * (len(items) > most)
