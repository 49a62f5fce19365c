from django.utils import timezone

from lims.benches import connecting
from lims.benches import demo as benches
from lims.core.demo import Demo
from lims.jobs.models import Worksheet
from tests.factories.core import make_customer
from tests.factories.jobs import SPRT
from tests.factories.standards import make_standard


def test_the_sample_worksheet_waits_for_one_press(staff, signed_in):
    objects = {"PT-01": make_standard(SPRT), "sample_scan": None}
    benches.finish(Demo("", timezone.localdate(), vars(staff), {"a": make_customer()}, objects))
    worksheet, technician = Worksheet.objects.get(), signed_in(staff.technician)
    assert "SAMPLE-1010: 201" in technician.get(f"/worksheets/{worksheet.pk}/scan/").content.decode()
    connection = connecting.scan(staff.technician, worksheet, cutout_confirmed=True)
    plan = connection.plan.sent
    assert (len(plan.sensors), plan.bath.code, connection.order["action"]) == (10, "SIM-BATH", "start")
    assert 'id="bench"' in technician.get(worksheet.get_absolute_url()).content.decode()
    assert "0/2" in technician.get(f"/bench-connections/{connection.pk}/panel/").json()["parts"]["figures"]
    for subject in (connection, connection.bench):
        assert "SIM-" in technician.get(subject.get_absolute_url()).content.decode()
