"""Imports, made through the services."""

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
