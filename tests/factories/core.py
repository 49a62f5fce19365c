"""A laboratory, its users, customers and instruments."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from lims.accounts.models import Authorisation, User
from lims.customers.models import Customer, PortalAccess
from lims.equipment.models import Instrument
from lims.equipment.services import new_codes
from lims.laboratory.models import Laboratory
from lims.laboratory.selectors import today
from lims.procedures.models import ProcedureSetting
from lims.procedures.services import ensure_settings

PASSWORD = "triple-point-273.16"
_numbers = count(1)


def make_laboratory(**values):
    defaults = {
        "name": "示例实验室",
        "name_en": "Sample Laboratory",
        "address": "示例路 1 号",
        "language": "en",
    }
    ensure_settings()
    ProcedureSetting.objects.update(in_use=True)
    return Laboratory.objects.update_or_create(pk=1, defaults=defaults | values)[0]


def make_user(username, *roles, authorised=True, **values):
    defaults = {"full_name": f"Sample {username}", "email": f"{username}@example.com"}
    user = User(username=username, roles=list(roles), **defaults | values)
    user.set_password(PASSWORD)
    user.save()
    for role in set(roles) & dict(Authorisation.ROLES).keys() if authorised else ():
        Authorisation.objects.create(
            user=user, role=role, valid_from=date(2000, 1, 1), valid_until=date(2200, 1, 1)
        )
    return user


def make_customer(name=None, **values):
    return Customer.objects.create(
        name=name or f"Sample customer {next(_numbers)}", **{"address": "示例街 2 号"} | values
    )


def make_portal_user(customer, username=None):
    user = make_user(username or f"portal-{next(_numbers)}", "customer")
    PortalAccess.objects.create(user=user, customer=customer)
    return user


def make_instrument(customer=None, **values):
    defaults = {
        "procedure": "digital",
        "maker": "Sample Instruments",
        "model": "DT-100",
        "serial": f"S-{next(_numbers)}",
        "range_min": Decimal(-20),
        "range_max": Decimal(100),
        "division": Decimal("0.1"),
    }
    instrument = Instrument(code=new_codes(1)[0], customer=customer or make_customer(), **defaults | values)
    instrument.full_clean()
    instrument.save()
    return instrument


def days_ago(days):
    return today() - timedelta(days=days)
