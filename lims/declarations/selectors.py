"""The approved versions, for the look-up of procedures."""

import json
import threading
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from instruments.declared.format import Declaration
from instruments.declared.procedure import Declared
from instruments.procedure import OWN_PREFIX
from lims.core.procedures import Source
from lims.declarations.models import OwnProcedureVersion


class _Version(NamedTuple):
    approved_at: datetime
    declaration: dict[str, Any]
    retired: bool


# A page may name a procedure in every row. Outside a request nothing is kept, so nothing goes stale.
_request = threading.local()


def start_remembering(**signal: Any) -> None:
    _request.kept = {}


def stop_remembering(**signal: Any) -> None:
    _request.kept = None


def _kept() -> dict[Any, Any]:
    kept = getattr(_request, "kept", None)
    return {} if kept is None else kept


def forget() -> None:
    _kept().clear()


def _versions() -> dict[str, list[_Version]]:
    kept = _kept()
    if "versions" not in kept:
        found: dict[str, list[_Version]] = {}
        rows = OwnProcedureVersion.objects.order_by("procedure", "number")
        columns = ("procedure", "created_at", "declaration", "procedure__retired")
        for pk, approved_at, declaration, retired in rows.values_list(*columns):
            found.setdefault(f"{OWN_PREFIX}{pk}", []).append(_Version(approved_at, declaration, retired))
        kept["versions"] = found
    versions: dict[str, list[_Version]] = kept["versions"]
    return versions


@lru_cache(maxsize=256)
def _declared(key: str, text: str) -> Declared:
    return Declared(key, Declaration.parse(json.loads(text)))


class Approved(Source):
    def find(self, key: str, as_of: datetime | None) -> Declared | None:
        if not key.startswith(OWN_PREFIX) or not (versions := _versions().get(key)):
            return None
        earlier = [each for each in versions if as_of is None or each.approved_at <= as_of]
        return _declared(key, json.dumps((earlier[-1] if earlier else versions[0]).declaration))

    def keys(self) -> list[str]:
        return list(_versions())

    def unused(self) -> set[str]:
        return {key for key, versions in _versions().items() if versions[0].retired}
