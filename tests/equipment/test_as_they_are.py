"""Instruments that read °F or K, have several channels, or an MPE that varies: off the worksheet."""

from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from instruments import evaluate
from lims.certificates import documents, wording
from lims.certificates.models import Certificate
from lims.certificates.services.issuing import with_raw_record
from lims.comparisons.services import collecting, plan
from lims.equipment.models import Instrument
from lims.jobs.models import Job
from lims.pdf.tags import text_in
from lims.procedures.models import PermissibleError
from lims.procedures.selectors import MpeTables
from lims.traceability.chain import chain_of
from lims.traceability.intervals import suggest_for
from tests.factories.certificates import snapshot_of
from tests.factories.comparisons import make_comparison
from tests.factories.core import days_ago, make_customer, make_instrument
from tests.factories.jobs import instrument_for, make_job
from tests.factories.standards import make_standard
from tests.instruments.equipment import IDEAL, point, record
from tests.support.pdf import pdf_text, squeezed
from uncertainty.errors import InputError

URL = "/api/v1/instruments/"
METER = {"procedure": "digital", "range_min": "32", "range_max": "212 °F", "division": "0.1°F", "unit": "°F"}
PROBES = [{"name": "T1", "serial": "PR-7731"}, {"name": "T2", "serial": ""}]
FAHRENHEIT = {"range": [32, 212], "division": "0.1", "unit": "°F", "mpe": "0.9"}


@pytest.fixture
def client(api, staff):
    return api(staff.reception)


def add(client, **values):
    return client.post(URL, {"customer": make_customer().pk} | METER | values, format="json")


def test_it_is_kept_shown_exported_and_found_as_it_is(client, signed_in, staff):
    made = add(client, channels=PROBES, mpe_percent_of_reading="0.2", mpe_digits=2).json()
    assert (made["unit"], made["range_max"], made["channels"]) == ("°F", "212", PROBES)
    pages = signed_in(staff.reception)
    page = pages.get(f"/instruments/{made['id']}/").text
    assert all(text in page for text in ("32 to 212 °F", "±(0.2 % of reading + 2 digits)", "T1: PR-7731; T2"))
    assert "°C" not in page.partition("<main")[2].partition("History")[0]
    assert ",32 °F,212 °F,0.1 °F," in pages.get("/instruments/export/?as=csv").getvalue().decode()
    changed = client.patch(f"{URL}{made['id']}/", {"location": "Oven"}, format="json").json()
    assert all(changed[key] == made[key] for key in ("unit", "channels", "mpe_digits", "range_max"))
    for serial in ("PR-7731", "PR-9000"):
        client.patch(f"{URL}{made['id']}/", {"channels": [{"name": "T1", "serial": serial}]}, format="json")
        assert made["code"] in pages.get("/instruments/", {"q": serial}).text
    assert made["code"] not in pages.get("/instruments/", {"q": "PR-7731"}).text


@pytest.mark.parametrize(
    ("values", "field", "words"),
    [
        ({"unit": "°C"}, "unit", "If the instrument reads °F, choose that here."),
        ({"unit": "°C"}, "range_max", "212 is in °F, but °C is expected"),
        ({"range_max": "100 °C"}, "range_max", "but °F is expected"),
        ({"mpe": "0.5 K"}, "mpe", "but °F is expected"),
        ({"stability_limit": "0.5 °C"}, "stability_limit", "but °F is expected"),
        ({"mpe_by_range": [["0 °C", "100 °C", "1"]]}, "mpe_by_range", "but °F is expected"),
        ({"mpe_by_range": [[32, 100, 1], [90, 212, 2]]}, "mpe_by_range", "overlap"),
        ({"mpe_by_range": [[32, 212, 1]], "mpe": "1"}, "mpe_by_range", "no other term"),
        ({"channels": [{"name": "A"}, {"name": "A"}]}, "channels", "same name"),
        ({"channels": [{"name": "A;B"}]}, "channels", "semicolon"),
        ({"channels": [{"serial": "7"}]}, "channels", "a name"),
        ({"channels": PROBES, "procedure": "liquid-in-glass"}, "channels", "no channels"),
        ({"procedure": "standard-mercury"}, "unit", "°C"),
    ],
)
def test_what_would_be_misread_is_refused(client, values, field, words):
    answer = add(client, **values)
    assert answer.status_code == 400
    assert any(each["field"] == field and words in each["message"] for each in answer.json()["errors"])
    assert not Instrument.objects.exists()


def test_the_page_takes_lines_and_folds_them_away(signed_in, staff):
    pages = signed_in(staff.reception)
    assert '<details class="uncommon">' in pages.get("/instruments/add/").text
    typed = {"channels": "T1：PR-7731\r\nT2\r\n", "mpe_by_range": "-40~32: ±1.8\r\n32 to 212 °F: 0.9"}
    sent = pages.post("/instruments/add/", METER | typed | {"customer": make_customer().pk, "another": "1"})
    made = Instrument.objects.get()
    assert (made.channels, made.mpe_by_range) == (PROBES, [["-40", "32", "1.8"], ["32", "212", "0.9"]])
    following = pages.get(sent.url).text
    assert '<details class="uncommon" open>' in following
    assert '<option value="°F" selected>' in following
    assert "PR-7731" not in following.partition('<details class="uncommon')[2]


def test_readings_keep_their_channel(client, staff):
    instrument = instrument_for("digital", channels=PROBES)
    make_job(staff, instrument=instrument, status="measuring", blank=True)
    url, mended = f"{URL}{instrument.pk}/", [PROBES[0], {"name": "T2", "serial": "PR-2"}]
    assert "is open" in client.patch(url, {"channels": PROBES[:1]}, format="json").text
    assert client.patch(url, {"channels": mended}, format="json").status_code == 200


@pytest.mark.parametrize(("points", "kept"), [(["100 °F"], ["100"]), (["100 °C"], None)])
def test_a_point_typed_in_another_unit_is_refused(client, points, kept):
    instrument = instrument_for("digital", FAHRENHEIT)
    answer = client.post("/api/v1/jobs/", {"instrument": instrument.pk, "points": points}, format="json")
    assert answer.json().get("points") == kept
    assert kept or "These points are in °C, but the instrument reads °F." in answer.text


def test_the_table_of_mpes_serves_only_those_that_read_celsius_and_state_none(lab):
    PermissibleError.objects.create(model="LG", mpe=Decimal(1))
    glass = {"procedure": "liquid-in-glass", "model": "LG", "mpe": None}
    parts = [
        MpeTables().record_part(make_instrument(**glass, **more))
        for more in ({}, {"unit": "°F"}, {"mpe_by_range": [["0", "100", "2"]]})
    ]
    assert [part.get("mpe") for part in parts] == ["1", None, None]


@pytest.mark.parametrize(
    ("procedure", "kind", "stated", "printed"),
    [
        ("bimetallic", "subsequent", {"class": "1.5", "mpe": "3"}, "Class 1.5"),
        ("bimetallic", "calibration", {"class": "1.5", "mpe": "3"}, "MPE ±3 °C"),
        ("precision-mercury", "subsequent", {"division": "0.05", "mpe": "3"}, "MPE ±0.15 °C"),
        ("digital", "calibration", {"class": "1", "mpe_percent": "0.5"}, "MPE ±0.5 %FS"),
        ("digital", "calibration", {"mpe": "0.15", "mpe_per_degree": "0.002"}, "MPE ±(0.15 °C + 0.002|t|)"),
        ("digital", "calibration", {"unit": "K", "mpe_by_range": [[0, 100, 2]]}, "MPE (0～100) K: ±2 K"),
    ],
)
def test_the_certificate_names_the_accuracy_that_was_applied(procedure, kind, stated, printed):
    data = record(procedure, kind, {"range": [0, 100], "division": 1} | stated, [])
    dossier = {"record": data, "results": {"en": evaluate(data).to_dict()}}
    assert text_in(wording.accuracy(dossier), "en") == printed


def test_a_notice_has_its_own_words(staff):
    dial = {"range": [0, 100], "division": 2, "class": "1.5"}
    snapshot = snapshot_of(record("bimetallic", "subsequent", dial, [], appearance=False), staff.admin)
    text = squeezed(pdf_text(documents.watermarked(snapshot)))
    assert "通知书编号" in text
    assert "证书编号" not in text
    assert "检定专用章" in text


def test_the_documents_of_two_channels_in_fahrenheit(staff):
    instrument = instrument_for("digital", FAHRENHEIT, channels=PROBES)
    standard = make_standard(code="BZ-03", serial="8841")
    job = make_job(staff, instrument=instrument, standard=standard, day=days_ago(3))
    text = squeezed(pdf_text(job.certificate.pdf.read()))
    assert all(
        each in text for each in ("(32～212)°F", "分辨力", "T1（编号PR-7731）", "通道T2", "校准专用章")
    )
    assert "°F (k = 2)" in chain_of(job.certificate).uncertainty
    Job.objects.filter(pk=job.pk).update(submitted_at=datetime(2031, 5, 6, 1, 30, tzinfo=UTC))
    certificate = Certificate.objects.get()
    raw = squeezed(pdf_text(with_raw_record(certificate).record_pdf.read()))
    checked = f"{job.checked_at.astimezone(ZoneInfo('Asia/Shanghai')):%Y-%m-%d%H:%M}"
    assert f"2031-05-0609:30{checked}" in raw
    equipment = raw.partition("Traceableto")[2].partition("Appearance")[0]
    assert all(each in equipment for each in ("BZ-03", "8841", "Firstclass"))

    comparison = make_comparison(staff.technician)
    band = plan.add_band(staff.technician, comparison, name="b", points=["32"])
    artefact = plan.add_artefact(staff.technician, comparison, band=band, serial=instrument.serial)
    with pytest.raises(InputError, match="in °F"):
        collecting.take_job(staff.technician, artefact, job, "before")


@pytest.mark.usefixtures("undrawn")
@pytest.mark.parametrize(("errors", "words"), [(("0.2", "0.8"), "0.2 °F a year"), (("0.6", "0.2"), "beyond")])
def test_the_interval_goes_by_each_points_own_limit(staff, errors, words):
    meter = FAHRENHEIT | {"mpe": None, "mpe_by_range": [["32", "100", "0.5"], ["100", "212", "2"]]}
    instrument = instrument_for("digital", meter)
    standard = make_standard({"type": "mercury", "corrections": IDEAL["corrections"]})
    for ago, (low, high) in ((365, ("0", "0.8")), (0, errors)):
        points = [
            point(50, low, 4) | {"standard": ["10"] * 4},
            point(122, high, 4) | {"standard": ["50"] * 4},
        ]
        cells = {
            f"as-found_{each['standard'][0]}__1.{name}.{turn}": str(each[name][turn])
            for each in points
            for name in ("standard", "readings")
            for turn in range(4)
        }
        options = {"points": [Decimal(50), Decimal(122)], "cells": cells, "day": days_ago(ago)}
        make_job(staff, instrument=instrument, standard=standard, **options)
    assert words in suggest_for(instrument).reason
