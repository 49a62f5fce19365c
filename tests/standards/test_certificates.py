"""Entering a standard's certificate, on the page and through the API."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from lims.core.errors import Refused
from lims.standards import services
from lims.standards.models import StandardCertificate
from lims.standards.selectors import equipment_on
from tests.factories.jobs import SPRT, case, make_job
from tests.factories.standards import make_standard

HEAD = {"number": "C-1", "issuer": "Sample institute", "valid_from": "2024-03-01", "k": "2"}
ROWS = [["0", "0.020"], ["50", "-0.06"], ["100", "0.00"]]
PARTS = {
    "mercury": {"type": "mercury", "corrections": ROWS},
    "sprt": SPRT,
    "type-s": case("digital/against-type-s")["standard"],
    "type-t": case("procedures/bimetallic-type-t")["standard"],
}


@pytest.fixture
def enter(staff, signed_in):
    client = signed_in(staff.technician)

    def post(kind, **typed):
        """The certificate, or the form's errors."""
        standard = make_standard(PARTS[kind])
        answer = client.post(
            "/standard-certificates/add/", HEAD | {"standard": standard.pk, "U": "0.04"} | typed
        )
        return (
            answer.context["form"].errors if answer.status_code == 200 else standard.certificates.latest("pk")
        )

    post.client = client
    return post


@pytest.mark.parametrize(
    "pasted",
    [
        "0\t0.020\r\n50\t-0.06\r\n100\t0.00\r\n",
        "0 +0.020\n50   −0.06\n\n100 0.00",
        "0;0,020\n50;-0,06\n100;0,00",
        "0,0.020\n50,-0.06\n100,0.00",
        "0，0.020\n50，-0.06\n100，0.00",
        "温度/℃\t修正值/℃\n０\t０.０２０\n50\t－0.06\n100\t0.00",
        "Correction\tTemperature\n0.020\t0\n-0.06\t50\n0.00\t100",
        "检定点\t0\t50\t100\n修正值\t0.020\t-0.06\t0.00",
    ],
)
def test_corrections_are_read_as_people_paste_them(enter, pasted):
    certificate = enter("mercury", corrections=pasted)
    assert certificate.values == {"corrections": ROWS, "U": "0.04", "k": "2"}
    assert certificate.valid_until == date(2025, 2, 28)


def test_u_may_be_a_third_column_a_table_or_in_millikelvin(enter):
    table = [["0", "0.03"], ["50", "0.04"]]
    assert enter("mercury", corrections="0 0.02 0.03\n50 0.06 0.04", U="").values["U"] == table
    assert enter("mercury", corrections="0 0.02\n50 0.06", U="0 0.03\n50 0.04").values["U"] == table
    assert enter("mercury", corrections="0 0.02\n50 0.06", U="26 mK").values["U"] == "0.026"


ABOVE = {
    "r_tpw": "25.501234",
    "above_zero_subrange": "8",
    "above_zero_a": "-1.21340e-4",
    "above_zero_b": "-9.919E-6",
}


def test_every_digit_survives_the_form_twice(enter, staff, api):
    certificate = enter("sprt", **ABOVE, U="0.0260")
    values = {
        "r_tpw": "25.501234",
        "above_zero": {"subrange": 8, "a": "-0.000121340", "b": "-0.000009919"},
        "U": "0.0260",
        "k": "2",
    }
    assert certificate.values == values
    assert 'value="-0.000121340"' in enter.client.get(f"/standard-certificates/{certificate.pk}/edit/").text
    assert "a = −0.000121340" in enter.client.get(certificate.get_absolute_url()).text
    client, url = api(staff.technician), f"/api/v1/standard-certificates/{certificate.pk}/"
    saved = client.patch(url, client.get(url).json() | {"issuer": "Another"}).json()
    assert (saved["issuer"], saved["values"]) == ("Another", values)


@pytest.mark.parametrize(
    ("kind", "typed", "field", "cause"),
    [
        ("mercury", {"corrections": "0 0.02\n50 O.06"}, "corrections", "Row 2"),
        ("mercury", {"corrections": "0 0.02\n50"}, "corrections", "Row 2"),
        ("mercury", {"corrections": "0 0.02\n0 0.03"}, "corrections", "listed twice"),
        ("mercury", {"corrections": "温度\t示值误差\n0\t0.02\n50\t0.06"}, "corrections", "orrection"),
        ("mercury", {"corrections": "0 0\n" * 3000}, "corrections", "at most 2000"),
        ("mercury", {"corrections": "0 20\n50 60"}, "__all__", "units, signs"),
        ("mercury", {"corrections": "400 0\n450 0"}, "__all__", "no part of the standard"),
        ("mercury", {"corrections": "0 0", "U": ""}, "__all__", "U or the standard"),
        ("mercury", {"corrections": "0 0", "valid_until": "2024-01-01"}, "valid_until", "before"),
        ("mercury", {"corrections": "0 0", "valid_from": "2999-01-01"}, "valid_from", ""),
        ("sprt", ABOVE | {"range_low": "0", "range_high": "700"}, "__all__", "beyond the standard"),
        ("sprt", ABOVE | {"above_zero_b": ""}, "above_zero", "a, b"),
        ("sprt", ABOVE | {"above_zero_a": "-1.2134"}, "above_zero", "0.01"),
        ("sprt", {"r_tpw": "25.5"}, "table", "either"),
        ("type-s", {"fixed_points_Zn": "3.4442", "fixed_points_Al": "5.8561"}, "fixed_points", "Cu"),
        (
            "type-s",
            {f"fixed_points_{k}": v for k, v in (("Zn", 3444), ("Al", 5856), ("Cu", 10569))},
            "__all__",
            "units",
        ),
        (
            "type-t",
            {"above_zero_a1": "0.03862", "above_zero_a2": "0", "above_zero_a3": "0"},
            "__all__",
            "units",
        ),
    ],
)
def test_a_slip_is_named_at_its_field_and_nothing_is_saved(enter, kind, typed, field, cause):
    errors = enter(kind, **typed)
    assert cause in " ".join(errors[field])
    assert not StandardCertificate.objects.filter(number="C-1").exists()


@pytest.mark.parametrize(
    "part",
    [
        *PARTS.values(),
        case("procedures/precision-mercury-table")["standard"],
        {"type": "type-s", "table": [["300", "2.3230", "0.00913"], ["400", "3.2594", "0.00957"]]},
    ],
)
def test_the_api_takes_a_records_keys(staff, api, part):
    standard, values = make_standard(part), {key: value for key, value in part.items() if key != "type"}
    client = api(staff.technician)
    answer = client.post(
        "/api/v1/standard-certificates/", HEAD | values | {"standard": standard.pk, "U": 0.04}
    )
    assert answer.status_code == 201, answer.json()
    assert answer.json()["values"].keys() == {*values, "U", "k"}
    stray = {"fixed_points": {"Zn": 1}} if part["type"] != "type-s" else {"r_tpw": 25}
    refused = client.post("/api/v1/standard-certificates/", HEAD | values | stray | {"standard": standard.pk})
    assert "does not apply" in refused.text


def test_the_scan_comes_back_unchanged(enter):
    certificate = enter("mercury", corrections="0 0", scan=SimpleUploadedFile("证书.pdf", b"%PDF-1.7 scan"))
    assert enter.client.get(f"/standard-certificates/{certificate.pk}/scan/").content == b"%PDF-1.7 scan"
    assert "scan" in enter("mercury", corrections="0 0", scan=SimpleUploadedFile("page.html", b"<p>"))


def test_a_cited_certificate_cannot_change(staff, api):
    standard = make_standard()
    certificate = standard.certificates.get()
    make_job(staff, standard=standard, status="checking")
    client, url = api(staff.quality), f"/api/v1/standard-certificates/{certificate.pk}/"
    assert client.patch(url, {"U": "0.01"}).status_code == 409
    assert (
        client.delete(url).status_code
        == client.delete(f"/api/v1/standards/{standard.pk}/").status_code
        == 405
    )
    with pytest.raises(Refused):
        services.change_document(staff.quality, certificate, number="Other")
    with pytest.raises(ValidationError, match="cannot change"):
        services.change_equipment(staff.quality, standard, code="Other")
    services.attach_scan(staff.quality, certificate, SimpleUploadedFile("late.pdf", b"%PDF"))
    assert certificate.scan.read() == b"%PDF"


def test_a_certificate_changed_while_a_record_is_frozen_refuses_it(staff):
    standard = make_standard()
    setup = equipment_on(date(2024, 1, 1), "digital", standard, None, None, [Decimal(0)])
    services.change_document(staff.quality, standard.certificates.get(), issuer="Another")
    with pytest.raises(Refused, match="just been changed"):
        services.mark_cited(setup)


def test_a_new_standard_is_named_by_its_type_and_offers_its_certificate(staff, signed_in):
    typed = {"code": "S-1", "type": "mercury", "range_min": "0", "range_max": "50", "interval_months": "12"}
    answer = signed_in(staff.technician).post("/standards/add/", typed, follow=True)
    standard = answer.context["object"]
    assert standard.name_en == "Standard mercury thermometer"
    assert answer.context["offers"][0]["url"] == f"/standard-certificates/add/?standard={standard.pk}"


def test_a_pasted_header_says_that_they_are_scale_corrections(enter):
    for pasted in ("温度\t分度修正值/℃\n50\t0.02\n100\t0.04", "t\t50\t100\nScale correction\t0.02\t0.04"):
        assert enter("mercury", corrections=pasted, zero="0.03").values["scale_corrections"] is True
    assert "corrections" in enter("mercury", corrections="温度\t修正值\t分度修正值\n50\t0.02\t0.05")


def test_subrange_6_takes_a_fourth_coefficient(enter, staff, api):
    six = ABOVE | {"above_zero_subrange": "6", "above_zero_c": "1.2e-6"}
    assert "a, b, c, d" in " ".join(enter("sprt", **six)["above_zero"])
    certificate = enter("sprt", **six, above_zero_d="2.5e-5")
    assert "d = 0.000025" in enter.client.get(certificate.get_absolute_url()).text
    url = f"/api/v1/standard-certificates/{certificate.pk}/"
    saved = api(staff.technician).patch(url, {"above_zero": [7, "-1e-4", "0", "0"]}).json()
    assert saved["values"]["above_zero"]["subrange"] == 7
