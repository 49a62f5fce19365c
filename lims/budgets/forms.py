import json
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.budgets.definitions import in_order
from lims.core.forms import Form
from uncertainty.errors import InputError
from uncertainty.jsontext import parse_json

MAX_SEED = 2**53 - 1  # what JSON keeps exactly


class DefinitionField(forms.JSONField):
    """A budget as a JSON object. What was typed comes back untouched when it is refused."""

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values or isinstance(value, dict):
            return value
        if not isinstance(value, str):
            raise forms.ValidationError(_("Give the budget as a JSON object."), "invalid")
        try:
            return parse_json(value)
        except InputError as error:
            raise forms.ValidationError(str(error), "invalid") from None

    def bound_data(self, data: Any, initial: Any) -> Any:
        return data

    def prepare_value(self, value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False, indent=2) if isinstance(value, dict) else value


class BudgetForm(Form):
    name = forms.CharField(label=_("Name"), max_length=200)
    definition = DefinitionField(
        label=_("Definition"), help_text=_("The budget, in the format of its JSON file.")
    )
    note = forms.CharField(label=_("What changed"), max_length=300, required=False)

    def prepare(self, user: Any, subject: Any) -> None:
        if subject:
            self.initial = {"name": str(subject), "definition": in_order(subject.current.definition)}
            self.fields["name"].disabled = bool(subject.procedure)


class CopyForm(Form):
    name = forms.CharField(label=_("Name"), max_length=200)


class ImportForm(Form):
    file = forms.FileField(label=_("JSON file"), widget=forms.FileInput({"accept": ".json,application/json"}))


class TrialsField(forms.CharField):
    """A count or "adaptive". Pages offer the usual ones; the engine knows the limits."""

    widget = forms.Select(
        choices=[("100000", "10⁵"), ("1000000", "10⁶"), ("10000000", "10⁷"), ("adaptive", _("Adaptive"))]
    )

    def clean(self, value: Any) -> int | str:
        text = super().clean(value)
        if text != "adaptive" and not (
            text.isascii() and text.isdecimal() and len(text) < 9 and 100 <= int(text) <= 10**7
        ):
            raise forms.ValidationError(_("Give 100 to 10000000 trials, or “adaptive”."), "invalid")
        return text if text == "adaptive" else int(text)


class MonteCarloForm(Form):
    trials = TrialsField(label=_("Trials"), initial="1000000")
    seed = forms.IntegerField(
        label=_("Seed"),
        min_value=0,
        max_value=MAX_SEED,
        required=False,
        help_text=_("To repeat a run exactly."),
    )
