from django import forms
from django.utils.translation import gettext_lazy as _

from lims.core.forms import ModelForm
from lims.webhooks.models import EventType, Webhook


class WebhookForm(ModelForm):
    events = forms.MultipleChoiceField(
        label=_("Events to send"),
        choices=[choice for choice in EventType.choices if choice[0] != EventType.TEST],
        widget=forms.CheckboxSelectMultiple,
    )

    class Meta(ModelForm.Meta):
        model = Webhook
        fields = ["name", "url", "events"]
