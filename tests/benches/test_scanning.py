from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from lims.audit.models import Event
from lims.benches import connecting
from lims.benches.live import live
from lims.benches.models import Attempt, Connection
from lims.core.errors import Refused
from lims.jobs import guards, services
from lims.jobs.models import Entry
from lims.jobs.samples import advance
from lims.jobs.services.copies import separate
from lims.jobs.services.review import reopen_as_replacement
from lims.jobs.state import WorksheetState
from tests.factories.jobs import SPRT, instrument_for
from tests.factories.standards import make_bath, make_readout, make_standard

ZERO = "as-found_0__1"


def scan(rig, jobs, **values):
    values = {"cutout_confirmed": True, "window_minutes": 2} | values
    return connecting.scan(rig.staff.technician, jobs[0].worksheet, **values)


def test_one_press_fills_the_worksheet_with_each_sensors_own_channel(rig, staff, api, undrawn, lab):
    first, second = jobs = rig.jobs()
    body = {"cutout_confirmed": True, "window_minutes": 2, "channels": f"{second} x: 102\n{first}: 105"}
    answer = api(staff.technician).post(f"/api/v1/worksheets/{first.worksheet_id}/scan/", body)
    assert answer.status_code < 300, answer.content
    rig.run_until("idle")
    assert rig.simulation.set_point == 25 and not Connection.objects.get().is_open
    assert set(Entry.objects.values_list("origin", flat=True)) == {"captured"}
    assert list(Attempt.objects.order_by("pk").values_list("entered", flat=True)) == [True, False, True]
    for job, channel in ((first, "105"), (second, "102")):
        at_zero, per_degree = rig.simulation.errors[channel]
        errors = [float(run.error) for run in WorksheetState.of(job).evaluate(job).points]
        assert errors == pytest.approx([at_zero, at_zero + 100 * per_degree], abs=0.004)
    assert {"bath set", "bath parked", "start ordered"} <= set(Event.objects.values_list("action", flat=True))

    key = f"{ZERO}.readings.0"
    typed = services.Typed(first.pk, key, "100.0", typing=True)
    assert services.enter_cells(staff.technician, first.worksheet, [typed])[0].status == "reason"
    advance(vars(staff), jobs[1:], "issued")
    zero, hundred, room = second.dossier["origins"]
    assert zero["devices"] == ["SIM-SCANNER 34970A SIM0001 @101", "SIM-SCANNER 34970A SIM0001 @102"]
    assert zero["stability"]["stable"] and len(hundred["stability"]["rejected"]) == 1
    assert max(abs(float(value)) for _time, value in zero["stability"]["trace"]) < 0.02
    assert room["counts"] == [["captured", 4]]

    lab.is_sample = False
    lab.save()
    separate(staff.technician, first)
    for job in (first, reopen_as_replacement(staff.technician, second, "A slip")):
        assert "simulated bench" in " ".join(guards.submit(staff.technician, job))


def test_simulated_readings_never_enter_a_real_laboratory(rig, lab):
    lab.is_sample = False
    lab.save()
    connection = scan(rig, rig.jobs(1, points=[Decimal(30)]))
    rig.run_until("finished")
    assert not Entry.objects.exists()
    assert "only in the sample laboratory" in live(Connection.objects.get(pk=connection.pk))["warnings"][-1]


def test_a_scan_never_replaces_or_joins_a_typed_reading(rig, staff):
    [job] = rig.jobs(1, points=[Decimal(0)])
    scan(rig, [job])
    services.enter_all(
        staff.technician, job.worksheet, [services.Typed(job.pk, f"{ZERO}.readings.3", "100.01")]
    )
    rig.run_until("finished")
    assert list(Entry.objects.values_list("text", "origin")) == [("100.01", "typed")]
    assert "already has readings" in Attempt.objects.get().why["en"]


def test_a_run_that_arrives_after_its_equipment_was_changed_is_not_entered(rig, staff):
    [job] = rig.jobs(1, points=[Decimal(30)])
    scan(rig, [job])
    rig.call()
    rig.work(1200)
    services.switch_equipment(staff.technician, job.worksheet, bath=make_bath())
    rig.call()
    assert "has been changed" in Attempt.objects.get().why["en"]
    assert not Entry.objects.exists() and rig.reply.plan is None


def test_no_plan_passes_the_range_of_any_thermometer_in_the_bath(rig, staff):
    [job] = rig.jobs(1)
    part = {"range": [-20, 60], "sensor": "Pt100", "wires": "4"}
    [frail] = rig.jobs(
        instruments=[instrument_for("industrial-rtd", part, serial="FRAIL")], status="received"
    )
    connection = scan(rig, [job])
    rig.run(60)
    assert rig.simulation.set_point == 0
    assert [bound.kind for bound in rig.reply.plan.bounds] == ["bath", "standard", "thermometer"]
    services.add_jobs(staff.technician, job.worksheet, [frail])
    rig.run(60)
    assert (rig.agent.runner.state, rig.simulation.set_point) == ("idle", 25)
    connecting.disconnect(staff.technician, connection)
    with pytest.raises(Refused, match="100 °C is beyond the range of FRAIL"):
        scan(rig, [job])


def test_a_changed_plan_parks_and_waits_and_an_old_start_is_dropped(rig, staff):
    [job] = rig.jobs(1)
    connection = scan(rig, [job])
    rig.run(60)
    services.add_run(staff.technician, job.worksheet, Decimal(50))
    rig.run(60)
    assert (rig.agent.runner.state, rig.simulation.set_point) == ("waiting", 25)
    connecting.start(staff.technician, connection, cutout_confirmed=True)
    connection.note(ordered_at=timezone.now() - timedelta(seconds=61))
    states = []
    for order in (None, connecting.start, connecting.pause, connecting.stop):
        if order:
            order(staff.technician, connection, *[True] * (order is connecting.start))
        rig.run(20)
        states.append(rig.agent.runner.state)
    assert states == ["waiting", "stabilising", "paused", "stopped"]


def test_what_a_connection_refuses(rig):
    jobs = rig.jobs(1)
    with pytest.raises(ValidationError, match="cutout"):
        scan(rig, jobs, cutout_confirmed=False)
    with pytest.raises(Refused, match="not wired"):
        scan(rig, rig.jobs(1, standard=make_standard(SPRT, readout=make_readout())), bench=rig.bench)
    assert not Connection.objects.exists()
    scan(rig, jobs)
    with pytest.raises(Refused, match="in use"):
        scan(rig, rig.jobs(1))


def test_samples_are_stored_without_reading_the_worksheet(rig, monkeypatch, django_assert_max_num_queries):
    monkeypatch.setattr("lims.benches.planning.REDRAW_SECONDS", 10**12)
    scan(rig, rig.jobs(3))
    rig.run(30)
    rig.work(100)
    with django_assert_max_num_queries(13):
        rig.call()
    assert len(rig.sent["entries"]) > 10
