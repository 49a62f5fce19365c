from django.utils.translation import gettext_lazy as _

from lims.audit.retiring import retirement_badges, retirement_steps
from lims.core.access import CUSTOMER, RECEPTION, STAFF
from lims.core.registry import register
from lims.core.resource import Resource
from lims.customers import services
from lims.customers.forms import CustomerForm
from lims.customers.models import Customer


@register
class Customers(Resource):
    model = Customer
    name = "customers"
    menu = ("building-2", "work", 60)
    read = STAFF | CUSTOMER
    browse = STAFF
    write = RECEPTION
    columns = ["name", "contact", "phone", "email"]
    details = CustomerForm.Meta.fields
    empty = _("Add the first customer, or import them from a spreadsheet.")
    filters = ["retired"]
    search = ["name", "contact", "phone"]
    orderings = ["name", "created_at"]
    large_table = True
    fields = export_columns = [*details, "retired"]
    form = CustomerForm
    create = services.add_customer
    update = services.change_customer
    steps = retirement_steps(RECEPTION)
    badges = staticmethod(retirement_badges)
