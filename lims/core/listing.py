"""A resource's rows as a request filters, searches and sorts them: the same for list, export and API."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import django_filters
from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q, QuerySet
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.core.access import STAFF, scope
from lims.core.columns import as_cell, columns_of
from lims.core.files import attachment
from lims.core.forms import DateField, scope_choices
from lims.core.procedure_field import ProcedureField, ProcedureSelect
from lims.core.procedures import is_gone
from lims.core.resource import Resource
from lims.core.search import matching
from lims.tables.writing import write_csv, write_xlsx

WRITERS = {"xlsx": write_xlsx, "csv": write_csv}


class DateFilter(django_filters.DateFilter):
    field_class = DateField


class _ProcedureChoice(django_filters.fields.ChoiceField):
    widget = ProcedureSelect

    def valid_value(self, value: Any) -> bool:
        return not is_gone(value)


class _ProcedureFilter(django_filters.ChoiceFilter):
    field_class = _ProcedureChoice


class _Filters(django_filters.FilterSet):
    @classmethod
    def filter_for_lookup(cls, field: Any, lookup_type: str) -> Any:
        if type(field) is models.DateField:
            return DateFilter, {}
        if isinstance(field, ProcedureField):
            return _ProcedureFilter, {"choices": field.choices}
        return super().filter_for_lookup(field, lookup_type)


@cache
def filterset_of(resource: Resource) -> Any:
    declared = resource.filters if isinstance(resource.filters, Mapping) else dict.fromkeys(resource.filters)
    meta = type("Meta", (), {"model": resource.model, "fields": list(declared)})
    own = {name: each for name, each in declared.items() if each is not None}
    return type(f"{resource.model.__name__}Filters", (_Filters,), {"Meta": meta, **own})


class Listing:
    def __init__(self, resource: Resource, user: Any, query: Any) -> None:
        self.resource, self.user = resource, user
        self.text = query.get("q", "").strip()
        self.ordering = query.get("ordering") or resource.orderings[0]
        self.filters = filterset_of(resource)(query, resource.rows(user))
        if not STAFF.allows(user):
            for name in set(self.filters.filters) - set(resource.outside_filters):
                del self.filters.filters[name]
        self.form = self.filters.form
        scope_choices(self.form, user)
        for field in self.form.fields.values():
            field.label = capfirst(field.label)
            if isinstance(field.widget, forms.NullBooleanSelect):
                field.widget.choices = [("", _("All")), ("true", _("Yes")), ("false", _("No"))]

    @property
    def sortable(self) -> set[str]:
        return {"id", *(name.removeprefix("-") for name in self.resource.orderings)}

    @property
    def sort_field(self) -> Any:
        return self.resource.model._meta.get_field(self.ordering.removeprefix("-"))

    @property
    def descending(self) -> bool:
        return bool(self.ordering.startswith("-"))

    def rows(self) -> QuerySet[Any]:
        if self.ordering.removeprefix("-") not in self.sortable:
            message = _("Sort by one of: %(names)s.") % {"names": ", ".join(sorted(self.sortable))}
            raise ValidationError({"ordering": message})
        if not self.form.is_valid():
            raise ValidationError(self.form.errors.as_data())
        # The two databases disagree on where empty values go.
        empty = {"nulls_last": True} if self.sort_field.null else {}
        key = F(self.sort_field.attname)
        order = (key.desc(**empty), "-pk") if self.descending else (key.asc(**empty), "pk")
        rows = self.filters.qs.order_by(*order)
        if self.text and self.resource.search_through and not STAFF.allows(self.user):
            rows = rows.filter(self._is_searchable(rows))
        return matching(rows, self.resource.search, self.text, self.resource.search_through)

    def _is_searchable(self, rows: QuerySet[Any]) -> Q:
        """What a row names may have passed to another customer. Then only the row's own fields find it."""
        named = [self.resource.model._meta.get_field(name) for name in self.resource.search_through]
        visible = [(f"{each.name}__in", scope(self.user, each.related_model.objects.all())) for each in named]
        return Q(*visible) | Q(pk__in=matching(rows, self.resource.search, self.text).values("pk"))

    def export(self, kind: str) -> HttpResponseBase:
        resource = self.resource
        columns = columns_of(resource.model, resource.export_columns or resource.columns)
        lines = (line for row in self.rows().iterator(2000) for line in resource.export_lines(row))
        cells = ([as_cell(column.of(line)) for column in columns] for line in lines)
        return export_table(resource.name, kind, [str(column.label) for column in columns], cells)


def export_table(name: str, kind: str, headers: list[str], cells: Any) -> HttpResponseBase:
    if kind not in WRITERS:
        raise ValidationError({"as": _("Export as xlsx or csv.")})
    return attachment(WRITERS[kind](headers, cells), f"{name}-{timezone.localdate()}.{kind}")
