"""A start beside a laboratory that is at work. It runs on both databases."""

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, connections

from lims.audit.models import Event
from lims.operations import schema

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_start_with_nothing_to_change_waits_for_no_writer(lab):
    writer = connections.create_connection("default")
    try:
        with writer.cursor() as held:
            if writer.vendor == "postgresql":
                held.execute("BEGIN")
                held.execute(f"LOCK {', '.join(writer.introspection.table_names())} IN ROW EXCLUSIVE MODE")
                impatient = "SET lock_timeout = '1s'"
            else:
                held.execute("BEGIN IMMEDIATE")
                impatient = "PRAGMA busy_timeout = 0"
            connection.cursor().execute(impatient)
            schema.upgrade()
            connection.cursor().execute(impatient)
            call_command("migrate", verbosity=0, skip_checks=True)
    finally:
        writer.close()
        connection.close()


def test_a_start_puts_back_a_trigger_that_was_taken_away(lab):
    Event.objects.create(action="created", subject_type="any", subject_id=1)
    trigger = "frozen_audit_event_delete"
    connection.cursor().execute(
        f"ALTER TABLE audit_event DISABLE TRIGGER {trigger}"
        if connection.vendor == "postgresql"
        else f"DROP TRIGGER {trigger}"
    )
    schema.upgrade()
    with pytest.raises(IntegrityError, match="frozen"):
        connection.cursor().execute("DELETE FROM audit_event")
