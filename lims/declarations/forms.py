from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from instruments.declared.files import EXAMPLES, example
from instruments.declared.format import Declaration
from instruments.declared.formulas import VARIABLES
from lims.core.forms import Form
from lims.declarations.editor import Editor
from lims.declarations.models import OwnProcedure
from uncertainty.errors import InputError


class DeclarationForm(Form):
    """A request sends the declaration whole. The page sends the editor's inputs."""

    declaration = forms.JSONField(label=_("declaration"), required=False)
    example = forms.ChoiceField(
        choices=[(name, name) for name in EXAMPLES],
        required=False,
        help_text=_("A shipped example to start from, in place of a declaration."),
    )

    fault: InputError | None = None
    variables = {name: _(label) for name, label in VARIABLES.items()}

    def prepare(self, user: Any, subject: OwnProcedure | None) -> None:
        self.subject = subject

    @property
    def is_from_the_editor(self) -> bool:
        return isinstance(self.data, QueryDict) and "title.en" in self.data

    def _start(self, name: str | None) -> dict[str, Any]:
        if name in EXAMPLES:
            return example(name).to_dict()
        return dict(self.subject.declaration) if self.subject else {}

    @cached_property
    def editor(self) -> Editor:
        if isinstance(self.data, QueryDict) and self.is_from_the_editor:
            return Editor.sent(self.data)
        return Editor.of(self._start(self.initial.get("example")))

    def groups(self) -> list[dict[str, Any]]:
        return list(self.editor.groups(self.fault))

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data.get("declaration") or self._start(self.cleaned_data.get("example"))
        try:
            return {
                "declaration": self.editor.declaration()
                if self.is_from_the_editor
                else Declaration.parse(given)
            }
        except InputError as error:
            self.fault = error
            raise forms.ValidationError({"declaration": str(error)}) from None
