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


def report() -> None:
    # A reading of each open worksheet, and one that its whole bath shares.
    cells = Entry.objects.filter(worksheet__jobs__status="measuring", pk__gte=STRIDE).exclude(text="")
    own, shared = (
        {
            row[0]: row
            for row in cells.filter(key__endswith=end).values_list("worksheet", "job", "key", "text")
        }
        for end in (".readings.0", ".standard.0")
    )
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
        "worksheet": list(own),
        "own_cells": list(own.values()),
        "shared_cells": list(shared.values()),
        "standard": [Standard.objects.filter(pk__gte=STRIDE).earliest("pk").pk],
    }
    print(json.dumps(facts))
