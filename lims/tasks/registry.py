"""The handlers of tasks, by name. Each app declares its own in a `tasks.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar
from zoneinfo import ZoneInfo

from django.conf import settings

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

    from lims.tasks.models import Task

Handler = Callable[["Task"], dict[str, Any] | None]
H = TypeVar("H", bound=Handler)


@dataclass(frozen=True)
class Kind:
    handler: Handler
    label: "StrOrPromise"
    cancellable: bool = True
    daily: bool = False


KINDS: dict[str, Kind] = {}


def task(name: str, *, label: "StrOrPromise" = "", cancellable: bool = True) -> Callable[[H], H]:
    """Declare a handler. It opens its own transactions, and must be safe to run a second time."""

    def register(handler: H) -> H:
        KINDS[name] = Kind(handler, label or name, cancellable)
        return handler

    return register


def daily(name: str, *, label: "StrOrPromise" = "") -> Callable[[H], H]:
    """Declare a handler that runs once on each of the laboratory's days, as soon as the server is up."""

    def register(handler: H) -> H:
        KINDS[name] = Kind(handler, label or name, daily=True)
        return handler

    return register


def _site_settings() -> tuple[str, str]:
    return settings.LANGUAGE_CODE, settings.TIME_ZONE


_local_settings = _site_settings


def use_local_settings(source: Callable[[], tuple[str, str]]) -> None:
    """Take the language and the time zone from `source`. The laboratory's app lies above this one."""
    global _local_settings
    _local_settings = source


def local_settings() -> tuple[str, ZoneInfo]:
    language, zone = _local_settings()
    return language, ZoneInfo(zone)
