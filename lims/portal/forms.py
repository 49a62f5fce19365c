from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.accounts.forms import PASSWORD_RULES
from lims.accounts.models import User
from lims.core.forms import Form, ModelForm, PasswordField, TextField
from lims.customers.models import Customer
from lims.jobs.forms import IntakeForm
from lims.laboratory.selectors import today
from lims.portal.models import CalibrationRequest, Invitation


class InvitationForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Invitation
        fields = ["customer", "full_name", "email"]

    def prepare(self, user: User, subject: Any) -> None:
        key = str(self.initial.get("customer", ""))
        if key.isdecimal() and len(key) < 19 and (customer := Customer.objects.filter(pk=int(key)).first()):
            self.initial.update({"full_name": customer.contact, "email": customer.email})


class JoiningForm(ModelForm):
    password = PasswordField(help_text=PASSWORD_RULES, new=True)

    class Meta(ModelForm.Meta):
        model = User
        fields = ["full_name", "username"]
        help_texts = {"full_name": ""}
        widgets = {"username": forms.TextInput({"autocomplete": "username", "autocapitalize": "none"})}

    def prepare(self, user: Any, subject: Invitation) -> None:
        self.initial.update({"full_name": subject.full_name, "username": subject.email})


class RequestForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = CalibrationRequest
        fields = ["instruments", "other_instruments", "wishes", "needed_by"]
        widgets = {"instruments": forms.SelectMultiple({"data-filter": "retired=false"})}


class AcceptanceForm(IntakeForm):
    customer = None  # type: ignore[assignment]
    reply = TextField(label=_("Message to the customer"), required=False)

    field_order = ["instruments", "rows", "delivered_by", "received_on", "promised_on"]

    def prepare(self, user: Any, subject: CalibrationRequest) -> None:
        # Those registered since the request are taken to be the ones that it describes.
        added = subject.customer.instruments.filter(
            created_at__gte=subject.created_at, jobs=None, retired=False
        )
        asked = [*subject.instruments.all(), *(added[:60] if subject.other_instruments else ())]
        self.initial.update({"instruments": [each.pk for each in asked], "wishes": subject.wishes})
        if subject.needed_by and subject.needed_by >= today():
            self.initial["promised_on"] = subject.needed_by
        attributes = self.fields["instruments"].widget.attrs
        del attributes["data-follows"]
        attributes["data-filter"] += f"&customer={subject.customer_id}"


class DecliningForm(Form):
    reply = TextField(label=_("Message to the customer"))
