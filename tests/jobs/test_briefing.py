"""Reviewers see what matters first."""

import re
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from lims.certificates import documents
from lims.certificates.models import CertificateSettings
from lims.jobs import services
from lims.jobs.briefing import Briefing
from lims.jobs.document_warnings import document_warnings
from lims.jobs.models import Job
from lims.pdf import render_html
from tests.factories.core import PASSWORD, days_ago, make_customer, make_laboratory
from tests.factories.jobs import instrument_for, make_job

pytestmark = pytest.mark.usefixtures("undrawn")


def glass(*readings, kind="subsequent"):
    """Against a standard with no corrections, so that each error is the reading less its point."""
    return {
        "procedure": "liquid-in-glass",
        "kind": kind,
        "appearance": True,
        "instrument": {"range": [0, 100], "division": "1", "mpe": "1.0", "immersion": "total"},
        "environment": {"temperature": "22", "humidity": "50"},
        "standard": {"type": "mercury", "corrections": [[0, "0.00"], [100, "0.00"]], "U": "0.04"},
        "points": [
            {"nominal": nominal, "standard": [f"{nominal}.00"] * 2, "readings": [reading] * 2}
            for nominal, reading in zip((0, 50, 100), readings, strict=True)
        ],
    }


def ticks(page):
    boxes = re.findall(r'name="ticked" value="(\d+)"[^>]*?( checked| disabled)?>', page)
    return [(int(key), state.strip()) for key, state in boxes]


def test_only_routine_jobs_are_ticked_and_only_ticked_ones_are_approved(staff, signed_in):
    routine = make_job(staff, record=glass("0.1", "50.2", "100.3"), status="approving")
    failed = make_job(staff, record=glass("0.4", "50.8", "101.2"), status="approving")
    retyped = make_job(staff, record=glass("0.1", "50.2", "100.3"), status="measuring")
    typed = services.Typed(retyped.pk, "as-found_50__1.readings.0", "50.3", typing=True)
    services.enter_all(staff.technician, retyped.worksheet, [typed])
    services.submit(staff.technician, retyped)
    services.check(staff.checker, retyped)
    early = make_job(staff, status="received")
    client = signed_in(staff.signatory)
    path = "/jobs/approve-many/?" + "&".join(f"id={job.pk}" for job in (routine, failed, retyped, early))

    page = client.get(path).text
    assert ticks(page) == [(failed.pk, ""), (retyped.pk, ""), (routine.pk, "checked"), (early.pk, "disabled")]
    assert (
        "100 °C: the error is 1.2" in page and "still being typed" in page and page.count("<svg viewBox") == 3
    )

    form = {"ticking": "1", "password": PASSWORD}
    assert "Tick at least one" in client.post(path, form).text
    page = client.post(path, form | {"password": "wrong", "ticked": [failed.pk]}).text
    assert [key for key, state in ticks(page) if state == "checked"] == [failed.pk]
    client.post(path, form | {"ticked": [routine.pk]})
    assert list(Job.objects.filter(status="approved")) == [routine]


def test_a_failure_behind_an_adjustment_is_shown_though_the_instrument_now_conforms(staff, api, signed_in):
    record = glass("0.1", "50.2", "100.3", kind="calibration") | {
        "procedure": "digital",
        "asked": ["as-left"],
    }
    record["instrument"] = {"range": [0, 100], "division": "0.1", "mpe": "0.5"}
    record["points"] = [
        {
            "nominal": nominal,
            "phase": phase,
            "standard": [f"{nominal}.00"] * 4,
            "readings": [f"{nominal}.{tenths}"] * 4,
        }
        for phase, errors in (("as-found", "44678"), ("as-left", "11111"))
        for nominal, tenths in zip((0, 25, 50, 75, 100), errors, strict=True)
    ]
    job = make_job(staff, record=record, decision_rule="simple", status="checking")
    seen = api(staff.checker).get(f"/api/v1/jobs/{job.pk}/review/").json()
    assert (job.verdict, seen["failures"], seen["routine"]) == ("pass", [], False)
    assert [re.search(r"is (0\.\d)", text)[1] for text in seen["as_found_failures"]] == ["0.6", "0.7", "0.8"]
    page = signed_in(staff.checker).get(job.get_absolute_url()).text
    assert page.index("Failed as found") < page.index('class="facts"')

    waiting = make_job(staff, status="received")
    many = f"/api/v1/jobs/review-many/?id={job.pk}"
    assert api(staff.checker).get(many).json() == {"jobs": [seen]}
    assert api(staff.checker).get(f"{many}&id={waiting.pk}").status_code == 409


def test_the_chart_draws_errors_limits_and_the_last_certificate_to_one_scale(staff):
    last = make_job(staff, record=glass("0.0", "49.8", "99.5"), day=days_ago(20))
    job = make_job(staff, record=glass("0.0", "50.2", "100.5"), instrument=last.instrument, status="checking")
    chart = Briefing(job).chart
    svg = ElementTree.fromstring(chart.svg())

    def heights(style):
        lines = svg.findall(f".//polyline[@class='{style}']")
        return [[float(place.split(",")[1]) for place in line.get("points").split()] for line in lines]

    upper, lower = (line[0] for line in heights("limit"))

    def degrees(line):
        return [(upper + lower - 2 * y) / (lower - upper) for y in line]

    assert degrees(*heights("curve")) == pytest.approx([0, 0.2, 0.5], abs=0.01)
    assert degrees(*heights("earlier")) == pytest.approx([0, -0.2, -0.5], abs=0.01)
    U = job.dossier["results"]["en"]["points"][2]["U"]
    assert degrees(heights("bar")[2]) == pytest.approx([0.5 + U, 0.5 - U], abs=0.01)
    assert last.certificate.number in chart.legend()[-1][1]


def test_a_confirmation_is_shown_and_a_dossier_of_the_first_release_still_reads(staff):
    job = make_job(staff, record=glass("0.1", "50.2", "100.3"), status="checking")
    result = job.dossier["results"]["en"]
    assert Briefing(job).is_routine
    result["confirmations"] = [
        {"code": "spread", "message": "m", "run": None, "reason": "r", "by": "b", "at": "t"}
    ]
    assert not Briefing(job).is_routine

    job = make_job(staff, record=glass("0.4", "50.8", "101.2"), status="checking")
    expected, result = Briefing(job).failures, job.dossier["results"]["en"]
    for part in (result, *result["points"]):
        for key in ("unit", "confirmations", "suspect_values", "limit", "beyond_limit", "channel"):
            part.pop(key, None)
    assert Briefing(job).failures == expected and Briefing(job).chart.svg().count('"outside"') == 1


def test_a_poor_legal_document_is_warned_of_and_refused_only_if_the_laboratory_says_so(staff, api):
    nameless = instrument_for("bimetallic", customer=make_customer(address=""), serial="", model="", maker="")
    job, client = make_job(staff, instrument=nameless, status="checking"), api(staff.checker)
    make_laboratory(public_url="http://127.0.0.1:8000", complete_documents=True)
    found = client.get(f"/api/v1/jobs/{job.pk}/review/").json()["document_warnings"]
    assert [each["code"] for each in found] == [
        *("no-serial", "no-model", "no-maker", "no-address"),
        *("no-measurement-standard", "no-authorisation-number", "no-public-address"),
    ]
    refusal = client.post(f"/api/v1/jobs/{job.pk}/check/")
    assert refusal.status_code == 409 and "no serial number" in refusal.text
    make_laboratory(complete_documents=False)
    assert client.post(f"/api/v1/jobs/{job.pk}/check/").status_code == 200


def test_a_complete_document_has_no_warning_unless_its_method_is_a_draft_or_unnumbered(staff):
    make_laboratory(public_url="https://lab.example.com")
    CertificateSettings.objects.update_or_create(pk=1, defaults={"authorisation_number": "A-1"})
    dossier = make_job(staff, "bimetallic", status="checking").dossier | {"measurement_standards": [{}]}
    for method, codes in (
        ("JJG 226-2001", []),
        ("T/SXICS (draft)", ["draft-method"]),
        ("JJF 1234（征求意见稿）", ["draft-method"]),
        ("", ["unnumbered-method"]),
    ):
        dossier["procedure"]["designation"] = method
        assert [each.code for each in document_warnings(dossier)] == codes


def test_the_certificate_and_the_raw_record_always_print_our_tag(staff):
    job = make_job(staff, instrument=instrument_for(serial=""), points=[Decimal(50)])
    for template, part in ((documents.CERTIFICATE, "results"), (documents.RAW_RECORD, "record")):
        html = render_html(template, documents._context(job.certificate.snapshot, part), languages=["en"])
        assert job.instrument.code in html
