"""Imports, made through the services."""

from pathlib import Path

from lims.imports import services
from lims.tables.table import Fault


def checked(user, kind, content, **settings):
    content = content.encode() if isinstance(content, str) else content
    source = services.keep(user, kind, content, "register.csv", **settings)
    services.check(user, source)
    return source


def faults(source):
    return [str(Fault(**fault)) for fault in source.preview["faults"]]


def counts(source):
    """{what: (added, changed, unchanged)}"""
    return {
        each["what"]: (each["added"], each["changed"], each["unchanged"]) for each in source.preview["counts"]
    }


def imported(user, kind, content, reason="", **settings):
    source = checked(user, kind, content, **settings)
    assert faults(source) == []
    services.save(user, source, reason, source.preview["digest"])
    return source


def asked(source):
    """The keys of the questions, and the settings, that hold an import up."""
    return {fault["question"].removeprefix("answers.") for fault in source.preview["faults"]}


def set_aside(source):
    return [row["row"] for row in source.preview["set_aside"]]


def case(number):
    """One of the made-up files that release 1.0.0 misread or refused."""
    return next((Path(__file__).parents[1] / "cases" / "imports").glob(f"{number}*")).read_bytes()
