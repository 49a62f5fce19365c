"""Reads a model's text into equations in postfix order. No part of it reaches Python's own parser."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.operations import FUNCTIONS, NEGATIVE, OPERATORS, Operation
from uncertainty.schema import PLAIN_CHARACTERS, quoted, to_number

MAX_LENGTH = 10_000
MAX_DEPTH = 50
MAX_EQUATIONS = 100

_LOOKALIKES = PLAIN_CHARACTERS | str.maketrans("µ∆×·⋅÷–'’", "μΔ***/-′′")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
NAME = re.compile(rf"[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[′″\u0300-\u036f])*")
_TOKEN = re.compile(
    rf"(?P<space>[^\S\n]+)|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME.pattern})"
    rf"|(?P<raised>⁻?[{_RAISED}]+)|(?P<symbol>\*\*|[-+*/^(),=;\n])|(?P<other>.)"
)

# A number, a name, or an operation on the terms before it.
Term = Decimal | str | Operation


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def canonical(text: str) -> str:
    """One spelling for characters that look alike, such as the micro sign and the letter mu."""
    return unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def parse_equations(text: str) -> dict[str, list[Term]]:
    """Equations `name = expression`, parted by semicolons or line ends."""
    parser = _Parser(text)
    equations: dict[str, list[Term]] = {}
    while parser.token.kind != "end":
        if parser.take(";", "\n"):
            continue
        name = parser.advance()
        if name.kind != "name" or not parser.take("="):
            raise InputError(_("write each equation as “name = expression”, such as “y = a + b”"))
        if name.text in equations:
            raise InputError(_("%(name)s has two equations") % {"name": quoted(name.text)})
        if len(equations) == MAX_EQUATIONS:
            raise InputError(_("has more than the limit of %(limit)d equations") % {"limit": MAX_EQUATIONS})
        equations[name.text] = parser.whole(";", "\n")
    if not equations:
        raise InputError(_("write each equation as “name = expression”, such as “y = a + b”"))
    return equations


def parse_expression(text: str) -> list[Term]:
    return _Parser(text).whole()


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    brackets = 0
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match.group()
        brackets += (word == "(") - (word == ")")
        # A line goes on inside brackets and after an operator.
        goes_on = word == "\n" and (brackets > 0 or (tokens and tokens[-1].text in {*OPERATORS, "="}))
        if kind != "space" and not goes_on:
            tokens.append(_Token(kind, word, match.start() + 1))
    return [_Token("end", "", len(text) + 1), *reversed(tokens)]


class _Parser:
    """Recursive descent, with the precedence of mathematics: `-x**2` is `-(x**2)`."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(
                _("is longer than the limit of %(max_length)s characters") % {"max_length": MAX_LENGTH}
            )
        self.tokens = _tokens(canonical(text))
        self.terms: list[Term] = []
        self.depth = 0

    @property
    def token(self) -> _Token:
        return self.tokens[-1]

    def advance(self) -> _Token:
        return self.tokens.pop() if len(self.tokens) > 1 else self.token

    def take(self, *symbols: str) -> str:
        return self.advance().text if self.token.text in symbols else ""

    def unexpected(self) -> InputError:
        if self.token.kind == "end" or self.token.text == "\n":
            return InputError(_("an equation ends too early; look for an open bracket or a missing term"))
        return InputError(
            _(
                "%(text)s is not expected at character %(position)d; only arithmetic is allowed, with * "
                "for a product"
            )
            % {"text": quoted(self.token.text), "position": self.token.position}
        )

    def whole(self, *ends: str) -> list[Term]:
        self.terms = []
        self.sum()
        if self.token.kind != "end" and not self.take(*ends):
            raise self.unexpected()
        return self.terms

    def sum(self) -> None:
        self.product()
        while symbol := self.take("+", "-"):
            self.product()
            self.terms.append(OPERATORS[symbol])

    def product(self) -> None:
        self.factor()
        while symbol := self.take("*", "/"):
            self.factor()
            self.terms.append(OPERATORS[symbol])

    def factor(self) -> None:
        if self.depth > MAX_DEPTH:
            raise InputError(_("is nested deeper than the limit of %(limit)d levels") % {"limit": MAX_DEPTH})
        self.depth += 1
        if sign := self.take("+", "-"):
            self.factor()
            if sign == "-":
                self.terms.append(NEGATIVE)
        else:
            self.atom()
            if self.token.kind == "raised":
                self.terms += [to_number(self.advance().text.translate(_LOWERED)), OPERATORS["**"]]
            elif self.take("**", "^"):
                self.factor()
                self.terms.append(OPERATORS["**"])
        self.depth -= 1

    def atom(self) -> None:
        if self.token.kind == "number":
            self.terms.append(to_number(self.advance().text))
        elif self.token.kind == "name":
            name = self.advance().text
            if self.take("("):
                self.call(name)
            else:
                self.terms.append(name)
        elif self.take("("):
            self.sum()
            self.close()
        else:
            raise self.unexpected()

    def call(self, name: str) -> None:
        if name not in FUNCTIONS:
            raise InputError(
                _("%(name)s is not a function; write * for a product, or choose from %(functions)s")
                % {"name": quoted(name), "functions": ", ".join(FUNCTIONS)}
            )
        self.sum()
        count = 1
        while self.take(","):
            self.sum()
            count += 1
        self.close()
        if count != (wanted := len(FUNCTIONS[name].slopes)):
            raise InputError(
                _("%(name)s takes %(wanted)d argument(s), not %(count)d")
                % {"name": name, "wanted": wanted, "count": count}
            )
        self.terms.append(FUNCTIONS[name])

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected()
