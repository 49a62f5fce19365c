"""The sample laboratory. Each app's `demo` module adds its part, through the services."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation

from lims.datadir import kept_secret

TIME_ZONE = "Asia/Shanghai"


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


@transaction.atomic
def load_demo() -> Demo:
    """Call every app's `prepare(demo)` in import order, then `load`, then `finish`. All of it or nothing."""
    modules = [import_module(f"{app}.demo") for app in settings.LIMS_APPS if find_spec(f"{app}.demo")]
    with timezone.override(TIME_ZONE), translation.override("en"):
        demo = Demo(demo_password(), timezone.localdate())
        for stage in ("prepare", "load", "finish"):
            for module in modules:
                if hasattr(module, stage):
                    getattr(module, stage)(demo)
    return demo
