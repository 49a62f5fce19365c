"""An instrument's figures decide its verdict, so the apps that hold readings watch them change."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.forms import TextField


@dataclass(frozen=True)
class Respecification:
    user: User
    reason: str = ""
    # A page asks for the reason. A program written before there was one may leave it out.
    asks_reason: bool = False
    # The keys of the instruments that it can touch; None for any.
    instruments: Collection[int] | None = None


class AsksReason(forms.Form):
    """For a form whose service is `respecifying`: it passes on `reason` and `asks_reason`."""

    reason = TextField(
        label=_("Reason"),
        required=False,
        max_length=500,
        help_text=_("Needed where a job has readings. Reviewers see it, and the raw record prints it."),
    )

    def clean(self) -> dict[str, Any]:
        return self.cleaned_data | {"asks_reason": getattr(self, "is_on_page", False)}


WATCHERS: list[Callable[[Respecification], AbstractContextManager[None]]] = []


@contextmanager
def respecifying(change: Respecification) -> Iterator[None]:
    """Around every write that may alter the `instrument` of a record. It is one transaction."""
    with transaction.atomic(), ExitStack() as stack:
        for watcher in WATCHERS:
            stack.enter_context(watcher(change))
        yield
