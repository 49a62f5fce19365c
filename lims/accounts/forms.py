from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import Authorisation, Token, User
from lims.accounts.selectors import users_in
from lims.core.access import STAFF, Role
from lims.core.forms import Form, ModelForm, PasswordField, TextField

PASSWORD_RULES = _("At least 8 characters, not only digits, and not a common password.")


class SignInForm(Form):
    username = forms.CharField(
        label=_("User name"),
        max_length=150,
        widget=forms.TextInput({"autocomplete": "username", "autocapitalize": "none"}),
    )
    password = PasswordField()


class CodeForm(Form):
    code = forms.CharField(
        label=_("Code from your authenticator app"),
        max_length=20,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )


class PasswordForm(Form):
    password = PasswordField(label=_("Your password"))


class TwoStepForm(PasswordForm, CodeForm):
    pass


class TwoStepSwitchForm(PasswordForm):
    """For a program, which draws the secret that the page would show."""

    on = forms.BooleanField(required=False, initial=True)
    secret = forms.RegexField(
        r"\A(?:[A-Z2-7]{8}){4,8}\Z", required=False, help_text="Base 32: 160 to 320 bits."
    )
    code = forms.CharField(max_length=20, required=False)

    def clean(self) -> None:
        for name in ("secret", "code") if self.cleaned_data.get("on") else ():
            if self.cleaned_data.get(name) == "":
                self.add_error(
                    name, forms.ValidationError(self.fields[name].error_messages["required"], "required")
                )


class NewPasswordForm(Form):
    new_password = PasswordField(label=_("New password"), help_text=PASSWORD_RULES, new=True)


class ChangePasswordForm(NewPasswordForm, PasswordForm):
    pass


class ForgottenPasswordForm(Form):
    email = forms.EmailField(label=_("Email"))


class ProfileForm(ModelForm):
    password = PasswordField(
        label=_("Your password"), required=False, help_text=_("Needed only to change the email address.")
    )
    language = forms.ChoiceField(
        label=_("Language"), required=False, choices=[("", _("As in the browser")), *settings.LANGUAGES]
    )

    class Meta(ModelForm.Meta):
        model = User
        fields = ["email", "language"]


class UserForm(ModelForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple
    )

    class Meta(ModelForm.Meta):
        model = User
        fields = ["username", "full_name", "title", "email", "language", "roles", "is_active"]
        help_texts = {"is_active": _("Deactivating ends the user's sessions and API tokens for good.")}


class NewUserForm(UserForm):
    password = PasswordField(help_text=PASSWORD_RULES, new=True)

    class Meta(UserForm.Meta):
        fields = ["username", "password", "full_name", "title", "email", "language", "roles"]


class TokenForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Token
        fields = ["name", "expires_on", "read_only"]


class AuthorisationForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Authorisation
        fields = ["user", "role", "procedure", "evidence", "valid_from", "valid_until"]

    def prepare(self, user: User, subject: Any) -> None:
        self.fields["user"].queryset = users_in(STAFF)
        self.fields["valid_from"].initial = timezone.localdate()
        self.fields["valid_until"].initial = timezone.localdate() + relativedelta(years=1, days=-1)


class AuthorisationChangeForm(ModelForm):
    reason = TextField(label=_("Reason"))

    class Meta(ModelForm.Meta):
        model = Authorisation
        fields = ["valid_from", "valid_until", "evidence"]
