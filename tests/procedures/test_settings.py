from decimal import Decimal

import pytest

from lims.audit.models import Event
from lims.procedures.selectors import MpeTables, setting
from tests.factories.core import make_instrument


@pytest.fixture
def quality(api, staff):
    return api(staff.quality)


def address(client, key):
    rows = client.get("/api/v1/procedures/").json()["results"]
    return next(f"/api/v1/procedures/{row['id']}/" for row in rows if row["key"] == key)


def test_a_procedure_works_as_shipped(lab):
    shipped = setting("bimetallic")
    assert (shipped.designation, shipped.title) == ("JJG 226-2001", "双金属温度计检定规程")


def test_designation_calibration_and_retirement(quality, api, staff):
    url = address(quality, "bimetallic")
    change = {"designation": "JJF 1908-2021", "calibration_only": True, "reason": "New edition"}
    assert api(staff.technician).patch(url, change).status_code == 403
    assert quality.patch(url, change).json()["kinds"] == ["calibration"]
    assert quality.post(f"{url}retire/", {"reason": "Out of scope"}).status_code == 200
    assert (setting("bimetallic").designation, setting("bimetallic").retired) == ("JJF 1908-2021", True)
    assert Event.objects.get(reason="New edition").before["designation"] == "JJG 226-2001"


def test_figures_change_with_a_reason_and_keep_their_old_values(quality):
    url = address(quality, "liquid-in-glass") + "figures/"
    for refused in (
        {"bath_offset": "0.30"},
        {"least_points": "2.5", "reason": "x"},
        {"parallax": 1, "reason": "x"},
    ):
        assert quality.post(url, refused).status_code == 400
    figures = quality.post(url, {"bath_offset": "0.30", "reason": "Our copy"}).json()["figures"]
    assert (figures["bath_offset"], figures["least_points"]) == ("0.30", "3")
    event = Event.objects.get(reason="Our copy")
    assert [side["figure_values"]["bath_offset"] for side in (event.before, event.after)] == ["0.2", "0.30"]


def test_every_procedure_has_its_pages(signed_in, staff):
    client = signed_in(staff.quality)
    for row in client.get("/procedures/").context["page"]["rows"]:
        assert str(row) in client.get(row.get_absolute_url()).text
    figures = client.get(f"{setting('liquid-in-glass').get_absolute_url()}figures/")
    assert figures.context["form"]["period_months"].value() == "12"


def test_the_mpe_comes_from_the_instrument_then_its_model_then_the_table(quality, signed_in, staff):
    def add(**row):
        answer = quality.post("/api/v1/permissible-errors/", row)
        assert answer.status_code == 201
        return answer.json()["id"]

    def thermometer(**values):
        defaults = {
            "procedure": "liquid-in-glass",
            "range_min": Decimal(0),
            "division": Decimal("1.0"),
            "model": "lg 1",
        }
        return make_instrument(**defaults | values)

    def mpe(**values):
        return MpeTables().record_part(thermometer(**values)).get("mpe")

    assert mpe() is None
    assert "No row fits" in signed_in(staff.technician).get(thermometer().get_absolute_url()).text
    add(range_min=-30, range_max=300, division=1, mpe="1.5")
    add(range_min=-30, range_max=100, division=1, mpe="1.0")
    add(range_min=-30, range_max=100, division=1, liquid="organic", mpe="2.0")
    assert [mpe(), mpe(range_max=Decimal(200)), mpe(details={"liquid": "organic"})] == ["1.0", "1.5", "2.0"]
    assert mpe(range_max=Decimal(400)) is mpe(division=Decimal(2)) is mpe(procedure="digital") is None
    by_model = add(model="LG1", mpe="0.8")
    assert [mpe(), mpe(mpe=Decimal("0.5"))] == ["0.8", "0.5"]
    quality.post(f"/api/v1/permissible-errors/{by_model}/retire/", {"reason": "Wrong sheet"})
    assert mpe() == "1.0"


@pytest.mark.parametrize(
    "row",
    [{}, {"division": 1}, {"model": "A", "range_min": 0}, {"model": "A", "range_min": 5, "range_max": 5}],
)
def test_a_row_must_say_what_it_covers(quality, row):
    assert quality.post("/api/v1/permissible-errors/", row | {"mpe": 1}).status_code == 400


def test_nothing_is_verified_under_the_calibration_specification(quality):
    for designation in ("JJF 1908-2021", "ＪＪＦ１９０８"):
        refused = quality.patch(address(quality, "bimetallic"), {"designation": designation})
        assert refused.json()["errors"][0]["field"] == "calibration_only"
