"""Whole laboratories, for tests that run the product as processes."""

import json
from types import SimpleNamespace

from lims.accounts.services import create_token
from tests.factories.core import make_customer, make_laboratory, make_user
from tests.factories.jobs import case, instrument_for, make_job, make_jobs
from tests.factories.standards import equipment_for


def _staff():
    make_laboratory()
    roles = ("technician", "checker", "signatory", "admin")
    return SimpleNamespace(**{role: make_user(role, role) for role in roles})


def small_laboratory():
    """One certificate, and one job of the same series that waits for its signatory."""
    staff, record = _staff(), case("digital/against-mercury")
    make_job(staff, record=record, customer=make_customer("示例客户甲"))
    make_job(staff, record=record, status="approving")


def busy_laboratory(waiting):
    """Jobs that wait for the signatory, and an empty worksheet. Prints what a client needs, as JSON."""
    staff, record = _staff(), case("digital/against-mercury")
    standard, bath, _readout = equipment_for(record)
    same = {"record": record, "standard": standard, "bath": bath}
    jobs = []
    while len(jobs) < waiting:
        jobs += make_jobs(staff, min(10, waiting - len(jobs)), status="approving", **same)
    blank = make_job(staff, status="measuring", blank=True, **same)
    facts = {
        "tokens": {role: create_token(user, "test")[1] for role, user in vars(staff).items()},
        "waiting": [job.pk for job in jobs],
        "worksheet": blank.worksheet_id,
        "instrument": instrument_for().pk,
        "equipment": {"standards": [standard.pk], "baths": [bath.pk]},
    }
    print(json.dumps(facts))
