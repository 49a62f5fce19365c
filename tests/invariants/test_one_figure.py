"""A figure reads the same wherever it is shown."""

from decimal import Decimal

import pytest
from lxml import etree

from tests.factories.jobs import SPRT, case, make_job
from tests.factories.standards import make_standard
from tests.support.pdf import pdf_text
from uncertainty import Budget


def test_one_result_is_one_string_on_the_page_in_the_api_the_pdf_and_the_xml(staff, api, signed_in):
    record = case("digital/against-mercury")
    record["standard"] = SPRT | {"r_tpw": "25.501234"}
    record["instrument"] = {"range": [0, 50], "division": "0.01"}
    # By definition, R_tpw is the resistance at 0.01 °C.
    point = {"nominal": "0", "standard": ["25.501234"] * 4, "readings": ["0.21"] * 4}
    record["points"] = [point, {"nominal": "20", "standard": ["27.5300"] * 4, "readings": ["20.10"] * 4}]
    job = make_job(staff, record=record, standard=make_standard(record["standard"]))
    certificate, program, pages = job.certificate, api(staff.checker), signed_in(staff.checker)

    points = program.get(f"/api/v1/jobs/{job.pk}/result/").json()["result"]["points"]
    reported = next(each["reported"] for each in points if Decimal(str(each["nominal"])) == 0)
    error, U = reported["error"], reported["U"]
    assert Decimal(error) == Decimal("0.20") and error.startswith("0.20") and Decimal(U) > 0
    for page in (job, certificate):
        text = pages.get(page.get_absolute_url()).text
        assert f">{error}<" in text and f">{U}<" in text
    assert {error, U} <= set(pdf_text(certificate.pdf.read()).split())
    quantity = etree.fromstring(certificate.dcc.read()).find(".//*[@refType='basic_measurementError']")
    firsts = [quantity.findtext(f".//{{*}}{name}XMLList").split()[0] for name in ("value", "valueExpandedMU")]
    assert firsts == [error, U]

    typed = [
        pages.get(job.worksheet.get_absolute_url()).text,
        program.get(f"/api/v1/worksheets/{job.worksheet_id}/cells/").text,
        program.get(f"/api/v1/jobs/{job.pk}/record/").text,
        pdf_text(program.get(f"/api/v1/certificates/{certificate.pk}/record/").content),
    ]
    assert [("20.10" in text, "25.501234" in text) for text in typed] == [(True, True)] * 4
    assert "25.501234" in program.get("/api/v1/standards/export/?as=csv").getvalue().decode()


@pytest.mark.parametrize(
    ("model", "unit", "value", "U"),
    [("T = t + 273.15", "K", "293.15", "0.10"), ("T = 1.8 * t + 32", "°F", "68.00", "0.18")],
)
def test_in_another_scale_the_value_takes_the_offset_and_U_does_not(model, unit, value, U):
    t = {
        "name": "t",
        "value": "20",
        "unit": "°C",
        "components": [{"label": "all", "expanded": "0.10", "k": 2}],
    }
    result = Budget.from_dict({"model": model, "unit": unit, "inputs": [t]}).evaluate()
    assert result.to_dict()["reported"] == {"value": value, "U": U}
