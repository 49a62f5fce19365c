"""Strict reading of the file formats: numbers as decimals, and refusals that name the key."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from numbers import Integral
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from uncertainty.errors import InputError
from uncertainty.language import gettext as _

MAX_DIGITS = 60
MAX_EXPONENT = 100
MAX_FAULTS = 5

# What a Chinese input method or a word processor puts in place of ASCII.
PLAIN_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: 0x2D, 0x3000: 0x20}
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,9})?", re.ASCII)
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def quoted(value: object) -> str:
    """A short, printable form of whatever was given, for a message."""
    if isinstance(value, Mapping | list | tuple):
        return "{…}" if isinstance(value, Mapping) else "[…]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    text = _UNSTORABLE.sub("\ufffd", str(Decimal(value) if isinstance(value, int) else value))
    text = re.sub(r"[\t\r\n]", " ", text[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"


def to_number(value: object) -> Decimal:
    """Read a JSON number or a string as a finite decimal, keeping its trailing zeros."""
    number = None
    if isinstance(value, Decimal):
        number = value
    elif isinstance(value, float):
        number = Decimal(str(value))
    elif isinstance(value, Integral) and not isinstance(value, bool):
        number = Decimal(int(value))
    elif isinstance(value, str) and _NUMBER.fullmatch(text := value.translate(PLAIN_CHARACTERS).strip()):
        number = Decimal(text)
    if number is None or not number.is_finite():
        raise InputError(_("%(value)s is not a number") % {"value": quoted(value)})
    if abs(number.adjusted()) > MAX_EXPONENT or len(number.as_tuple().digits) > MAX_DIGITS:
        raise InputError(
            _("%(value)s is past the limits of a number: %(digits)d digits, exponents to ±%(exponent)d")
            % {"value": quoted(value), "digits": MAX_DIGITS, "exponent": MAX_EXPONENT}
        )
    return number


def _positive(number: Decimal) -> Decimal:
    if number <= 0:
        raise InputError(_("must be above zero, not %(value)s") % {"value": number})
    return number


def _non_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise InputError(_("must not be negative, and is %(value)s") % {"value": number})
    return number


def _count(value: object) -> int:
    number = to_number(value)
    if number != number.to_integral_value() or not 1 <= number <= 10**9:
        raise InputError(_("must be a whole number, 1 or more, not %(value)s") % {"value": quoted(value)})
    return int(number)


def _text(value: object) -> object:
    if isinstance(value, str) and _UNSTORABLE.search(value):
        raise InputError(_("%(value)s holds a control character") % {"value": quoted(value)})
    return value


Number = Annotated[
    Decimal,
    PlainValidator(to_number, json_schema_input_type=float | str),
    PlainSerializer(lambda number: format(number, "f"), return_type=str, when_used="json"),
]
Positive = Annotated[Number, AfterValidator(_positive)]
NonNegative = Annotated[Number, AfterValidator(_non_negative)]
Count = Annotated[int, PlainValidator(_count, json_schema_input_type=int)]
Text = Annotated[str, BeforeValidator(_text)]


class Strict(BaseModel):
    """Base of every file format. A validator refuses by raising `InputError(message, key)`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, protected_namespaces=())

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and cls.model_config.get("extra") == "forbid":
            known = {field.alias or name for name, field in cls.model_fields.items()}
            if unknown := [key for key in data if key not in known and key not in cls.model_fields]:
                message = _("unknown key %(key)s") % {"key": ", ".join(map(quoted, unknown[:MAX_FAULTS]))}
                if close := get_close_matches(str(unknown[0])[:40], known, n=1):
                    message += _("; did you mean “%(name)s”?") % {"name": close[0]}
                raise InputError(message, quoted(unknown[0]).strip("“”"))
        return data

    @classmethod
    def parse(cls, data: object, where: str = "") -> Self:
        """Validate `data`, which stands at the key `where`, or raise `InputError`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise input_error(error, where, data) from None

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, ready for JSON, with numbers as strings."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def refusal(where: str, message: str) -> InputError:
    """An error whose message begins with the key at fault."""
    return InputError(f"{where}: {message}" if where else message, where or None)


def key_path(keys: Sequence[str | int]) -> str:
    """`("inputs", 0, "u")` as `inputs[0].u`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys if key != "").lstrip(".")


def input_error(error: ValidationError, where: str = "", data: object = None) -> InputError:
    """The first few faults as one `InputError`, whose `where` is the path of the first."""
    paths, lines = [], []
    for fault in error.errors(include_url=False)[:MAX_FAULTS]:
        inner = getattr(fault.get("ctx", {}).get("error"), "where", None)
        path = key_path([where, *fault["loc"], inner or ""])
        name = _nearest_name(data, fault["loc"])
        place = f"{path} ({name})" if name else path
        paths.append(path)
        lines.append(str(refusal(place, _reason(fault))))
    return InputError("\n".join(lines), paths[0] or None)


def _nearest_name(data: Any, keys: Sequence[str | int]) -> str:
    """People know a row by its label, not by its index."""
    name = ""
    for key in keys:
        try:
            data = data[key]
        except (LookupError, TypeError):
            break
        if isinstance(data, Mapping) and isinstance(found := data.get("label") or data.get("name"), str):
            name = quoted(found)
    return name


def _reason(fault: ErrorDetails) -> str:
    kind, context = fault["type"], fault.get("ctx", {})
    if kind in {"value_error", "assertion_error"}:
        return str(context["error"])
    one_of = _("%(value)s is not one of %(expected)s")
    mapping = _("must be an object with keys, not %(value)s")
    sequence = _("must be a list, not %(value)s")
    whole = _("must be a whole number, not %(value)s")
    boolean = _("must be true or false, not %(value)s")
    reasons = {
        "missing": _("is missing"),
        "literal_error": one_of,
        "enum": one_of,
        "union_tag_invalid": _("“%(tag)s” is not one of %(expected_tags)s"),
        "union_tag_not_found": _("%(discriminator)s is missing"),
        "model_type": mapping,
        "model_attributes_type": mapping,
        "dict_type": mapping,
        "list_type": sequence,
        "tuple_type": sequence,
        "int_type": whole,
        "int_parsing": whole,
        "int_from_float": whole,
        "bool_type": boolean,
        "bool_parsing": boolean,
        "string_type": _("must be text, not %(value)s"),
        "string_too_short": _("must not be empty"),
        "string_too_long": _("is longer than the limit of %(max_length)s characters"),
        "too_short": _("needs at least %(min_length)s entries"),
        "too_long": _("has more than the limit of %(max_length)s entries"),
        "greater_than": _("must be above %(gt)s, not %(value)s"),
        "greater_than_equal": _("must be at least %(ge)s, not %(value)s"),
        "less_than": _("must be below %(lt)s, not %(value)s"),
        "less_than_equal": _("must be at most %(le)s, not %(value)s"),
    }
    if kind not in reasons:
        return f"{quoted(fault['input'])}: {fault['msg']}"
    return reasons[kind] % {**context, "value": quoted(fault["input"])}
