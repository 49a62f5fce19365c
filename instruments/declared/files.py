"""A declaration as a file, and the examples that are shipped."""

import json
from importlib.resources import files

from instruments.declared.format import MAX_BYTES, Declaration
from uncertainty.errors import InputError
from uncertainty.jsontext import parse_json
from uncertainty.language import gettext as _

EXAMPLES = ("transmitter", "dry-block")


def read_declaration(content: bytes) -> Declaration:
    """Without its version: that is given by whoever approves it here."""
    if len(content) > MAX_BYTES:
        raise InputError(_("A declaration has at most %(most)s kB.") % {"most": MAX_BYTES // 1000})
    data = parse_json(content)
    return Declaration.parse({key: value for key, value in data.items() if key != "version"})


def write_declaration(declaration: Declaration) -> bytes:
    return json.dumps(declaration.to_dict(), ensure_ascii=False, indent=2).encode()


def example(name: str) -> Declaration:
    return read_declaration((files(__package__) / "examples" / f"{name}.json").read_bytes())
