from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import PASSWORD_RULES
from lims.core.forms import ModelForm, PasswordField
from lims.laboratory.models import Laboratory
from lims.laboratory.selectors import is_local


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
        fields = ["name", "address", "time_zone", "language", "public_url"]
        labels = {"name": _("Laboratory's name")}

    def prepare(self, user: Any, subject: Any) -> None:
        self.initial["language"] = get_language()
        if not is_local(settings.PUBLIC_URL):
            self.initial["public_url"] = settings.PUBLIC_URL

    def clean_public_url(self) -> str:
        url: str = self.cleaned_data["public_url"]
        if "://" in url and is_local(url):
            raise forms.ValidationError(
                _("This address works on this computer alone. Leave the field empty.")
            )
        return url
