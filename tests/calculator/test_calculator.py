from datetime import date

import pytest

from tests.factories.core import make_customer, make_portal_user
from tests.factories.standards import make_standard
from tests.instruments.equipment import SPRT
from tests.support.pdf import pdf_pages, pdf_text

TYPED = {"r_tpw": "25.319871", "subrange": 8, "a": "-1.2134e-4", "b": "-9.919e-6"}


@pytest.fixture
def post(api, staff):
    client = api(staff.technician)
    return lambda name, query="", **body: client.post(f"/api/v1/calculator/{name}/{query}", body)


def test_sprt_both_ways(post):
    # The case against-sprt: 35.26564 Ω is 100.021009 °C.
    assert post("sprt", resistance="35.26564", **TYPED).json()["temperature"] == "100.0210"
    assert post("sprt", temperature="100.021009", **TYPED).json()["resistance"] == "35.265640"
    assert post("sprt", temperature="231.928", r_tpw=1).json()["ratio"] == "1.89279768"


def test_one_of_our_standards_needs_no_coefficients(post):
    assert (
        post("sprt", resistance="20.23611", standard=make_standard(SPRT).pk).json()["temperature"]
        == "-49.9490"
    )
    lapsed = make_standard(SPRT, valid_from=date(2001, 1, 1), valid_until=date(2002, 1, 1))
    assert "no certificate in force" in post("sprt", resistance=25, standard=lapsed.pk).text


def test_fitted_coefficients_give_the_fixed_points_back(post):
    found = post("sprt-fit", r_tpw=25, Sn="47.317036", Zn="64.217563").json()
    assert post("sprt", r_tpw=25, resistance="64.217563", **found).json()["temperature"] == "419.5270"


def test_thermocouple_pt100_and_stem(post):
    assert post("thermocouple", type="K", temperature=100, junction=25).json()["emf"] == "3.0960"
    assert float(post("thermocouple", type="S", emf="3.259").json()["temperature"]) == pytest.approx(
        400, abs=0.06
    )
    found = post("pt100", resistance="138.5055").json()
    assert (found["temperature"], found["tolerance_a"]) == ("100.000", "0.350")
    assert post("stem", indication=90, length=80, temperature=40).json() == {
        "correction": "0.6400",
        "corrected": "90.6400",
    }


@pytest.mark.parametrize(
    ("name", "query", "field"),
    [
        ("sprt", {"temperature": 500} | TYPED, "temperature"),
        ("sprt", {"resistance": 5} | TYPED, "resistance"),
        ("sprt", {"temperature": 5, "resistance": 26} | TYPED, "temperature"),
        ("sprt", {"temperature": 5}, "r_tpw"),
        ("sprt", {"temperature": 5, "r_tpw": 25, "a": 3}, "a"),
        ("sprt", {"temperature": 5, "c": "1e-6"} | TYPED, "subrange"),
        ("sprt-fit", {"r_tpw": 25, "Sn": 47.3}, "Zn"),
        ("sprt-fit", {"r_tpw": 25, "Sn": 74.3, "Zn": 64.2}, "Sn"),
        ("w-table", {"step": "0.001"} | TYPED, "step"),
        ("w-table", {"start": -5} | TYPED, "start"),
        ("thermocouple", {"type": "T", "emf": 30}, "emf"),
        ("thermocouple", {"temperature": 5, "junction": 5000}, "junction"),
        ("pt100", {"resistance": "1O0"}, "resistance"),
    ],
)
def test_a_fault_stands_at_its_field(signed_in, staff, name, query, field):
    assert list(signed_in(staff.technician).get(f"/calculator/{name}/", query).context["form"].errors) == [
        field
    ]


def test_the_w_table_prints_and_exports(post):
    body = {"r_tpw": 25, "start": 0, "end": 160}
    rows = post("w-table", **body).json()["rows"]
    assert (len(rows), rows[100]["ratio"]) == (161, "1.39277281")  # the ITS-90's table of Wr
    pdf = post("w-table", "?as=pdf", **body).content
    assert len(pdf_pages(pdf)) == 2
    assert all(pdf_text(pdf).count(row["ratio"]) == 1 for row in rows)
    assert b"100,1.39277281," in b"".join(post("w-table", "?as=csv", **body).streaming_content)


def test_customers_have_no_calculator(api, signed_in, lab):
    customer = make_portal_user(make_customer())
    assert signed_in(customer).get("/calculator/pt100/").status_code == 403
    assert api(customer).post("/api/v1/calculator/pt100/", {"temperature": 0}).status_code == 403


def test_from_fixed_points_to_a_printed_table(staff, visit):
    page = visit(staff.technician)
    page.goto("/calculator/sprt-fit/")
    assert not page.locator("[name=Al]").is_visible()
    for name, ohms in {"r_tpw": "25", "Sn": "47.317036", "Zn": "64.217563"}.items():
        page.fill(f"[name={name}]", ohms)
    page.press("[name=Zn]", "Enter")
    page.get_by_role("link", name="Make its W table").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()
    assert "25 Ω" in pdf_text(download.value.path().read_bytes())


def test_subrange_6_reaches_the_silver_point(post):
    found = post(
        "sprt-fit", subrange=6, r_tpw=1, Sn="1.89268145", Zn="2.56870253", Al="3.37567", Ag="4.28595"
    )
    typed = found.json() | {"subrange": 6, "r_tpw": 1}
    assert post("sprt", resistance="3.37567", **typed).json()["temperature"] == "660.3230"
    assert post("sprt", temperature="961.78", **typed).json()["resistance"] == "4.285950"
    assert "a, b, c" in post("sprt", temperature=20, **typed | {"subrange": 7}).text
