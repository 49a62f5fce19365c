"""The columns of lists, detail pages and exports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils import timezone
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeData
from django.utils.text import capfirst
from django.utils.translation import get_language, pgettext
from django.utils.translation import gettext as _

from lims.core import registry

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Badge:
    """A status, by word and colour. Tones: neutral, info, good, warn, bad."""

    text: "StrOrPromise"
    tone: str = "neutral"

    def __str__(self) -> str:
        return str(self.text)

    def __html__(self) -> str:
        return format_html('<span class="status status-{}">{}</span>', self.tone, self.text)


@dataclass(frozen=True)
class Column:
    """A field or property, reached through foreign keys with `__`, or whatever `value(row)` returns."""

    name: str
    label: "StrOrPromise" = ""
    value: Callable[[Any], Any] | None = None
    # Show a choice as a badge, with the tone of each value.
    tones: Mapping[Any, str] | None = None
    numeric: bool = False

    def of(self, row: Any) -> Any:
        if self.value:
            return self.value(row)
        *path, name = self.name.split("__")
        for step in path:
            row = getattr(row, step, None)
        if row is None:
            return None
        value = getattr(row, name)
        if labels := _choice_labels(row.__class__, name):
            shown = labels(get_language()).get(value, value)
        else:
            display = getattr(row, f"get_{name}_display", None)
            shown = display() if display else value
        return Badge(shown, self.tones.get(value, "neutral")) if self.tones is not None and shown else shown


@cache
def _choice_labels(model: Any, name: str) -> Callable[[str | None], dict[Any, str]] | None:
    """A field's labels in a language. `get_FIELD_display` translates every choice again for each row."""
    field = getattr(getattr(model, name, None), "field", None)
    # A procedure may be none of its field's choices.
    choices = None if hasattr(field, "label_of") else getattr(field, "choices", None)
    return cache(lambda language: {key: str(label) for key, label in choices}) if choices else None


def columns_of(model: type[models.Model], declared: Sequence[str | Column]) -> list[Column]:
    """The declared columns, each with a label."""
    columns = [Column(column) if isinstance(column, str) else column for column in declared]
    return [
        column if column.label else replace(column, label=_label(model, column.name)) for column in columns
    ]


def _label(model: Any, path: str) -> str:
    try:
        for name in path.split("__"):
            field = model._meta.get_field(name)
            model = field.related_model
        label = str(capfirst(getattr(field, "verbose_name", None) or model._meta.verbose_name))
        return f"{label} ({unit})" if (unit := getattr(field, "unit", "")) else label
    except FieldDoesNotExist:
        return str(capfirst(path))


def number_text(value: Any) -> str:
    """A number as people read it: every digit, and a true minus sign."""
    if value is None:
        return ""
    return (format(value, "f") if isinstance(value, Decimal) else str(value)).replace("-", "−")


def range_text(low: Any, high: Any, unit: str = "°C") -> str:
    if low == high:
        return f"{number_text(low)} {unit}"
    return _("%(low)s to %(high)s %(unit)s") % {
        "low": number_text(low),
        "high": number_text(high),
        "unit": unit,
    }


def as_cell(value: Any) -> Any:
    """A value for a spreadsheet."""
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, datetime):
        return timezone.localtime(value).strftime("%Y-%m-%d %H:%M")
    if isinstance(value, list | tuple):
        return ", ".join(str(as_cell(each)) for each in value)
    return value if value is None or isinstance(value, Decimal | int | float | date) else str(value)


def as_html(value: Any, user: Any) -> str:
    """A value for a page. An object links to its own page, if the user may open that kind of page."""
    if value is None or value in ("", []):
        return format_html('<span class="none">{}</span>', "—")
    if isinstance(value, SafeData | Badge):
        return conditional_escape(value)  # type: ignore[arg-type]
    if isinstance(value, list | tuple):
        return format_html_join(
            pgettext("list separator", ", "), "{}", ((as_html(each, user),) for each in value)
        )
    if isinstance(value, models.Model):
        resource = registry.resource_of(type(value))
        if resource and resource.page_rule.allows(user):
            return format_html('<a href="{}">{}</a>', registry.url_of(value), value)
    if isinstance(value, date):
        return format_html('<span class="text-nowrap">{}</span>', str(as_cell(value)))
    return conditional_escape(number_text(value) if isinstance(value, Decimal) else str(as_cell(value)))
