import re

import pytest

from instruments import evaluate
from instruments.procedures import SHIPPED
from lims.core.procedures import in_use
from lims.notices.models import Notice
from lims.procedures import tasks
from lims.procedures.models import ProcedureSetting
from lims.procedures.selectors import setting
from tests.factories.core import make_customer, make_instrument
from tests.laboratory.test_set_up import ANSWERS

CHOOSE = "/procedures/choose/"
FIRST_FIVE = {"digital", "bimetallic", "precision-mercury", "liquid-in-glass", "standard-mercury"}


def offered(client, path):
    select = re.search(r'<select name="procedure".*?</select>', client.get(path).text, re.S)[0]
    return set(re.findall(r'value="([^"]+)"', select))


def test_a_new_laboratory_is_asked_and_then_sees_only_what_it_runs(db, client):
    asked = client.post("/set-up/", ANSWERS, follow=True)
    assert asked.request["PATH_INFO"] == CHOOSE
    assert " checked" not in asked.text
    answers = {"in_use": ["digital", "bimetallic"], "designation_digital": "WI-1"}
    answers["designation_bimetallic"] = "JJF 1908-2021"
    for dials in ("", "verified"):
        assert list(client.post(CHOOSE, answers | {"dials": dials}).context["form"].errors) == ["dials"]
    assert setting("digital").designation != "WI-1"

    client.post(CHOOSE, answers | {"dials": "calibrated"})
    for path in ("/instruments/add/", "/instruments/", "/authorisations/add/"):
        assert offered(client, path) == {"digital", "bimetallic"}
    dials = setting("bimetallic")
    assert (dials.kinds, dials.title) == (("calibration",), "双金属温度计校准规范")
    assert setting("digital").designation == "WI-1"
    assert setting("liquid-in-glass").designation == SHIPPED["liquid-in-glass"].designation
    assert CHOOSE not in client.get("/").text


def test_what_is_not_run_stays_on_its_instruments_and_in_the_api(staff, api, signed_in):
    assert (
        api(staff.quality).post("/api/v1" + CHOOSE, {"in_use": ["bimetallic"]}, format="json").status_code
        == 200
    )
    body = {"customer": make_customer().pk, "range_min": 0, "range_max": 50, "division": "0.1"}
    added = api(staff.technician).post("/api/v1/instruments/", body | {"procedure": "digital"}, format="json")
    assert added.status_code == 201
    assert offered(signed_in(staff.technician), f"/instruments/{added.json()['id']}/edit/") == {
        "digital",
        "bimetallic",
    }
    unknown = api(staff.technician).post("/api/v1/instruments/", body | {"procedure": "nil"}, format="json")
    assert unknown.status_code == 400


def test_an_existing_laboratory_keeps_its_five_and_is_told_once(staff, signed_in):
    ProcedureSetting.objects.update(in_use=None)
    make_instrument()
    assert set(in_use()) == FIRST_FIVE
    assert "subsequent" in setting("bimetallic").kinds
    assert CHOOSE in signed_in(staff.quality).get("/").text
    for _day in range(2):
        tasks.ask(None)
    assert "JJF 1908-2021" in Notice.objects.get(user=staff.quality).body


@pytest.mark.parametrize(
    ("standard", "limit", "is_deviation", "is_warned"),
    [
        ({"U": "0.03"}, "0.03", False, False),
        ({"U": "0.04"}, "0.03", True, False),
        ({"U": "0.04", "k": "2.8"}, "0.03", False, False),
        ({"U": "0.02", "k": "1"}, "0.03", True, False),
        ({}, "0.03", True, False),
        ({"U": "0.04", "class": 1}, "0.03", False, False),
        ({"U": "0.01", "class": 2}, "0.03", True, False),
        ({"U": "0.04"}, "0", False, True),
    ],
)
def test_a_mercury_standard_without_a_class_is_judged_by_its_U(standard, limit, is_deviation, is_warned):
    record = {
        "procedure": "standard-mercury",
        "kind": "calibration",
        "instrument": {"range": [50, 100], "division": "0.1"},
        "figures": {"classless_standard_U": limit},
        "standard": {"type": "mercury", "corrections": [[50, 0], [100, 0]]} | standard,
        "points": [{"nominal": 50, "standard": [50, 50], "readings": [50, 50]}],
    }
    result = evaluate(record, with_budget=False)
    assert any(each.code == "standard" for each in result.deviations) == is_deviation
    assert any(each.code == "standard-class" for each in result.warnings) == is_warned
