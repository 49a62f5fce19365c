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
from lims.core.procedure_field import ProcedureField
from lims.tables import vocabulary
from lims.tables.headers import Column

_CODES = ("code", "serial", "customer_number", "model", "phone")


def in_every_language(words: Callable[[], Any]) -> list[Any]:
    """What `words()` gives in each language, the reader's own first."""
    found = [words()]
    for code, _name in settings.LANGUAGES:
        with translation.override(code):
            found.append(words())
    return found


def column(key: str, label: Any, *tables: str, known_as: str = "", **options: Any) -> Column:
    """`label` is lazy. The vocabulary's `tables` have its other names, under its key or `known_as`."""
    labels, name = in_every_language(lambda: str(label)), known_as or key
    names = [*labels, *vocabulary.headers(name, *tables)]
    fallbacks = vocabulary.fallbacks(name, *tables)
    return Column(key, names, label=str(capfirst(labels[0])), fallbacks=fallbacks, **options)


def spellings(choices: Callable[[], Iterable[tuple[Any, Any]]], key: str = "") -> dict[Any, list[str]]:
    """Each choice under its labels, its own value, and what the vocabulary has for the column `key`."""
    labels = in_every_language(lambda: {value: str(label) for value, label in choices()})
    more = vocabulary.choices(key)
    return {
        value: [*(each[value] for each in labels), str(value), *more.get(str(value), ())]
        for value in labels[0]
    }


def field_column(model: Any, name: str, *tables: str, **options: Any) -> Column:
    field = model._meta.get_field(name)
    own: dict[str, Any] = {"kind": "code" if name in _CODES else "text"}
    if isinstance(field, ProcedureField):
        own = {"choices": spellings(field.every_choice, name)}
    elif field.choices:
        own = {"choices": spellings(lambda: field.choices, name)}
    elif isinstance(field, ExactDecimalField):
        own = {"kind": "number", "unit": field.unit, "difference": field.difference}
    elif isinstance(field, models.IntegerField):
        own = {"kind": "number", "unit": "month" if name.endswith("_months") else ""}
    elif isinstance(field, models.DateField | models.BooleanField):
        own = {"kind": "date" if isinstance(field, models.DateField) else "flag"}
    return column(name, field.verbose_name, *tables, **own | options)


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
