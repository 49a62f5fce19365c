"""The one look-up of procedures: shipped, installed, declared by the laboratory, or gone."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from instruments.procedure import Procedure
from instruments.procedures import PROCEDURES, procedure_of
from instruments.record import Record
from uncertainty.errors import InputError
from uncertainty.language import gettext as library_text


class Gone(Procedure[Record]):
    """Stands in for a procedure whose package was uninstalled. It names it, and computes nothing."""

    designation = document_title = ""
    schema = Record
    standard_types = ()

    def __init__(self, key: str) -> None:
        vars(self).update(key=key, title=key)

    def read(self, data: Any) -> Record:
        text = _("The procedure “%(key)s” is not installed. Its package is needed for this.")
        raise InputError(text % {"key": self.key}, "procedure")


class Source:
    """What an app knows about procedures. Apps above this one add theirs to `SOURCES`."""

    def find(self, key: str, as_of: datetime | None) -> Procedure[Any] | None:
        return None

    def keys(self) -> list[str]:
        """Of those that it adds."""
        return []

    def unused(self) -> set[str]:
        """The keys that everyday forms leave out."""
        return set()


SOURCES: list[Source] = []


def find_procedure(key: str, as_of: datetime | None = None) -> Procedure[Any]:
    """Where it has versions: the one in force, now or `as_of` some time."""
    if key in PROCEDURES:
        return PROCEDURES[key]
    return next((found for source in SOURCES if (found := source.find(key, as_of))), None) or Gone(key)


def of_record(record: Mapping[str, Any]) -> Procedure[Any]:
    """A record of a declared procedure has its own copy."""
    return procedure_of(record) if "declaration" in record else find_procedure(record["procedure"])


def is_gone(key: str) -> bool:
    return isinstance(find_procedure(key), Gone)


def installed() -> dict[str, Procedure[Any]]:
    """Those written in Python. They are known without a database."""
    return PROCEDURES


def known() -> dict[str, Procedure[Any]]:
    return PROCEDURES | {key: find_procedure(key) for source in SOURCES for key in source.keys()}  # noqa: SIM118


def in_use() -> dict[str, Procedure[Any]]:
    """Those that the laboratory runs."""
    unused = {key for source in SOURCES for key in source.unused()}
    return {key: procedure for key, procedure in known().items() if key not in unused}


def title_of(key: str) -> str:
    return library_text(find_procedure(key).title)
