"""Every route of the product, with the rule that it declares."""

import re
from typing import NamedTuple

from django.urls import get_resolver


class Route(NamedTuple):
    pattern: str
    name: str
    view: object
    resource: object

    @property
    def is_api(self):
        return hasattr(self.view, "cls")

    @property
    def methods(self):
        if not self.is_api:
            return ["GET", "POST"]
        served = getattr(self.view, "actions", None) or vars(self.view.cls) | dict.fromkeys(
            dir(self.view.cls)
        )
        return [method.upper() for method in ("get", "post", "patch", "put", "delete") if method in served]

    def rule(self, method):
        """None if it declares none."""
        if not self.is_api:
            return getattr(self.view, "rule", None)
        view = self.view.cls(**self.view.initkwargs)
        view.action = getattr(self.view, "actions", {}).get(method.lower())
        rule = getattr(view, "rule", None)
        return rule if method == "GET" else getattr(view, "write_rule", None) or rule

    def path(self, pk=1):
        known = {"pk": pk, "index": 0, "procedure": "digital", "standard_type": "mercury"}
        return "/" + re.sub(
            r"<(?:\w+:)?(\w+)>", lambda part: str(known.get(part[1], "unknown")), self.pattern
        )


def all_routes(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(each.pattern)
        if hasattr(each, "url_patterns"):
            yield from all_routes(each.url_patterns, pattern)
        else:
            view = each.callback
            resource = each.default_args.get("resource") or getattr(
                getattr(view, "cls", None), "resource", None
            )
            yield Route(pattern, each.name, view, resource)


def table_of(route):
    """The API list of the objects whose ID the route takes."""
    name = route.pattern.removeprefix("api/v1/").partition("/<")[0]
    return {"portal/instruments": "instruments", "budgets/runs": "tasks"}.get(name, name)
