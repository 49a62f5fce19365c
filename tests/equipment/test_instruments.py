from datetime import date

import pytest

from lims.equipment.models import Instrument
from lims.equipment.services import due_after, record_calibration
from tests.factories.core import make_customer, make_instrument


@pytest.mark.parametrize(
    ("day", "months", "due"),
    [
        (date(2026, 3, 1), None, date(2027, 2, 28)),
        (date(2027, 3, 1), 12, date(2028, 2, 29)),
        (date(2028, 2, 29), 12, date(2029, 2, 28)),
        (date(2028, 2, 29), 48, date(2032, 2, 28)),
        (date(2026, 8, 31), 6, date(2027, 2, 28)),
    ],
)
def test_the_due_date_is_the_last_day_of_the_interval(day, months, due):
    assert due_after(day, "digital", months) == due


def test_a_back_filled_calibration_leaves_the_due_date(lab):
    instrument = make_instrument()
    record_calibration(None, instrument, date(2026, 3, 1))
    record_calibration(None, instrument, date(2025, 3, 1))
    assert (instrument.last_calibrated, instrument.due_date) == (date(2026, 3, 1), date(2027, 2, 28))


def test_a_new_interval_moves_the_due_date(api, staff):
    instrument = make_instrument(last_calibrated=date(2025, 3, 1), due_date=date(2026, 2, 28))
    changed = api(staff.reception).patch(f"/api/v1/instruments/{instrument.pk}/", {"interval_months": 6})
    assert changed.json()["due_date"] == "2025-08-31"


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"division": "0"}, "division"),
        ({"mpe": "0.5", "mpe_percent": "1"}, "mpe_percent"),
        ({"procedure": "bimetallic", "accuracy_class": "3"}, "accuracy_class"),
        ({"last_calibrated": "2199-01-01"}, "last_calibrated"),
        ({"serial": "twin"}, None),
    ],
)
def test_a_bad_instrument_is_refused(api, staff, values, field):
    customer = make_customer()
    make_instrument(customer, serial="twin", maker="", model="")
    body = {"customer": customer.pk, "procedure": "digital", "range_min": 0, "range_max": 100, "division": 1}
    response = api(staff.reception).post("/api/v1/instruments/", body | values)
    assert [fault["field"] for fault in response.json()["errors"]] == [field]


def test_only_the_details_of_its_own_procedure_are_kept(api, staff):
    body = {
        "customer": make_customer().pk,
        "range_min": 0,
        "range_max": 100,
        "division": 2,
        "accuracy_class": "1.5",
    }
    details = {"contacts": "220 V AC", "adjustable_angle": True, "immersion": "total"}
    created = api(staff.reception).post("/api/v1/instruments/", body | details | {"procedure": "bimetallic"})
    assert created.json()["details"] == {"contacts": "220 V AC", "adjustable_angle": True}


def test_adding_another_keeps_all_but_what_tells_instruments_apart(staff, signed_in):
    customer = make_customer()
    shared = {
        "procedure": "bimetallic",
        "model": "WSSX",
        "range_min": "0",
        "range_max": "100",
        "division": "2",
    }
    shared |= {"customer": str(customer.pk), "accuracy_class": "1.5级", "contacts": "220 V AC"}
    answer = signed_in(staff.reception).post(
        "/instruments/add/", shared | {"serial": "1", "another": "1"}, follow=True
    )
    assert answer.context["form"].initial == shared
    assert str(customer.instruments.get().accuracy_class) == "1.5"


def test_a_dials_class_is_not_carried_onto_a_glass_thermometer(staff, signed_in):
    client = signed_in(staff.reception)
    dial = {"customer": make_customer().pk, "procedure": "bimetallic", "accuracy_class": "1.5"}
    dial |= {"range_min": "0", "range_max": "100", "division": "2"}
    again = client.post("/instruments/add/", dial | {"another": "1"})["Location"]
    glass = dial | {"procedure": "liquid-in-glass", "division": "1"}
    assert "kept from an instrument of another type" in client.post(again, glass).text
    assert client.post(again, glass | {"accuracy_class": ""}).status_code == 302
    assert client.post(again, dial).status_code == 302
    classes = Instrument.objects.order_by("pk").values_list("accuracy_class", flat=True)
    assert list(map(str, classes)) == ["1.5", "None", "1.5"]
