"""The ways in which a service says no, and one flat form for all of them."""

from collections.abc import Iterable
from typing import NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import IntegrityError
from django.utils.translation import gettext as _

from uncertainty.errors import InputError


class Refused(Exception):
    """A step that cannot be taken as things stand, with every reason."""

    code = "refused"

    def __init__(self, reasons: str | Iterable[str]) -> None:
        self.reasons = [reasons] if isinstance(reasons, str) else [str(reason) for reason in reasons]
        super().__init__(" ".join(self.reasons))


class Stale(Refused):
    """The object has changed since the user last saw it."""

    code = "stale"

    def __init__(self) -> None:
        super().__init__(_("Someone else has changed this since you opened it. Load it again first."))


def refuse_if(reasons: Iterable[str]) -> None:
    """Raise a guard's reasons, if it has any."""
    if found := list(reasons):
        raise Refused(found)


class Fault(NamedTuple):
    field: str | None
    code: str
    message: str


FAULTS = (ValidationError, InputError, Refused, IntegrityError)


def faults_of(error: Exception) -> list[Fault]:
    if isinstance(error, Refused):
        return [Fault(None, error.code, reason) for reason in error.reasons]
    if isinstance(error, InputError):
        return [Fault(error.where, "invalid", str(error))]
    if isinstance(error, ValidationError):
        return [
            Fault(None if field == NON_FIELD_ERRORS else field, each.code or "invalid", message)
            for field, errors in error.update_error_dict({}).items()
            for each in errors
            for message in each.messages
        ]
    return [Fault(None, "conflict", _("This conflicts with something already saved. Nothing was changed."))]
