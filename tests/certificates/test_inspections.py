"""What an in-service inspection does to the period of validity."""

import pytest

from lims.certificates import wording
from lims.certificates.services import amending
from lims.laboratory.selectors import today
from lims.tasks.services import run_pending
from tests.factories.core import days_ago, make_laboratory
from tests.factories.jobs import make_job

pytestmark = pytest.mark.usefixtures("undrawn")


def verified_then_inspected(staff, **options):
    verification = make_job(staff, "bimetallic", kind="subsequent", day=days_ago(20), **options).certificate
    inspection = make_job(staff, instrument=verification.instrument, kind="in-service").certificate
    inspection.instrument.refresh_from_db()
    return verification, inspection, inspection.instrument


def test_an_inspection_leaves_the_verifications_period_running(staff):
    verification, inspection, dial = verified_then_inspected(staff)
    assert inspection.valid_until == dial.due_date == verification.valid_until
    assert dial.last_calibrated == days_ago(20)
    assert wording.NO_NEW_PERIOD in wording.statements(inspection.snapshot)

    amending.withdraw(staff.quality, verification, "Wrong instrument")
    dial.refresh_from_db()
    assert (dial.last_calibrated, dial.due_date) == (None, days_ago(20))
    run_pending()
    assert verification.number in inspection.errata.get(cause="ended-period").remarks


def test_with_no_period_running_an_inspection_names_no_date(staff):
    _notice, inspection, dial = verified_then_inspected(staff, fail=True)
    assert (inspection.document, inspection.valid_until, dial.due_date) == (
        "verification-certificate",
        None,
        None,
    )


def test_the_laboratory_may_let_an_inspection_renew_the_period(staff):
    make_laboratory(inspection_renews=True)
    verification, inspection, dial = verified_then_inspected(staff)
    assert dial.due_date == inspection.valid_until > verification.valid_until
    assert dial.last_calibrated == today()
    assert wording.NO_NEW_PERIOD not in wording.statements(inspection.snapshot)
