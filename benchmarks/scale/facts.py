"""What the clients need to know of a filled laboratory. It runs inside Django, and prints JSON."""

import json
import random
from typing import Any

from django.db.models import Count

from benchmarks.scale.cloning import STRIDE
from lims.accounts.models import User
from lims.accounts.services import create_token
from lims.audit.models import Event
from lims.certificates.models import Certificate
from lims.core.demo import demo_password
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs.models import OPEN, Entry, Job
from lims.laboratory.selectors import today
from lims.standards.models import Standard


def _some(rows: Any, name: str = "pk") -> list[Any]:
    values = list(rows.filter(pk__gte=STRIDE).order_by("pk").values_list(name, flat=True))
    return random.Random(0).sample(values, min(len(values), 200))


def _cells(end: str, worksheets: Any) -> list[Any]:
    """One reading of each worksheet, with the worksheet's revision."""
    cells = Entry.objects.filter(worksheet__in=worksheets, key__endswith=end).exclude(text="")
    found = cells.values_list("worksheet", "job", "key", "text", "worksheet__revision")
    return list({row[0]: row for row in found}.values())


def report() -> None:
    at_bench = Job.objects.filter(status="measuring", pk__gte=STRIDE).values_list("worksheet", flat=True)
    *small, full = sorted(set(at_bench))
    largest = Job.objects.filter(customer=STRIDE).values_list("instrument").annotate(count=Count("pk"))
    facts = {
        "password": demo_password(),
        "tokens": {user.username: create_token(user, "benchmark")[1] for user in User.objects.all()},
        "today": str(today()),
        "counts": {
            model.__name__: model.objects.count()
            for model in (Customer, Instrument, Certificate, Event, Entry)
        },
        "open_jobs": Job.objects.filter(status__in=OPEN).count(),
        "largest": [STRIDE],
        "customer": _some(Customer.objects),
        "instrument": _some(Instrument.objects),
        "veteran": [pk for pk, _count in largest.order_by("-count", "instrument")[:20]],
        "serial": _some(Instrument.objects, "serial"),
        "job": _some(Job.objects),
        "certificate": _some(Certificate.objects),
        "number": _some(Certificate.objects, "number"),
        "worksheet": small,
        "own_cells": _cells(".readings.0", small),
        "shared_cells": _cells(".standard.0", small),
        "own_cells_of_20": _cells(".readings.0", [full]),
        "shared_cells_of_20": _cells(".standard.0", [full]),
        "standard": [Standard.objects.filter(pk__gte=STRIDE).earliest("pk").pk],
    }
    print(json.dumps(facts))
