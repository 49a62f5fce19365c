from datetime import timedelta
from decimal import Decimal

import pytest
from django.db.models import F

from lims.benches import connecting
from lims.benches.live import live
from lims.benches.models import Connection, Sample
from lims.jobs import services
from lims.jobs.models import Entry, Origin

RUN = "as-found_30__1"


@pytest.fixture
def jobs(rig, staff):
    jobs = rig.jobs(2, "digital", points=[Decimal(30)])
    connecting.watch(staff.technician, jobs[0].worksheet, window_minutes=2)
    return jobs


def read(rig, job, *turns, **options):
    batch = [services.Typed(job.pk, f"{RUN}.readings.{turn}", "30.1", **options) for turn in turns]
    services.enter_all(rig.staff.technician, job.worksheet, batch)


def shared():
    return {each.key.removeprefix(f"{RUN}."): each for each in Entry.objects.filter(job=None)}


def now():
    return live(Connection.objects.get())


def test_the_standard_is_taken_at_the_moments_of_the_reading_order(rig, jobs):
    rig.run(60)
    assert not now()["stable"] and "too far" in now()["unmet"]
    rig.run(700)
    assert now()["stable"] and float(now()["temperature"]) == pytest.approx(30, abs=0.01)
    # The digital procedure's own.
    assert (Decimal(now()["offset_limit"]), Decimal(now()["range_limit"])) == (
        Decimal("0.2"),
        Decimal("0.02"),
    )
    counts, before = [], []
    for turn in range(4):
        for job in jobs[:: -1 if turn % 2 else 1]:
            before.append(Sample.objects.filter(input="standard").latest("pk").sequence)
            read(rig, job, turn)
            rig.run(20)
            counts.append(sum(key.startswith("standard") for key in shared()))
    assert counts == [1, 1, 1, 2, 3, 3, 3, 4]
    taken = [shared()[f"standard.{index}"] for index in range(4)]
    sequences = [each.capture["sequence"] for each in taken]
    assert sequences[::2] == before[::4]
    following = Sample.objects.filter(input="standard").order_by("pk")
    assert sequences[1::2] == [following.filter(sequence__gt=each)[0].sequence for each in before[3::4]]
    assert [each.text for each in taken] == [Sample.objects.get(sequence=each).value for each in sequences]
    assert sum(key.startswith("environment") for key in shared()) == 4
    assert not Connection.objects.get().is_open
    services.submit(rig.staff.technician, jobs)


@pytest.mark.parametrize("trouble", ["silent", "late", "elsewhere", "pasted", "imported"])
def test_no_sample_is_used_that_is_not_of_the_moment(rig, jobs, trouble, monkeypatch):
    rig.run(5 if trouble == "elsewhere" else 700)
    if trouble == "silent":
        rig.simulation.faults.add("readout silence")
    read(
        rig,
        jobs[0],
        *range(4 if trouble == "pasted" else 1),
        origin=trouble * (trouble == "imported") or Origin.TYPED,
    )
    if trouble == "late":
        Entry.objects.update(entered_at=F("entered_at") + timedelta(seconds=20))
    rig.run(10)
    assert shared() == {}
    if trouble == "silent":
        assert now()["temperature"] is None and "does not answer" in now()["warnings"][0]
        monkeypatch.setattr("lims.benches.capturing.FRESH", timedelta(0))
        rig.run(10)
    if trouble != "late":
        assert "no fresh reading" in now()["warnings"][0]


def test_a_typed_standard_and_room_stay(rig, jobs):
    rig.run(700)
    own = {f"{RUN}.standard.0": "28.3", "environment.humidity": "55"}
    services.enter_all(
        rig.staff.technician, jobs[0].worksheet, [services.Typed(None, *each) for each in own.items()]
    )
    for turn in (0, 1):
        read(rig, jobs[0], turn)
        rig.run(10)
    assert {key: each.origin for key, each in shared().items()} == {
        "standard.0": "typed",
        "standard.1": "captured",
        "environment.humidity": "typed",
        "environment.temperature": "captured",
    }
