from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from instruments.conditions import equipment_faults
from instruments.procedures import PROCEDURES
from instruments.record import Setup
from lims.core.demo import Demo
from lims.standards import demo as samples
from lims.standards.doubts import open_doubts
from lims.standards.models import Bath, Standard
from lims.standards.selectors import BATH_PREFETCH, STANDARD_PREFETCH, due_dates, equipment_on, unusable
from lims.standards.watching import concerns

POINTS = {
    "digital": [-80, -20, 0, 3, 50, 100, 300, 400, 1100],
    "bimetallic": [-80, 0, 95, 300, 400],
    "precision-mercury": [0, 1, 25, 90, 95, 150],
    "liquid-in-glass": [-30, 0, 100, 300],
    "standard-mercury": [-30, 0, 50, 300],
}


@pytest.mark.usefixtures("lab")
def test_the_sample_equipment_serves_every_procedure_on_every_day(staff):
    day = timezone.localdate()
    samples.load(Demo("", day, vars(staff)))
    standards = {each: each for each in Standard.objects.prefetch_related(*STANDARD_PREFETCH)}
    baths = {each: each for each in Bath.objects.prefetch_related(*BATH_PREFETCH)}
    used = set()
    for key, points in POINTS.items():
        for point in map(Decimal, points):
            (standard,), (bath,) = samples.equipment_for(key, [point])
            setup = equipment_on(
                day, key, standards[standard], baths[bath], None, [point], PROCEDURES[key].kinds[0]
            )
            assert setup.reasons == equipment_faults(PROCEDURES[key], Setup.parse(setup.parts), point) == []
            used |= {standards[standard], baths[bath], standards[standard].readout} - {None}
    days = [date.fromordinal(day.toordinal() + offset) for offset in range(-1800, 180)]
    assert not [(each, on) for each in used for on in days if unusable(each, on)]

    soon = day + timedelta(days=30)
    assert {(due.date >= day) + (due.date > soon) for due in due_dates()} == {0, 1, 2}
    assert {each.code for each in standards if concerns(each)} == {"HG-02", "PT-02"}
    assert not [doubt.message for each in standards for doubt in open_doubts(each)]
