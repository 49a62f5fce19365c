"""The sample laboratory. Each app's `demo` module adds its part, through the services."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation

from lims.datadir import kept_secret

TIME_ZONE = "Asia/Shanghai"

# Yields a day, counted from today, and then does what happened on it.
History = Iterator[int]


@dataclass
class Demo:
    password: str
    today: date
    # By user name.
    users: dict[str, Any] = field(default_factory=dict)
    # "a" and "b" have portal users; "own" is the laboratory itself.
    customers: dict[str, Any] = field(default_factory=dict)
    # Whatever an app leaves for those after it.
    objects: dict[str, Any] = field(default_factory=dict)

    def day(self, offset: int) -> date:
        """Dates are relative, so that every state shows whenever the demo is loaded."""
        return self.today + timedelta(days=offset)


def demo_password() -> str:
    return kept_secret(settings.DATA_DIR / "demo_password", 9)


@contextmanager
def _clock_on(offset: int) -> Iterator[None]:
    """Fields hold `timezone.now` itself as their default, so the `datetime` that it asks is replaced."""

    class Clock(type):
        def __instancecheck__(cls, value: object) -> bool:
            return isinstance(value, datetime)

        def now(cls, tz: tzinfo | None = None) -> datetime:
            return datetime.now(tz) + timedelta(days=offset)

    with patch.object(timezone, "datetime", Clock("datetime", (), {})):
        yield


def play(histories: Iterable[History]) -> None:
    """All in the order of their days, each step by its day's clock, so that numbers and dates agree."""
    waiting = sorted((next(history), turn, history) for turn, history in enumerate(histories))
    while waiting:
        offset, turn, history = heapq.heappop(waiting)
        with _clock_on(offset):
            following = next(history, None)
        if following is not None:
            heapq.heappush(waiting, (following, turn, history))


@transaction.atomic
def load_demo() -> Demo:
    """Every app's `load(demo)` in import order, their `history`, then `finish`. All of it or nothing."""
    modules = [import_module(f"{app}.demo") for app in settings.LIMS_APPS if find_spec(f"{app}.demo")]
    with timezone.override(TIME_ZONE), translation.override("en"):
        demo = Demo(demo_password(), timezone.localdate())

        def call(stage: str) -> list[Any]:
            return [getattr(module, stage)(demo) for module in modules if hasattr(module, stage)]

        call("load")
        play(call("history"))
        call("finish")
    return demo
