from lims.core.forms import ModelForm
from lims.customers.models import Customer


class CustomerForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Customer
        fields = ["name", "address", "contact", "phone", "email", "language", "wants_recalls"]
