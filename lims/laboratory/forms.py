from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import PASSWORD_RULES
from lims.core.forms import ModelForm, PasswordField
from lims.laboratory.models import Laboratory


class LaboratoryForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Laboratory
        fields = [
            "name",
            "name_en",
            "address",
            "address_en",
            "phone",
            "email",
            "time_zone",
            "language",
            "public_url",
            "due_soon_days",
            "three_people",
            "no_self_authorisation",
            "complete_documents",
            "inspection_renews",
        ]


class SetUpForm(ModelForm):
    full_name = forms.CharField(label=_("Your full name"), max_length=100)
    username = forms.CharField(
        label=_("User name"), max_length=150, help_text=_("You are the first administrator.")
    )
    password = PasswordField(help_text=PASSWORD_RULES, new=True)

    class Meta(ModelForm.Meta):
        model = Laboratory
        fields = ["name", "address", "time_zone", "language"]
        labels = {"name": _("Laboratory's name")}

    def prepare(self, user: Any, subject: Any) -> None:
        self.initial["language"] = get_language()
