"""The procedures. Each module here that defines `PROCEDURE` is one, and is found without being listed."""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from instruments.declared.procedure import declared_in
from instruments.entry_points import installed_procedures
from instruments.procedure import OWN_PREFIX, Procedure
from uncertainty.errors import InputError
from uncertainty.language import gettext as _

_found = [import_module(f"{__name__}.{module.name}").PROCEDURE for module in iter_modules(__path__)]

SHIPPED: dict[str, Procedure[Any]] = {
    procedure.key: procedure for procedure in sorted(_found, key=lambda procedure: procedure.position)
}
# The second holds why an installed package's procedure was left out.
_installed, REJECTED = installed_procedures(taken=SHIPPED)

PROCEDURES: dict[str, Procedure[Any]] = SHIPPED | _installed


def procedure_named(key: object) -> Procedure[Any]:
    if not isinstance(key, str) or key not in PROCEDURES:
        raise InputError(
            _("“procedure” is “%(key)s”, but must be one of: %(keys)s.")
            % {"key": key, "keys": ", ".join(PROCEDURES)},
            "procedure",
        )
    return PROCEDURES[key]


def procedure_of(record: Mapping[str, Any]) -> Procedure[Any]:
    """The one that it declares, or else the one that it names."""
    key = record.get("procedure")
    is_declared = "declaration" in record or (isinstance(key, str) and key.startswith(OWN_PREFIX))
    return declared_in(record) if is_declared else procedure_named(key)
