from typing import Any

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import RECEPTION
from lims.customers.models import Customer


def add_customer(user: User, **values: Any) -> Customer:
    RECEPTION.require(user)
    return audit.create(user, Customer(**values))


def change_customer(user: User, customer: Customer, **values: Any) -> Customer:
    RECEPTION.require(user)
    return audit.change(user, customer, values)
