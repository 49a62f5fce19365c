"""A procedure's key in a table, a form and a request. Pages offer those in use; any known one is taken."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db import models
from rest_framework import serializers

from lims.core import procedures


class ProcedureSelect(forms.Select):
    def optgroups(self, name: str, value: list[str], attrs: Any = None) -> Any:
        blank = [choice for choice in self.choices if choice[0] == ""]
        keys = dict.fromkeys([*procedures.in_use(), *(key for key in value if key in procedures.known())])
        self.choices = [*blank, *((key, procedures.title_of(key)) for key in keys)]
        return super().optgroups(name, value, attrs)


class _ApiField(serializers.ChoiceField):
    def to_internal_value(self, data: Any) -> Any:
        """The form judges it."""
        return data if isinstance(data, str) else super().to_internal_value(data)


class ProcedureChoiceField(forms.TypedChoiceField):
    widget = ProcedureSelect

    def valid_value(self, value: Any) -> bool:
        return not procedures.is_gone(value)

    def api_field(self, **options: Any) -> Any:
        choices: Any = self.choices
        return _ApiField([each for each in choices if each[0]], allow_blank=not self.required, **options)


class ProcedureField(models.CharField):
    """Its `choices` are the installed procedures, which checks and migrations can read with no database."""

    def deconstruct(self) -> Any:
        name, _path, arguments, options = super().deconstruct()
        return name, "django.db.models.CharField", arguments, options

    def contribute_to_class(self, cls: Any, name: str, private_only: bool = False) -> None:
        super().contribute_to_class(cls, name, private_only)
        setattr(cls, f"get_{name}_display", lambda row: self.label_of(getattr(row, name)))

    def label_of(self, key: str) -> str:
        return key and procedures.title_of(key)

    def every_choice(self) -> Iterator[tuple[str, str]]:
        return ((key, procedures.title_of(key)) for key in procedures.known())

    def validate(self, value: Any, model_instance: Any) -> None:
        # A row keeps its procedure when that is gone.
        is_stored = model_instance is not None and not model_instance._state.adding
        if not value or (not is_stored and procedures.is_gone(value)):
            super().validate(value, model_instance)

    def formfield(self, **options: Any) -> Any:
        return super().formfield(choices_form_class=ProcedureChoiceField, **options)
