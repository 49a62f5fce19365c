"""Customers and instruments: what is recognised, what changes, and what is refused."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from lims.audit.models import Event
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.equipment.services import change_instrument
from lims.imports import services
from lims.imports.plan import Outdated
from lims.laboratory.selectors import today
from tests.factories.core import make_customer, make_instrument, make_user
from tests.factories.imports import checked, counts, faults, imported

HEADER = "customer,type,range,division,serial,customer's number,last calibrated,due,location\n"


@pytest.fixture
def clerk(lab):
    return make_user("clerk", "reception")


def test_a_customer_is_known_however_its_name_is_spaced(clerk):
    customer = make_customer("华东计量（上海）", phone="1")
    source = imported(clerk, "customers", "name,contact,phone\n华东计量 (上海),示例联系人,\nNew,,2\nNew,,2\n")
    customer.refresh_from_db()
    assert counts(source) == {"customers": (1, 1, 1)}
    assert (customer.name, customer.contact, customer.phone, customer.version) == (
        "华东计量（上海）",
        "示例联系人",
        "1",
        2,
    )
    event = Event.objects.get(subject_type="customers.customer", action="changed")
    assert (event.user, event.before, event.after) == (clerk, {"contact": ""}, {"contact": "示例联系人"})
    assert "register.csv" in event.reason


def test_each_fault_has_its_row_and_column(clerk):
    source = checked(
        clerk,
        "customers",
        f"name,email\nA,not mail\n,b@example.com\n{'x' * 201},\nB,b@example.com\nB,c@example.com",
    )
    assert [(fault["row"], fault["column"]) for fault in source.preview["faults"]] == [
        (2, "B"),
        (3, "A"),
        (4, "A"),
        (6, "A"),
    ]


def test_the_same_file_twice_adds_nothing(clerk):
    rows = [
        "A,digital,0~100,0.1,S1,,,,",
        "A,digital,0~100,0.1,,N1,,,",
        *["A,digital,0~100,0.1,/,无,,,Store"] * 3,
    ]
    assert counts(imported(clerk, "instruments", HEADER + "\n".join(rows))) == {
        "customers": (1, 0, 0),
        "instruments": (5, 0, 0),
    }
    assert counts(imported(clerk, "instruments", HEADER + "\n".join(reversed(rows)))) == {
        "instruments": (0, 0, 5)
    }
    assert counts(checked(clerk, "instruments", HEADER + "\n".join(rows + rows[-1:]))) == {
        "instruments": (1, 0, 5)
    }
    assert Event.objects.filter(subject_type="equipment.instrument", action="created").count() == 5


def test_one_serial_number_under_two_models_or_customers_is_two_instruments(clerk):
    text = "customer,model,serial,range,division\nA,M1,1,0~100,1\nA,M2,1,0~100,1\nB,M1,1,0~100,1\n"
    assert counts(imported(clerk, "instruments", text, procedure="digital"))["instruments"] == (3, 0, 0)
    assert (
        "Several instruments"
        in faults(checked(clerk, "instruments", "customer,serial,location\nA,1,Store"))[0]
    )


def test_an_older_register_never_moves_the_dates_back(clerk):
    for last, due in [
        ("2024-03-01", date(2025, 2, 28)),
        ("2023-03-01", date(2025, 2, 28)),
        ("2025-03-01", date(2026, 2, 28)),
    ]:
        imported(clerk, "instruments", HEADER + f"A,digital,0~100,0.1,S1,,{last},,")
        assert Instrument.objects.get().due_date == due


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,digital,0~100,0,S2,,,,", "column D (division): Enter a number greater than zero"),
        ("A,infrared,0~100,1,S2,,,,", "“infrared” is not one of: Digital thermometer"),
        ("A,digital,,1,S2,,,,", "column C (range): This must be given"),
        ("A,digital,(32~212)℉,1℃,S2,,,,", "reads in °F"),
        ("A,bimetallic,0~100,1,S2,,,,", "class"),
        ("A,digital,0~100,1,Jan-96,,,,", "turned into a date"),
        ("A,digital,0~100,1,S2,,2024-03-01,2023-03-01,", "before the last calibration"),
        ("A,digital,0~100,1,S2,,{tomorrow},,", "has not come yet"),
        ("A,digital,0~200,1,S1,,,,", "Row 2 has the same instrument"),
        (",digital,0~100,1,S2,,,,", "column A (customer)"),
    ],
)
def test_one_faulty_row_keeps_all_out(clerk, row, cause):
    text = HEADER + "A,digital,0~100,1,S1,,,,\n" + row.format(tomorrow=today() + timedelta(days=1))
    source = checked(clerk, "instruments", text)
    (fault,) = faults(source)
    assert fault.startswith("Row 3") and cause in fault
    with pytest.raises(services.Refused):
        services.save(clerk, source)
    assert not Customer.objects.exists()


def test_what_the_file_does_not_say_is_asked(clerk):
    text, customer = "serial;range;division;last calibrated\n1;0~100;0,1;03/04/2024", make_customer()
    settings = {}
    for question, answer in [("customer", customer), ("date_order", "dmy"), ("procedure", "digital")]:
        assert checked(clerk, "instruments", text, **settings).preview["faults"][0]["question"] == question
        settings[question] = answer
    imported(clerk, "instruments", text, **settings)
    assert customer.instruments.get().last_calibrated == date(2024, 4, 3)


def test_a_tag_never_overwrites_another_instrument(clerk):
    instrument = make_instrument(make_customer("A"), serial="S1")
    text = f"tag,customer,type,range,division,serial\n{instrument.code},{{}},digital,0~50,1,S2"
    assert "has the serial number S1" in faults(checked(clerk, "instruments", text.format("A")))[0]
    assert counts(checked(clerk, "instruments", text.format("B")))["instruments"] == (1, 0, 0)


def test_only_what_was_previewed_is_saved(clerk):
    instrument = make_instrument(make_customer("A"), serial="S1", location="Store")
    source = checked(clerk, "instruments", "customer,serial,location\nA,S1,Bench")
    digest = source.preview["digest"]
    change_instrument(clerk, instrument, location="Line 2")
    with pytest.raises(Outdated):
        services.save(clerk, source, digest=digest)
    assert (
        source.preview["changes"][0]["values"][0]["before"] == Instrument.objects.get().location == "Line 2"
    )


def test_a_change_made_while_the_file_is_read_is_not_overwritten(clerk):
    instrument = make_instrument(make_customer("A"), serial="S1")
    plan = services.check(clerk, checked(clerk, "instruments", "customer,serial,location\nA,S1,Bench"))
    change_instrument(clerk, instrument, division=D(1))
    with pytest.raises(Outdated):
        plan.apply("", services.quietly)


def test_an_import_that_is_stopped_half_way_leaves_nothing(clerk):
    source = checked(
        clerk, "instruments", HEADER + "".join(f"A,digital,0~100,1,S{n},,,,\n" for n in range(1001))
    )

    def stop(fraction):
        if Instrument.objects.exists():
            raise InterruptedError

    with pytest.raises(InterruptedError):
        services.save(clerk, source, progress=stop)
    source.refresh_from_db()
    assert (source.status, Customer.objects.count(), Instrument.objects.count()) == ("ready", 0, 0)


def test_two_people_importing_one_file_at_once_add_it_once(clerk):
    make_customer("A")
    first, second = (checked(clerk, "instruments", HEADER + "A,digital,0~100,1,,,,,") for _each in range(2))
    reports = []

    def overtaken(fraction):
        reports.append(fraction)
        if len(reports) == 2:  # the register has been read, and the row is about to be found new
            services.save(clerk, first)

    with pytest.raises(Outdated):
        services.save(clerk, second, progress=overtaken)
    assert (Instrument.objects.count(), counts(second)) == (1, {"instruments": (0, 0, 1)})
