"""A clock that is wrong signs nothing, and is shown."""

from contextlib import ExitStack
from datetime import timedelta

import pytest
from django.utils import timezone

from lims.certificates import services
from lims.certificates.models import Certificate
from lims.certificates.services import issuing, keys
from lims.core.demo import _clock_on
from lims.core.errors import Refused
from lims.jobs.samples import advance
from lims.tasks import clock, sweep
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from tests.factories.jobs import make_job

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def set_clock():
    """As the sample laboratory's history does, so that the defaults of fields follow."""
    with ExitStack() as stack:
        yield lambda days: stack.enter_context(_clock_on(days))


@pytest.mark.parametrize(
    ("status", "step", "said"),
    [
        ("checking", "approving", "submission"),
        ("approving", "approved", "check"),
        ("approved", "", "approval"),
    ],
)
def test_nothing_is_signed_or_issued_before_the_step_that_it_follows(staff, set_clock, status, step, said):
    job = make_job(staff, status=status)

    def go_on():
        return advance(vars(staff), [job], step) if step else issuing.issue(job)

    set_clock(-400)
    with pytest.raises(Refused, match="before the measurement"):
        go_on()
    set_clock(0)
    field = {"submission": "submitted_at", "check": "checked_at", "approval": "approved_at"}[said]
    type(job).objects.filter(pk=job.pk).update(**{field: timezone.now() + timedelta(hours=1)})
    job.refresh_from_db()
    with pytest.raises(Refused, match=f"before the job's {said}"):
        go_on()
    assert not Certificate.objects.exists()


def test_a_certificate_dated_by_a_fast_clock_stops_the_next_until_it_is_withdrawn(
    staff, set_clock, signed_in
):
    keys.key_in_use()
    early, next_job = make_job(staff, status="approved"), make_job(staff, status="approved")
    set_clock(3)
    misdated = issuing.issue(early)
    set_clock(0)
    with pytest.raises(Refused, match=f"before the issue of {misdated.number}"):
        issuing.issue(next_job)
    assert f"before the issue of {misdated.number}" in signed_in(staff.admin).get("/system/").text
    services.withdraw(staff.signatory, misdated, "Dated by a wrong clock")
    assert issuing.issue(next_job).status == "valid"


def test_a_key_seals_nothing_before_its_start(staff, set_clock):
    job = make_job(staff, status="approved")
    set_clock(3)
    keys.make_key(staff.admin)
    set_clock(0)
    with pytest.raises(Refused, match="start of the signing key"):
        issuing.issue(job)


@pytest.mark.parametrize(
    ("days", "is_restarted", "said"),
    [
        (-400, False, "jumped back"),
        (-1, True, "jumped back"),
        (1, False, "clock jumped forward from"),
        (400, True, "was off, or its clock jumped forward"),
        (3, True, "has not jumped"),
    ],
)
def test_the_system_page_shows_a_jump_either_way(
    staff, signed_in, set_clock, monkeypatch, days, is_restarted, said
):
    monkeypatch.setattr(clock, "_last_look", None)
    sweep.sweep()
    set_clock(days)
    if is_restarted:
        clock._last_look = None
    sweep.sweep()
    sweep.sweep()
    assert signed_in(staff.admin).get("/system/").text.count(said) == 1


def test_time_that_really_passed_is_no_jump(staff, set_clock, monkeypatch):
    monkeypatch.setattr(clock, "_last_look", None)
    sweep.sweep()
    set_clock(2)
    later = clock._uptime() + 2 * 86400
    monkeypatch.setattr(clock, "_uptime", lambda: later)
    sweep.sweep()
    assert clock.recent_jumps() == []


def test_work_timed_by_a_clock_that_was_ahead_goes_on_once_it_is_right(staff, set_clock):
    later = enqueue(None, "accounts.clear_sessions")
    Task.objects.filter(pk=later.pk).update(due_at=timezone.now() + timedelta(hours=8))
    set_clock(400)
    waiting, killed = (
        enqueue(None, name) for name in ("operations.verify", "accounts.clear_idempotency_keys")
    )
    Task.objects.filter(pk=killed.pk).update(status="running", started_at=timezone.now())
    set_clock(0)
    sweep.sweep()
    assert waiting in Task.objects.due() and later not in Task.objects.due()
    assert Task.objects.get(pk=killed.pk).due_at < timezone.now() + timedelta(minutes=1)
