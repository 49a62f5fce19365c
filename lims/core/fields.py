"""A model field for decimals that keeps every digit as it was typed."""

from decimal import Decimal, InvalidOperation
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _

from lims.core.forms import NumberField


class ExactDecimalField(models.Field[Any, Any]):
    """A Decimal stored as text, since SQLite's decimal column keeps 15 digits and drops trailing zeros.

    The database compares it as text: order and compare in Python, or cast.
    """

    empty_strings_allowed = False

    def __init__(
        self, *args: Any, unit: str = "°C", difference: bool = False, positive: bool = False, **kwargs: Any
    ) -> None:
        """The three options are those of `NumberField`. They change no column, so no migration holds them."""
        self.unit, self.difference, self.positive = unit, difference, positive
        super().__init__(*args, **kwargs)

    def validate(self, value: Any, model_instance: Any) -> None:
        super().validate(value, model_instance)
        self.formfield(required=False).clean(value)

    def get_internal_type(self) -> str:
        return "TextField"

    def to_python(self, value: Any) -> Decimal | None:
        if value is None or value == "":
            return None
        try:
            number = Decimal(str(value))
        except InvalidOperation:
            number = Decimal("NaN")
        if not number.is_finite():
            raise ValidationError(_("“%(value)s” is not a number.") % {"value": value}, "invalid")
        return number

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value)

    def get_prep_value(self, value: Any) -> str | None:
        number = self.to_python(value)
        return None if number is None else format(number, "f")

    def formfield(self, form_class: Any = None, choices_form_class: Any = None, **kwargs: Any) -> Any:
        options: dict[str, Any] = {
            "unit": self.unit,
            "difference": self.difference,
            "positive": self.positive,
        }
        return super().formfield(form_class=form_class or NumberField, **options | kwargs)
