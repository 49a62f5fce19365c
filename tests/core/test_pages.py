"""What every resource's pages do, shown on customers and instruments."""

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from lims.customers.models import Customer
from lims.equipment.models import Instrument
from tests.factories.core import make_customer, make_instrument


@pytest.fixture
def desk(signed_in, staff):
    return signed_in(staff.reception)


def typed(**values):
    return {"procedure": "digital", "range_min": "−20", "range_max": "100℃", "division": "0,10"} | values


def test_numbers_and_dates_are_read_as_people_type_them(desk):
    values = typed(customer=make_customer().pk, mpe="±０.５", last_calibrated="2024年2月29日")
    assert desk.post("/instruments/add/", values).status_code == 302
    saved = Instrument.objects.get()
    assert [str(each) for each in (saved.range_min, saved.division, saved.mpe)] == ["-20", "0.10", "0.5"]
    assert (saved.last_calibrated, saved.due_date) == (date(2024, 2, 29), date(2025, 2, 28))


def test_a_refusal_stands_at_its_field_and_keeps_what_was_typed(desk):
    page = desk.post("/instruments/add/", typed(customer=make_customer().pk, range_max="-30", serial="01-21"))
    assert list(page.context["form"].errors) == ["range_max"]
    assert 'value="01-21"' in page.text
    assert not Instrument.objects.exists()


def test_saving_a_form_again_changes_nothing(desk):
    instrument = make_instrument(mpe=Decimal("0.026"))
    url = f"/instruments/{instrument.pk}/edit/"
    shown = {field.name: field.value() or "" for field in desk.get(url).context["form"]}
    assert desk.post(url, shown).status_code == 302
    instrument.refresh_from_db()
    assert (str(instrument.mpe), instrument.version) == ("0.026", 1)


def test_the_second_of_two_editors_is_told(desk):
    customer = make_customer()
    url = f"/customers/{customer.pk}/edit/"
    desk.post(url, {"name": "First", "version": 1})
    assert "Someone else has changed this" in desk.post(url, {"name": "Second", "version": 1}).text
    assert Customer.objects.get().name == "First"


def test_a_name_stays_text_on_pages_and_in_exports(desk):
    name = '=1+1 <script>alert("华东计量")</script>'
    customer = make_customer(name)
    make_customer("Another")
    for url in ("/customers/", f"/customers/{customer.pk}/", "/search/?q=华东"):
        text = desk.get(url).text
        assert "&lt;script&gt;alert" in text
        assert "<script>alert" not in text
    content = b"".join(desk.get("/customers/export/?as=xlsx&q=华东").streaming_content)
    cells = openpyxl.load_workbook(io.BytesIO(content)).active["A"]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [(name, "s")]


def test_a_scanned_tag_opens_its_instrument(desk):
    instrument = make_instrument()
    assert desk.get("/search/", {"q": instrument.code.lower()}).url == f"/instruments/{instrument.pk}/"


def test_a_serial_number_that_two_instruments_share_lists_both(desk):
    codes = [make_instrument(serial="1-96").code for _ in range(2)]
    text = desk.get("/search/", {"q": "1-96"}).text
    assert all(code in text for code in codes)


def test_a_list_is_paged(desk):
    for number in range(52):
        make_customer(f"Customer {number:02}")
    assert [row.name for row in desk.get("/customers/?page=2").context["page"]["rows"]] == [
        "Customer 50",
        "Customer 51",
    ]


@pytest.mark.parametrize("target", ["//example.com/", "https://example.com/", "/\\example.com"])
def test_a_form_never_sends_the_user_to_another_site(desk, target):
    assert desk.post("/customers/add/", {"name": "A"}, query_params={"next": target}).url.startswith(
        "/customers/"
    )


def test_pages_forbid_inline_and_foreign_scripts(desk):
    policy = desk.get("/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy
