"""A model's fields as the columns of a file, known by their labels in every language."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.core.fields import ExactDecimalField
from lims.tables.headers import Column

# What laboratories' own registers call the things that instruments and standards have in common.
USUAL_HEADERS = {
    "name": "名称|器具名称|计量器具名称|仪器名称|设备名称|样品名称|description|instrument name",
    "maker": "制造厂|制造厂家|制造商|制造单位|生产厂家|生产厂商|厂家|manufacturer|make|brand",
    "model": "型号|型号规格|规格型号|规格|model number|model no",
    "serial": "出厂编号|序列号|出厂号|器号|serial no|SN|S/N",
    "location": "使用地点|存放地点|使用部门|安装位置|location",
    "range": "测量范围|量程|温度范围|范围|measuring range|temperature range",
    "range_min": "测量下限|下限|量程下限|min|minimum",
    "range_max": "测量上限|上限|量程上限|max|maximum",
    "division": "分度值|分辨力|分辨率|最小分度|resolution|graduation|scale interval",
    "mpe": "最大允许误差|允许误差|允差|tolerance|maximum permissible error",
    "interval_months": "周期|检定周期|校准周期|复校间隔|interval|calibration interval",
}
_CODES = ("code", "serial", "customer_number", "model", "phone")


def in_every_language(words: Callable[[], Any]) -> list[Any]:
    """What `words()` gives in each language, the reader's own first."""
    found = [words()]
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            found.append(words())
    return found


def column(key: str, label: Any, headers: str = "", **options: Any) -> Column:
    """`label` is lazy. `headers` are further names, apart by bars."""
    labels = in_every_language(lambda: str(label))
    names = [*labels, *filter(None, f"{headers}|{USUAL_HEADERS.get(key, '')}".split("|"))]
    return Column(key, names, label=str(capfirst(labels[0])), **options)


def spellings(
    choices: Callable[[], Iterable[tuple[Any, Any]]], more: Mapping[Any, str] | None = None
) -> dict[Any, list[str]]:
    """Each choice under its labels, its own value and `more` names."""
    labels = in_every_language(lambda: {value: str(label) for value, label in choices()})
    return {
        value: [
            *(each[value] for each in labels),
            str(value),
            *filter(None, (more or {}).get(value, "").split("|")),
        ]
        for value in labels[0]
    }


def field_column(
    model: Any, name: str, headers: str = "", more: Mapping[Any, str] | None = None, **options: Any
) -> Column:
    field = model._meta.get_field(name)
    own: dict[str, Any] = {"kind": "code" if name in _CODES else "text"}
    if field.choices:
        own = {"choices": spellings(lambda: field.choices, more)}
    elif isinstance(field, ExactDecimalField):
        own = {"kind": "number", "unit": field.unit, "difference": field.difference}
    elif isinstance(field, models.IntegerField):
        own = {"kind": "number", "unit": "month" if name.endswith("_months") else ""}
    elif isinstance(field, models.DateField | models.BooleanField):
        own = {"kind": "date" if isinstance(field, models.DateField) else "flag"}
    return column(name, field.verbose_name, headers, **own | options)


def take_range(values: dict[str, Any]) -> None:
    """One cell for the range stands for the two limits."""
    for name, end in zip(("range_min", "range_max"), values.pop("range", ()), strict=False):
        if values.setdefault(name, end) != end:
            raise ValidationError({name: _("This disagrees with the range in the same row.")})


class FieldChecker:
    """Validates values as their model's fields do. A register repeats itself, so each is judged once."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.passed: dict[tuple[str, str], Any] = {}

    def clean(self, values: Mapping[str, Any], required: Iterable[str] = ()) -> dict[str, Any]:
        faults: dict[str, Any] = {name: _("This must be given.") for name in required if name not in values}
        cleaned = {}
        for name, value in values.items():
            if (key := (name, str(value))) not in self.passed:
                field = self.model._meta.get_field(name)
                try:
                    if isinstance(field, models.IntegerField) and Decimal(value) != int(value):
                        raise ValidationError(_("Enter a whole number."))
                    self.passed[key] = field.clean(value, None)
                except ValidationError as error:
                    faults[name] = error
                    continue
            cleaned[name] = self.passed[key]
        if faults:
            raise ValidationError(faults)
        return cleaned
