"""Form fields of the front desk: points, a row for each instrument, and files."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.core.api.serializers import DecimalText
from lims.core.forms import NumberField
from lims.equipment.models import Instrument
from lims.jobs.models import kind_choices
from lims.jobs.photographs import printable
from lims.jobs.planning import MAX_POINTS, listed
from lims.tables.spelling import known_unit

MAX_ROWS = 200
MAX_FILE_MB = 20
MAX_PHOTOGRAPHS = 8
_UNIT = re.compile(r"°\s*[CF]|[℃℉K]")
_ROW_KEYS = ("kind", "points", "extra_points")


class Points(list[Decimal]):
    """With the unit in which they were typed, if any was."""

    unit = ""


def require_unit(points: Iterable[Any], unit: str) -> None:
    if (typed := getattr(points, "unit", "")) and unit and typed != unit:
        message = gettext("These points are in %(typed)s, but the instrument reads %(unit)s.")
        raise forms.ValidationError(message % {"typed": typed, "unit": unit})


class PointsField(forms.Field):
    """Temperatures: a line of text on the page, a list in the API."""

    unit = "°C"

    def prepare_value(self, value: Any) -> Any:
        return listed(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[Decimal]:
        given = [str(each) for each in value] if isinstance(value, list) else [value or ""]
        units = {known_unit(found) or "" for text in given for found in _UNIT.findall(text)}
        if len(units) > 1:
            raise forms.ValidationError(gettext("Give all the points in one unit."))
        texts = [_UNIT.sub(" ", text) for text in given]
        texts = texts if isinstance(value, list) else re.split(r"[\s,;，；、]+", texts[0])
        if len(texts) > MAX_POINTS:
            raise forms.ValidationError(gettext("Give at most %(most)s points.") % {"most": MAX_POINTS})
        read = NumberField(unit=self.unit or "°C").to_python
        points = Points(point for text in texts if (point := read(text)) is not None)
        points.unit = "".join(units)
        require_unit(points, self.unit)
        return points

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=DecimalText(), max_length=MAX_POINTS, **options)


class IntakeRowSerializer(serializers.Serializer[Any]):
    instrument = serializers.IntegerField(min_value=1, max_value=2**63 - 1)
    kind = serializers.CharField(required=False, allow_blank=True, help_text="As the job's `kind`.")
    points = PointsField().api_field(required=False)
    extra_points = PointsField().api_field(required=False)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError(
                {name: [gettext("Unknown key.")] for name in unknown}, "unknown"
            )
        return super().to_internal_value(data)


class RowsWidget(forms.Widget):
    """A table of inputs named `rows-KEY-kind` and so on. Its script follows the choice of instruments."""

    template_name = "jobs/rows.html"
    is_wide = use_fieldset = True
    # Whether the table is the point of its page, and so stands unfolded.
    is_open = False

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if name in data:
            return data[name]
        rows: dict[int, dict[str, Any]] = {}
        for key in data:
            if found := re.fullmatch(rf"{name}-([0-9]{{1,18}})-({'|'.join(_ROW_KEYS)})", key):
                rows.setdefault(int(found[1]), {"instrument": int(found[1])})[found[2]] = data[key]
        return list(rows.values())

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        rows = value[:MAX_ROWS] if isinstance(value, list) else []
        known = Instrument.objects.in_bulk([row["instrument"] for row in rows])
        shown = [
            {key: PointsField().prepare_value(row.get(key, "")) for key in _ROW_KEYS}
            | {"key": row["instrument"], "name": str(known[row["instrument"]])}
            for row in rows
            if row["instrument"] in known
        ]
        is_used = any(row[key] for row in shown for key in _ROW_KEYS)
        return {"rows": shown, "kinds": kind_choices(), "is_open": self.is_open, "is_used": is_used}


class RowsField(forms.Field):
    """The kind and the points of single instruments, by each one's key."""

    widget = RowsWidget

    def __init__(self) -> None:
        super().__init__(label=_("Kind and points by instrument"), required=False)

    def to_python(self, value: Any) -> dict[int, dict[str, Any]]:
        rows = value or []
        if not isinstance(rows, list) or len(rows) > MAX_ROWS:
            raise forms.ValidationError(gettext("Give at most %(most)s rows.") % {"most": MAX_ROWS})
        found, faults = {}, []
        for row in rows:
            key = row.get("instrument")
            try:
                if key is None or key in found:
                    raise forms.ValidationError(gettext("Each row must name a different instrument."))
                found[key] = self._row(row)
            except forms.ValidationError as error:
                name = Instrument.objects.filter(pk=key).first() or key
                faults += [f"{name}: {text}" if name else text for text in error.messages]
        if faults:
            raise forms.ValidationError(faults)
        return found

    def _row(self, row: Mapping[str, Any]) -> dict[str, Any]:
        kind = forms.ChoiceField(choices=kind_choices, required=False)
        points = PointsField(required=False)
        points.unit = ""
        fields = dict(zip(_ROW_KEYS, (kind, points, points), strict=True))
        return {name: field.clean(row[name]) for name, field in fields.items() if name in row}

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=IntakeRowSerializer(), max_length=MAX_ROWS, **options)


class AttachmentField(forms.FileField):
    def validate(self, value: UploadedFile | None) -> None:
        super().validate(value)
        if value and (value.size or 0) > MAX_FILE_MB * 2**20:
            raise forms.ValidationError(
                gettext("The file is larger than %(most)s MB.") % {"most": MAX_FILE_MB}, "invalid"
            )


class _SeveralFiles(forms.FileInput):
    allow_multiple_selected = True
    is_wide = True


class PhotographsField(AttachmentField):
    widget = _SeveralFiles({"accept": "image/jpeg,image/png,image/webp"})

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        uploads = data or []
        if len(uploads) > MAX_PHOTOGRAPHS:
            raise forms.ValidationError(
                gettext("Give at most %(most)s photographs.") % {"most": MAX_PHOTOGRAPHS}
            )
        for upload in uploads:
            super().clean(upload)
            printable(upload.read(), upload.name)
        return list(uploads)

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=serializers.FileField(), max_length=MAX_PHOTOGRAPHS, **options)
