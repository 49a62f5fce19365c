"""A profile holds a device's words. The files beside this one are built in; a laboratory may add its own."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from uncertainty.errors import InputError
from uncertainty.language import gettext as _
from uncertainty.schema import Strict, quoted, refusal

NUMBER = r"(?P<value>[+-]? ?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)"

# Known ways to change a calibration, move or reset a cutout, or erase a device's settings or logs.
_FORBIDDEN = re.compile(
    r"(^|;)\s*(r0?|al\w*|de\w*|be\w*|c|cu\w*|cm\w*|hl|\*\w+)\s*="
    r"|(^|[;:\s])(CAL\w*|PROT\w*|PASS\w*|MEM\w*)(:[\w:]+)?(\s|;|$)"
    r"|\*RST|OUT_PAR_|OUT_SP_0[345]",
    re.IGNORECASE,
)


def _command(text: str) -> str:
    if not re.fullmatch(r"([ -z|~]|\{channel\}|\{value\})+", text):
        raise InputError(_("%(value)s is not one line of plain ASCII") % {"value": quoted(text)})
    if _FORBIDDEN.search(text):
        message = _("%(value)s could change a calibration, a cutout or stored data")
        raise InputError(message % {"value": quoted(text)})
    return text


def _pattern(text: str) -> str:
    text = text.replace("NUMBER", NUMBER)
    try:
        re.compile(text)
    except re.error as error:
        message = _("is not a regular expression: %(error)s")
        raise InputError(message % {"error": error}) from None
    return text


def _line(text: str) -> str:
    if not re.fullmatch(r"[1-9]\d{2,5} [78][NEO][12]( (xonxoff|rtscts))?", text):
        message = _("%(value)s is not like “9600 8N1” or “4800 7E1 rtscts”")
        raise InputError(message % {"value": quoted(text)})
    return text


Command = Annotated[str, AfterValidator(_command)]
Pattern = Annotated[str, AfterValidator(_pattern)]
Line = Annotated[str, AfterValidator(_line)]
Quantity = Literal[
    "resistance",
    "voltage",
    "temperature",
    "humidity",
    "set_point",
    "cutout",
    "running",
    "safe_set_point",
    "watchdog",
]
Setting = Literal["set_point", "running", "safe_set_point", "watchdog"]


class Question(Strict):
    ask: Command
    reply: Pattern = NUMBER


class Ready(Question):
    bit: Annotated[int, Field(ge=0, le=15)]


class Read(Question):
    """The reply's groups are `value` and, if the device gives them, `unit`, `channel`, `fresh`, `stamp`."""

    first: list[Command] = []
    ready: Ready | None = None
    unit: str = ""  # if the reply has none
    empty: Pattern | None = None  # the reply while there is no reading yet
    check: Question | None = None  # asked afterwards; any other reply voids the reading

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if "value" not in re.compile(self.reply).groupindex:
            raise InputError(_("must hold NUMBER"), "reply")
        return self


class Write(Strict):
    send: Command
    reply: Pattern | None = None


class Register(Strict):
    address: Annotated[int, Field(ge=0, le=65535)]
    function: Literal[3, 4] = 3
    unit: str = ""
    scaled: bool = True  # by the decimal places


class Modbus(Strict):
    read: dict[Quantity, Register]
    write: dict[Literal["set_point", "running"], Annotated[int, Field(ge=0, le=65535)]] = {}
    model: int | None = None  # the register that names it
    models: dict[int, str] = {}
    decimals: int | None = None  # the register that holds them, in Yudian's code
    no_data: list[int] = [32767, -32768]


class Profile(Strict):
    title: str
    role: Literal["readout", "bath", "room"]
    line: Line = "9600 8N1"
    ending: Literal["\r", "\n", "\r\n"] = "\r"
    pause: Annotated[float, Field(ge=0, le=5)] = 0  # between commands
    timeout: Annotated[float, Field(gt=0, le=60)] = 3
    echoes: bool = False
    chatter: Pattern | None = None  # what it may send unasked
    errors: Pattern | None = None
    identity: Question | None = None  # the reply's groups are `model` and `serial`
    prepare: list[Command] = []
    finish: list[Command] = []
    channels: Pattern = "1"
    units: dict[str, str] = {}  # the device's words for them
    read: dict[Quantity, Read] = {}
    write: dict[Setting, Write] = {}
    status: Question | None = None  # any other reply is an error of the bath
    runs_at: int = 1  # the value of `running` while it controls
    decimals: Annotated[int, Field(ge=0, le=4)] | None = None  # of a set-point or a register
    modbus: Modbus | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        needed = {"bath": {"temperature", "set_point"}, "room": {"temperature"}}.get(self.role, set())
        # Every write is read back.
        if missing := (needed | self.writes) - self.reads:
            raise InputError(_("is missing"), f"read.{min(missing)}")
        if not self.reads or not (self.modbus or self.identity):
            raise InputError(_("is missing"), "identity" if self.reads else "read")
        if ("set_point" in self.writes) != (self.role == "bath") or (self.writes and self.role != "bath"):
            raise InputError(_("a bath, and only a bath, has a set-point"), "write")
        return self

    @property
    def reads(self) -> set[str]:
        return set(self.modbus.read if self.modbus else self.read)

    @property
    def writes(self) -> set[str]:
        return set(self.modbus.write if self.modbus else self.write)

    @property
    def names_its_unit(self) -> bool:
        return not self.modbus and all(
            "(?P<unit>" in read.reply for name, read in self.read.items() if name == "set_point"
        )

    def commands(self) -> Iterator[str]:
        """All that may ever be sent."""
        yield from (*self.prepare, *self.finish, *(write.send for write in self.write.values()))
        questions = [self.identity, self.status]
        for read in self.read.values():
            yield from read.first
            questions += [read, read.ready, read.check]
        yield from (question.ask for question in questions if question)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise refusal(str(path), _("save this file as UTF-8")) from None
    except (OSError, ValueError, RecursionError) as error:
        raise refusal(str(path), str(error)) from None


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return base | {
        key: _merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in changes.items()
    }


def load_profiles(folder: Path | None = None) -> dict[str, Profile]:
    """The built-in profiles, then those in the bench's `profiles` folder. `like` extends an earlier one."""
    own = sorted((folder / "profiles").glob("*.toml")) if folder else []
    tables: dict[str, dict[str, Any]] = {}
    profiles = {}
    for path in [*sorted(Path(__file__).parent.glob("*.toml")), *own]:
        for name, table in read_toml(path).items():
            where = f"{path.name}: {name}"
            if name in tables or not re.fullmatch(r"[\w.-]{1,60}", name):
                raise refusal(where, _("choose another name for this driver"))
            if isinstance(table, dict) and (like := str(table.pop("like", ""))):
                if like not in tables:
                    raise refusal(where, _("there is no driver %(value)s") % {"value": quoted(like)})
                table = _merged(tables[like], table)
            tables[name], profiles[name] = table, Profile.parse(table, where)
    return profiles
