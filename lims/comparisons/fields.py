"""Form fields for a band's points, and for results: a grid on the page, a list in the API."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from rest_framework import serializers

from lims.comparisons.matching import check_points
from lims.comparisons.models import Artefact
from lims.comparisons.tables.reading import read_point
from lims.core.api.serializers import DecimalText
from lims.tables.cells import parse_number
from uncertainty.comparison.inputs import Measured, place
from uncertainty.errors import InputError

KEYS = ("value", "U", "k")
MAX_RESULTS = 1000


class PointsField(forms.Field):
    def prepare_value(self, value: Any) -> Any:
        return PointList(value) if isinstance(value, list) else value

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=DecimalText(), **options)

    def to_python(self, value: Any) -> list[str]:
        words = value if isinstance(value, list) else re.split(r"(?:[,，;；、]|\s(?!\s*[°℃]))+", value or "")
        try:
            if odd := next((word for word in words if re.match(r"0\d", word)), None):
                raise InputError(
                    _("“%(text)s” is not a point. Write decimals with a full stop.") % {"text": odd}
                )
            points = list(dict.fromkeys(read_point(word) for word in words if word.strip()))
            check_points(points)
        except InputError as error:
            raise forms.ValidationError(str(error), "invalid") from None
        return points


class PointList(list[str]):
    """A list to the API, and text in the page's box."""

    def __str__(self) -> str:
        return ", ".join(self)


class MeasuredSerializer(serializers.Serializer):
    artefact = serializers.CharField(max_length=100, help_text="Its serial number.")
    point = DecimalText()
    value = DecimalText()
    U = DecimalText(required=False, allow_null=True)
    k = DecimalText(required=False, allow_null=True, help_text="2 if left out.")


class ResultsGrid(forms.Widget):
    template_name = "comparisons/results_grid.html"
    use_fieldset = True
    artefacts: Sequence[Artefact] = ()
    unit = ""
    # The cells at fault, as (serial, point, key).
    faulty: Sequence[tuple[str, str, str]] = ()

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        if isinstance(data.get(name), list):
            return data[name]
        rows = [
            {"artefact": artefact.serial, "point": point, "in_grid": True}
            | {key: data.get(f"{key}-{artefact.pk}-{point}", "").strip() for key in KEYS}
            for artefact in self.artefacts
            for point in artefact.band.points
        ]
        return [row for row in rows if row["value"] or row["U"]]

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        typed = {(row.get("artefact"), row.get("point")): row for row in value or ()}

        def cells(artefact: Artefact, point: str) -> list[dict[str, Any]]:
            return [
                {
                    "key": key,
                    "name": f"{key}-{artefact.pk}-{point}",
                    "text": typed.get((artefact.serial, point), {}).get(key) or "",
                    "faulty": (artefact.serial, point, key) in self.faulty,
                }
                for key in KEYS
            ]

        groups = [
            (each, [(point, cells(each, point)) for point in each.band.points]) for each in self.artefacts
        ]
        return {"groups": groups, "unit": self.unit}


class ResultsField(forms.Field):
    """Cleans to a list of `Measured`. In the grid, an empty U takes U and k from the artefact's row above."""

    widget = ResultsGrid

    def offer(self, artefacts: Sequence[Artefact], unit: str) -> None:
        self.widget.artefacts, self.widget.unit = artefacts, unit

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=MeasuredSerializer(), max_length=MAX_RESULTS, **options)

    def to_python(self, value: Any) -> list[Measured]:
        grid: Any = self.widget
        results: list[Measured] = []
        messages, grid.faulty = [], []
        for row in value or ():
            serial, point, key = row.get("artefact", ""), row.get("point", ""), "point"
            try:
                figures: dict[str, Any] = {"point": read_point(point)}
                for key in KEYS:
                    if row.get(key):
                        figures[key] = _number(row[key], "" if key == "k" else grid.unit)
                if "value" not in figures:
                    raise InputError(_("The value is missing."), "value")
                if row.get("in_grid") and "U" not in figures and results and results[-1].artefact == serial:
                    figures = {"U": results[-1].U, "k": results[-1].k} | figures
                results.append(Measured(artefact=serial, **figures))
            except InputError as error:
                messages.append(f"{error}{place(serial, point)}")
                grid.faulty.append((serial, point, error.where or key))
        if messages:
            raise forms.ValidationError(messages)
        return results


def _number(text: str, unit: str) -> Decimal:
    return parse_number(text, unit, difference=True)
