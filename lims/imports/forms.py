import json
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.core.forms import Form, ModelForm, TextField
from lims.imports.models import Import, Upload
from lims.tables.grid import MAX_COLUMNS, MAX_PASTE, check_size
from uncertainty.errors import InputError

# In a page's list of what a column fills: whatever its header names.
AS_NAMED = "*"


class _Pairs(forms.TextInput):
    """Also takes the page's own inputs, one for each key: `mapping.A`, `mapping.B`."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if name in data:
            return data[name]
        sent = {key.partition(".")[2]: data[key] for key in data if key.startswith(f"{name}.")}
        return {key: value for key, value in sent.items() if value != AS_NAMED}

    def format_value(self, value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value or {}, ensure_ascii=False)


class PairsField(forms.Field):
    widget = _Pairs

    def api_field(self, **options: Any) -> serializers.DictField:
        return serializers.DictField(child=serializers.CharField(allow_blank=True, max_length=200), **options)

    def to_python(self, value: Any) -> dict[str, str]:
        try:
            pairs = (json.loads(value) if isinstance(value, str) and value else value) or {}
            texts = [*pairs, *pairs.values()]
            if len(pairs) > MAX_COLUMNS or not all(len(text) <= 200 and text.isprintable() for text in texts):
                raise ValueError
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise ValidationError(gettext("Give a JSON object of short texts."), "invalid") from None
        return dict(pairs)


class UploadForm(Form):
    file = forms.FileField(
        label=_("File"),
        required=False,
        max_length=200,
        help_text=_("CSV, TSV, xlsx, xls or ods, up to 40 MB and 200,000 rows."),
    )
    text = TextField(
        label=_("Or paste the cells, with their headers"),
        required=False,
        strip=False,
        max_length=MAX_PASTE,
        widget=forms.Textarea({"rows": 6, "class": "font-monospace", "wrap": "off"}),
    )

    def clean(self) -> dict[str, Any]:
        file, text = self.cleaned_data.get("file"), self.cleaned_data.get("text", "")
        if self.errors:
            return {}
        if bool(file) == bool(text.strip()):
            raise ValidationError({"file": gettext("Choose a file or paste cells, one of the two.")})
        if not file:
            return {"content": text.encode(), "name": gettext("Pasted cells") + ".txt"}
        try:
            check_size(file.size)
        except InputError as error:
            raise ValidationError({"file": str(error)}) from None
        return {"content": file.read(), "name": file.name}


class ReadingForm(ModelForm):
    """How any uploaded table is read."""

    mapping = PairsField(
        label=_("Columns"),
        required=False,
        help_text=_("For a column's letter, the key that it fills, or an empty text to leave it out."),
    )
    answers = PairsField(
        label=_("Answers"),
        required=False,
        help_text=_("For the key of each of the preview's questions, the value of one of its choices."),
    )

    def prepare(self, user: Any, subject: Upload) -> None:
        choices = [("", "---------"), *((name, name) for name in subject.preview.get("sheets", []))]
        self.fields["sheet"].widget = forms.Select(choices=choices)
        self.fields["sheet"].strip = False


class SettingsForm(ReadingForm):
    rows = PairsField(
        label=_("Rows of each point"),
        required=False,
        help_text=_("For a run's key, its rows, such as 12-15."),
    )

    class Meta(ModelForm.Meta):
        model = Import
        fields = [
            "sheet",
            "header_row",
            "encoding",
            "decimal",
            "date_order",
            "customer",
            "procedure",
            "mapping",
            "rows",
            "answers",
        ]

    def clean_rows(self) -> dict[str, str]:
        return {key: text for key, text in self.cleaned_data["rows"].items() if text.strip()}


class ConfirmationForm(Form):
    reason = forms.CharField(
        label=_("Reason"), required=False, max_length=500, help_text=_("Needed if readings are replaced.")
    )
