from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection, transaction

from lims.audit import chain, services
from lims.audit.models import Event
from lims.core.frozen import drop_triggers
from lims.customers.services import add_customer
from tests.factories.core import make_instrument


@pytest.fixture
def events(staff):
    for name in ("甲", "B", "C"):
        add_customer(staff.reception, name=name)
    chain.extend()
    return Event.objects.order_by("sequence")


@pytest.fixture
def unguarded(events):
    """As someone with full rights to the database would leave it."""
    connection.check_constraints()
    drop_triggers()
    return events


def test_a_change_keeps_the_old_value_who_and_why(staff, signed_in):
    instrument = make_instrument(mpe=Decimal("0.5"))
    services.change(
        staff.technician, instrument, {"mpe": Decimal("0.50"), "model": "DT-100"}, "From the manual"
    )
    event = Event.objects.get()
    assert (event.user, event.before, event.after) == (staff.technician, {"mpe": "0.5"}, {"mpe": "0.50"})
    assert "From the manual" in signed_in(staff.checker).get(instrument.get_absolute_url()).text


def test_a_refused_change_leaves_no_event_and_no_trace_on_the_object(staff):
    instrument = make_instrument()
    with pytest.raises(ValidationError):
        services.change(staff.technician, instrument, {"range_max": Decimal(-99)})
    assert (instrument.range_max, Event.objects.count()) == (100, 0)


def test_events_are_chained_when_their_transaction_commits(staff, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        services.log(None, "changed", staff.admin, after={"big": 1e22, "nested": [{"x": Decimal("1.0")}]})
    assert Event.objects.get().sequence == 1
    assert list(chain.faults()) == []


@pytest.mark.parametrize(
    "attempt",
    [
        lambda events: events.update(reason="rewritten"),
        lambda events: events.update(hash=None),
        lambda events: events.filter(sequence=2).delete(),
    ],
)
def test_the_database_refuses_to_change_the_trail(events, attempt):
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        attempt(events)


@pytest.mark.parametrize("change", [{"after": {"name": "Z"}}, {"user_name": "Someone"}, {"reason": "x"}])
def test_an_altered_event_is_found(unguarded, change):
    unguarded.filter(sequence=2).update(**change)
    (fault,) = chain.faults()
    assert "event 2" in fault


@pytest.mark.parametrize("sequence", [1, 2, 3])
def test_a_removed_event_is_found_the_newest_too(unguarded, sequence):
    unguarded.filter(sequence=sequence).delete()
    assert list(chain.faults()) == [f"Audit events have been removed: {sequence}."]
