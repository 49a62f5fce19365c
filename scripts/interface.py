"""List what a release offers to programs, so that the tests can hold every later release to it.

    python scripts/interface.py tests/released/VERSION

It describes the `lims` that Python imports. Run it once for a release, after the last change.
Each line is a subject and its words. `!` ends a word that the caller must give, `.` starts a
member, and the parameters before `*` may be given by position.
"""

import argparse
import importlib
import inspect
import os
import pkgutil
import sys
import tempfile
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

from pydantic import BaseModel

Listing = dict[str, list[str]]
LIBRARIES = ("instruments", "uncertainty")


def names(*, imported_too: bool = False) -> Listing:
    """The libraries' public names. One that has moved is still offered while its old module imports it."""
    found: Listing = {}
    for module in _modules():
        exported = getattr(module, "__all__", ())
        members = found.setdefault(module.__name__, [])
        for name, thing in sorted(vars(module).items()):
            home = getattr(thing, "__module__", None) if callable(thing) else None
            if name.startswith("_") or not (imported_too or name in exported or home == module.__name__):
                continue
            members.append(f".{name}")
            if home and home.split(".")[0] in LIBRARIES:
                found |= _callable(f"{module.__name__}:{name}", thing, imported_too)
    return {subject: words for subject, words in found.items() if words or imported_too}


def _modules() -> Iterator[Any]:
    for library in map(importlib.import_module, LIBRARIES):
        yield library
        for each in pkgutil.walk_packages(library.__path__, f"{library.__name__}."):
            yield importlib.import_module(each.name)


def _callable(subject: str, thing: Any, inherited_too: bool) -> Listing:
    # A function without parameters is listed too, so that it cannot gain a required one.
    found = {subject: _parameters(thing)}
    for name in dir(thing) if inspect.isclass(thing) else ():
        if not name.startswith(("_", "model_")) and (inherited_too or name in vars(thing)):
            found[subject].append(f".{name}")
            if inspect.isroutine(method := getattr(thing, name, None)):
                found[f"{subject}.{name}"] = _parameters(method)
    return found


def _parameters(thing: Any) -> list[str]:
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        # Its signature is not there until its first use.
        fields = thing.model_fields.items()
        return ["*", *(_word(field.alias or name, field.is_required()) for name, field in fields)]
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ["*"]
    by_position: list[str] = []
    by_name: list[str] = []
    for each in parameters:
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            by_name.append("*args" if each.kind is each.VAR_POSITIONAL else "**keywords")
        elif each.name != "self" and not each.name.startswith("_"):
            word = _word(each.name, each.default is each.empty)
            (by_name if each.kind is each.KEYWORD_ONLY else by_position).append(word)
    return [*by_position, "*", *by_name]


def _word(name: str, required: Any) -> str:
    return f"{name}!" if required else name


def commands() -> Listing:
    from lims.cli import COMMANDS

    found = {}
    for name in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        module = "import_table" if name == "import" else name
        importlib.import_module(f"lims.cli.{module}").add_arguments(parser)
        by_position, flags = [], []
        for action in parser._actions:
            if action.option_strings:
                flags += [_word(flag, action.required) for flag in action.option_strings]
            else:
                by_position.append(_word(action.dest, action.required))
            flags += [f"{action.dest}={each}" for each in action.choices or () if isinstance(each, str)]
        found[name] = [*by_position, "*", *flags]
    return found


def operations(schema: dict[str, Any]) -> Listing:
    """A generated client calls an operation by its ID, so that is part of the subject."""
    found = {}
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            words = [_word(each["name"], each.get("required")) for each in operation.get("parameters", ())]
            for content in operation.get("requestBody", {}).get("content", {}).values():
                words += _keys(schema, content["schema"], sent=True)
            subject = f"{method.upper()}:{path.removeprefix('/api/v1/')}:{operation['operationId']}"
            found[subject] = sorted(set(words))
    return found


def components(schema: dict[str, Any]) -> Listing:
    """The keys of each answer. Those of a request are listed with its operation, unless it is nested."""
    bodies = {
        content["schema"].get("$ref", "").rpartition("/")[2]
        for methods in schema["paths"].values()
        for operation in methods.values()
        for content in operation.get("requestBody", {}).get("content", {}).values()
    }
    return {
        name: [] if name in bodies else _keys(schema, component, sent=name.endswith("Request"))
        for name, component in schema["components"]["schemas"].items()
    }


def _keys(schema: dict[str, Any], part: dict[str, Any], *, sent: bool) -> list[str]:
    while "$ref" in part:
        part = schema["components"]["schemas"][part["$ref"].rpartition("/")[2]]
    return [_word(name, sent and name in part.get("required", ())) for name in part.get("properties", ())]


def breaks(released: Listing, current: Listing) -> Iterator[str]:
    """What a program written against `released` can no longer do."""
    for subject, old in released.items():
        if (new := current.get(subject)) is None:
            yield f"{subject} is gone"
            continue
        offered = {word.rstrip("!") for word in new}
        yield from (f"{subject} has lost {word}" for word in old if word.rstrip("!") not in offered)
        yield from (f"{subject} now requires {word}" for word in new if word[-1] == "!" and word not in old)
        if "*" in old and _in_order(new)[: len(_in_order(old))] != _in_order(old):
            yield f"{subject} no longer starts with {', '.join(_in_order(old))}"


def _in_order(words: list[str]) -> list[str]:
    return [word.rstrip("!") for word in takewhile("*".__ne__, words)]


def read(path: Path) -> Listing:
    return {subject: words for subject, *words in map(str.split, path.read_text("utf-8").splitlines())}


def main(folder: Path) -> None:
    import django

    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(LIMS_DATA_DIR=scratch, DJANGO_SETTINGS_MODULE="lims.settings")
        django.setup()
        from drf_spectacular.generators import SchemaGenerator

        schema = SchemaGenerator().get_schema(public=True)
    lists = {
        "names": names(),
        "commands": commands(),
        "operations": operations(schema),
        "components": components(schema),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, listing in lists.items():
        lines = (" ".join([subject, *words]) + "\n" for subject, words in sorted(listing.items()))
        (folder / f"{name}.txt").write_text("".join(lines), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
