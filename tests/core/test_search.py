import random

import pytest
from django.db import connection

from lims.core import search, views
from lims.core.indexes import install_indexes
from lims.customers.models import Customer
from tests.factories.core import make_instrument

FIELDS = ["name", "contact", "phone"]
LETTERS = "温度计制药𠮷ab01-'\\%_&|:*!("
on_postgresql = pytest.mark.skipif("connection.vendor != 'postgresql'", reason="SQLite has no such index")


@pytest.fixture
def customers(db, monkeypatch):
    """Enough for the index to be used."""
    monkeypatch.setattr(search, "SAMPLE", 20)
    monkeypatch.setattr(search, "PAGE", 10)
    chance = random.Random(1)
    texts = ["".join(chance.choices(LETTERS, k=8)) for _ in range(400)]
    Customer.objects.bulk_create(
        Customer(name=name, contact=other.upper())
        for name, other in zip(texts[::2], texts[1::2], strict=True)
    )
    return Customer.objects.order_by("-pk")


def test_a_search_finds_exactly_the_rows_that_hold_its_words(customers):
    chance, rows = random.Random(2), list(customers)
    parts = [
        row.name[start : start + size] for row in rows[:5] for start in (0, 3, 7) for size in (1, 2, 3, 5)
    ]
    for text in [*LETTERS, *parts, *(" ".join(chance.sample(parts, 2)) for _ in range(20)), "无", "ß"]:
        expected = [
            row for row in rows if all(word in f"{row.name} {row.contact}".lower() for word in text.split())
        ]
        assert list(search.matching(customers, FIELDS, text)) == expected, text


def test_a_look_up_may_be_cut_short(customers):
    whole = set(search.matching(customers, FIELDS, "温度"))
    few = set(search.matching(customers, FIELDS, "温度", most=2))
    assert len(few) == 2 and few < whole


def test_full_width_letters_and_a_changed_name_are_found(customers):
    Customer.objects.filter(pk=customers.last().pk).update(name="示例 DT-100 乳业")
    assert list(search.matching(customers, FIELDS, "乳 ｄｔ－１")) == [customers.last()]


@pytest.mark.parametrize("stored", ["Ｚ９０１", "ｚ９01", "示例（Ｚ901）"])
def test_what_was_stored_in_full_width_is_found_either_way(customers, stored):
    Customer.objects.filter(pk=customers.last().pk).update(name=stored)
    for rows in (customers, customers.filter(pk=customers.last().pk)):  # looked up, and read
        for text in ("Z901", "z901", "Ｚ９０１"):
            assert list(search.matching(rows, FIELDS, text)) == [customers.last()]


@pytest.mark.parametrize("sample", [1, 1000], ids=["looked up", "read"])
def test_a_list_is_also_searched_by_what_its_rows_belong_to(staff, api, monkeypatch, sample):
    monkeypatch.setattr(search, "SAMPLE", sample)
    dairy, other = Customer.objects.create(name="示例乳业"), Customer.objects.create(name="示例制药")
    made = [
        make_instrument(customer=each, serial=serial)
        for each, serial in ((dairy, "X7"), (dairy, "Y8"), (other, "乳X7"))
    ]
    for text, places in (("乳", [2, 1, 0]), ("乳业", [1, 0]), ("x7 乳业", [0]), ("制药 y8", [])):
        found = api(staff.checker).get("/api/v1/instruments/", {"q": text}).json()["results"]
        assert [row["id"] for row in found] == [made[place].pk for place in places]


@on_postgresql
def test_a_rare_character_is_looked_up_and_a_common_one_is_read(customers):
    Customer.objects.update(phone="0")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
    assert "Bitmap Index Scan on declared_" in search.matching(customers, FIELDS, "犇").explain()
    assert "declared_" not in search.matching(customers, FIELDS, "0").explain()


@on_postgresql
def test_the_indexes_follow_the_declarations(db):
    with connection.cursor() as cursor:

        def names():
            cursor.execute("SELECT indexname FROM pg_indexes WHERE indexname ~ '^declared_' ORDER BY 1")
            return [name for (name,) in cursor.fetchall()]

        installed = names()
        cursor.execute(f"ALTER INDEX {installed[0]} RENAME TO declared_earlier")
        install_indexes()
        assert names() == installed


@pytest.mark.skipif("connection.vendor != 'sqlite'", reason="PostgreSQL keeps large values apart")
@pytest.mark.parametrize(
    ("table", "large"), [("jobs_job", "dossier"), ("certificates_certificate", "snapshot")]
)
def test_no_column_lies_behind_a_large_one(db, table, large):
    """SQLite would read through 80 kB of every row to reach it."""
    with connection.cursor() as cursor:
        assert connection.introspection.get_table_description(cursor, table)[-1].name == large


def test_the_search_box_names_the_kinds_that_it_has_no_room_for(staff, signed_in, monkeypatch):
    monkeypatch.setattr(views, "KINDS_SHOWN", 1)
    make_instrument(Customer.objects.create(name="示例乳业"), name="乳品温度计")
    page = signed_in(staff.checker).get("/search/", {"q": "乳"}).text
    assert page.count("<table") == 1 and "示例乳业" in page and 'href="/instruments/?q=%E4%B9%B3"' in page
