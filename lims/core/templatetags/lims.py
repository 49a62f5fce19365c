"""Tags and filters that every template has."""

from functools import cache
from typing import Any

import lucide
from django import template
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.safestring import mark_safe

from lims.core import access, columns, registry

register = template.Library()
register.filter("figure", columns.number_text)


@register.simple_tag
@cache
def icon(name: str, size: int = 16) -> str:
    attributes = {"class": "icon", "aria-hidden": "true"}
    return mark_safe(lucide._render_icon(name + "", size, **attributes))


@register.filter
def passes(user: Any, rule: str) -> bool:
    """`user|passes:"QUALITY"`, for a rule of `lims.core.access`."""
    return bool(getattr(access, rule).allows(user))


@register.filter
def kind(subject: Any) -> Any:
    return subject._meta.verbose_name


@register.filter
def is_prose(value: Any) -> bool:
    """Too long for one column of a page's facts."""
    return len(str(columns.as_cell(value))) > 45


@register.simple_tag(takes_context=True)
def show(context: Any, value: Any) -> str:
    return columns.as_html(value, context.get("user"))


def _style(column: columns.Column, value: Any) -> str:
    # A number or a code is unreadable when it breaks at its hyphen.
    return "number" if column.numeric else "code" if len(str(value)) <= 20 else ""


@register.inclusion_tag("core/table.html", takes_context=True)
def table(
    context: Any, rows: Any, declared: Any = (), listing: Any = None, ticks: Any = False
) -> dict[str, Any]:
    """Rows of a resource. The first column links to each row's page."""
    rows = list(rows)
    model = type(rows[0])
    resource = registry.resource_of(model)
    found = columns.columns_of(model, declared or (resource.columns if resource else ()))
    user = context.get("user")
    linked = resource is not None and resource.page_rule.allows(user)

    def line(row: Any) -> dict[str, Any]:
        first, *rest = (column.of(row) for column in found)
        return {
            "row": row,
            "url": row.get_absolute_url() if linked else "",
            "style": _style(found[0], first),
            "first": columns.as_html(first if first not in (None, "") else row, None),
            "cells": [
                (_style(column, value), columns.as_html(value, user))
                for column, value in zip(found[1:], rest, strict=True)
            ],
        }

    lines = [line(row) for row in rows]
    return {
        "columns": found,
        "lines": lines,
        "listing": listing,
        "ticks": ticks,
        "request": context["request"],
    }


@register.inclusion_tag("core/panel.html", takes_context=True)
def panel(context: Any, panel: registry.Panel) -> dict[str, Any]:
    rows = panel.rows
    if isinstance(rows, QuerySet):
        rows = access.scope(context["user"], rows) if not rows.query.is_sliced else rows
    rows = list(rows[: panel.limit + 1]) if rows is not None else []
    shown = {"panel": panel, "rows": rows[: panel.limit], "has_more": len(rows) > panel.limit}
    return {**context.flatten(), **shown, **panel.context}


@register.inclusion_tag("core/menu.html", takes_context=True)
def menu(context: Any) -> dict[str, Any]:
    items = [(item, reverse(item.url_name)) for item in registry.menu(context["user"])]
    here = context["request"].path
    if resource := context.get("resource"):
        # The page of a part lights up the entry of its whole.
        while resource and resource.parent and not resource.menu:
            resource = registry.resource_of(resource.model._meta.get_field(resource.parent).related_model)
        here = f"/{resource.name}/" if resource else here
    current = max((url for _item, url in items if here.startswith(url)), key=len, default=None)
    sections = [
        (key, label, [(item, url) for item, url in items if item.section == key])
        for key, label in registry.SECTIONS.items()
    ]
    return {
        "sections": [
            {"key": key, "label": label, "entries": entries, "is_current": current in dict(entries).values()}
            for key, label, entries in sections
            if entries
        ],
        "current": current,
        "at_home": here == "/",
        "user": context["user"],
    }
