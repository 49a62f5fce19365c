"""Form fields for a certificate's tables and coefficients: pasted on a page, structured in the API."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import FileExtensionValidator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from lims.audit.services import plain
from lims.core.forms import NumberField
from lims.tables.cells import parse_quantity
from lims.tables.grid import Grid
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.reading import read_grids, to_table
from uncertainty.errors import InputError

MAX_TEXT = 200_000
MAX_ROWS = 2000
MAX_SCAN_MB = 20
_NUMBER = {"type": "string", "format": "decimal"}
_LIST = {"type": "array", "items": _NUMBER}


class _AsSent(serializers.Field):
    def to_internal_value(self, data: Any) -> Any:
        # A multipart request, which carries the scan, can only send structures as JSON text.
        if isinstance(data, str) and data.startswith(("[", "{")) and len(data) <= MAX_TEXT:
            with suppress(ValueError, RecursionError):
                return json.loads(data, parse_float=str)
        return data


@extend_schema_field({"anyOf": [{"type": "array", "items": _LIST}, {"type": "string"}]})
class _Rows(_AsSent):
    pass


@extend_schema_field({"anyOf": [{"type": "object", "additionalProperties": _NUMBER}, _LIST]})
class _Group(_AsSent):
    pass


def _is_number(text: str) -> bool:
    with suppress(InputError):
        parse_quantity(text, decimal="," if "," in text else ".")
        return True
    return False


def _upright(grid: Grid, columns: int) -> Grid:
    """Certificates often print a table sideways: the temperatures in one row, the values beneath."""
    rows = [row for row in grid.rows if row]
    labelled = all(len(row) > 1 and not _is_number(row[0]) and _is_number(row[1]) for row in rows)
    if 1 < len(rows) <= columns and (labelled or grid.width > columns):
        return Grid(rows=[list(column) for column in zip_longest(*rows, fillvalue="")])
    return grid


class TableField(forms.Field):
    """Rows of numbers, with or without a header. Optional columns come last."""

    api_field = _Rows

    def __init__(self, columns: Sequence[Column] = (), *, rows: int = 8, **options: Any) -> None:
        self.columns = columns
        attrs = {"rows": rows, "class": "font-monospace", "spellcheck": "false"}
        options.setdefault("required", False)
        super().__init__(widget=forms.Textarea(attrs), **options)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(row, list) for row in value):
            return "\n".join("\t".join(map(str, row)) for row in plain(value))
        return value

    def to_python(self, value: Any) -> Any:
        text = self.prepare_value(value)
        if text is None or not str(text).strip():
            return None
        if not isinstance(text, str):
            raise ValidationError(gettext("Give a list of rows, each a list of numbers."), "invalid")
        if len(text) > MAX_TEXT or text.strip().count("\n") > MAX_ROWS:
            raise ValidationError(
                gettext("A table has at most %(most)s rows.") % {"most": MAX_ROWS}, "invalid"
            )
        try:
            return self._read(text, upright=isinstance(value, list))
        except InputError as error:
            raise ValidationError(str(error).splitlines(), "invalid") from None

    def _read(self, text: str, upright: bool) -> list[list[Decimal]]:
        grid = read_grids(text, self.columns)[0]
        grid = grid if upright else _upright(grid, len(self.columns))
        options = Options()
        if any(map(_is_number, next(row for row in grid.rows if row))):
            if grid.width > len(self.columns):
                raise InputError(
                    gettext("Each row takes at most %(most)s numbers.") % {"most": len(self.columns)}
                )
            mapping = {
                letter: column.key for letter, column in zip("ABC"[: grid.width], self.columns, strict=False)
            }
            options = Options(header_row=0, mapping=mapping)
        table = to_table(grid, self.columns, options).check()
        return [
            [row.values[column.key] for column in self.columns if column.key in row.values]
            for row in table.rows
        ]


class UncertaintyField(TableField):
    """One U for the whole range, or a table of them."""

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = re.sub(r"^\s*U\s*[=＝]", "", value)
        if isinstance(value, int | float | Decimal) or (isinstance(value, str) and _is_number(value.strip())):
            return NumberField(difference=True, positive=True).clean(value)
        return super().to_python(value)


class _GroupWidget(forms.Widget):
    template_name = "standards/group.html"
    use_fieldset = is_wide = True

    def __init__(self, members: Mapping[str, forms.Field]) -> None:
        super().__init__()
        self.members = members

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        return data[name] if name in data else {key: data.get(f"{name}_{key}") for key in self.members}

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        values = dict(zip(self.members, value, strict=False)) if isinstance(value, list) else value or {}
        inputs = []
        for key, member in self.members.items():
            style = "form-select" if isinstance(member, forms.ChoiceField) else "form-control"
            inputs.append((member, member.widget.render(f"{name}_{key}", values.get(key), {"class": style})))
        return {"inputs": inputs}


class GroupField(forms.Field):
    """Numbers that belong together: left empty as a whole, or given as an object or, `ordered`, a list."""

    api_field = _Group

    def __init__(self, members: Mapping[str, forms.Field], *, ordered: bool = False, **options: Any) -> None:
        self.members, self.ordered = members, ordered
        super().__init__(required=False, widget=_GroupWidget(members), **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, list) and len(value) <= len(self.members):
            value = dict(zip(self.members, value, strict=False))
        if value in self.empty_values:
            return None
        if not isinstance(value, dict) or set(value) - set(self.members):
            raise ValidationError(
                gettext("Give these: %(names)s.") % {"names": ", ".join(self.members)}, "invalid"
            )
        if all(each in self.empty_values for each in value.values()):
            return None
        cleaned, faults = {}, []
        for key, member in self.members.items():
            try:
                cleaned[key] = member.clean(value.get(key))
            except ValidationError as error:
                faults += [f"{member.label}: {message}" for message in error.messages]
        if faults:
            raise ValidationError(faults, "invalid")
        return (
            list(cleaned.values())
            if self.ordered
            else {key: each for key, each in cleaned.items() if each is not None}
        )


class ReadingsField(forms.Field):
    """Repeated results in °C, on lines or apart by spaces."""

    widget = forms.Textarea({"rows": 4, "class": "font-monospace"})
    api_field = _Group
    least, most = 6, 100

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(str, plain(value))) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        texts = str(self.prepare_value(value) or "").replace(";", " ").replace(", ", " ").split()
        if texts and not self.least <= len(texts) <= self.most:
            message = gettext("Enter from %(least)s to %(most)s results.")
            raise ValidationError(message % {"least": self.least, "most": self.most}, "invalid")
        return plain([NumberField().clean(text) for text in texts])


class ScanField(forms.FileField):
    default_validators = [FileExtensionValidator(["pdf", "ofd", "jpg", "jpeg", "png", "tif", "tiff", "xml"])]

    def __init__(self, required: bool = False) -> None:
        super().__init__(
            label=_("Scanned file"), help_text=_("A PDF or a picture, up to 20 MB."), required=required
        )

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.size > MAX_SCAN_MB * 2**20:
            raise ValidationError(
                gettext("The file is larger than %(most)s MB.") % {"most": MAX_SCAN_MB}, "invalid"
            )
