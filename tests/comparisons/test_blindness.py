"""What a participant can read anywhere, before and after publication; and what the documents say."""

import io
import json
import re
import zipfile

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from lims.comparisons.models import Submission
from lims.comparisons.services import analysing, collecting, importing, participants, plan
from lims.core import registry
from lims.core.steps import Download
from lims.tasks.models import Task
from lims.tasks.services import run_pending
from tests.factories.comparisons import make_comparison, measured
from tests.support.pdf import pdf_text

NAMES = ["Borealis", "Cygnus", "Rival's budget", "Other comparison", "Neighbour institute"]
FIGURES = ["0.0917", "0.075", "0.020", "Q6", "Q5"]
BUDGET = {
    "model": "y = x",
    "inputs": [{"name": "x", "value": 0, "components": [{"label": "Bath", "u": 0.015}]}],
}


@pytest.fixture
def busy(round_):
    """Every kind of record exists for a rival, and free text names it."""
    pilot, rival = round_.pilot, round_.labs[1]
    make_comparison(pilot, title="Other comparison")
    file = SimpleUploadedFile("Borealis.txt", b"Rival's budget")
    collecting.submit(pilot, rival, measured("T-1", ("0.0917", "0.050")), "Borealis again", file)
    participants.hand_over(pilot, rival, direction="sent", day="2024-01-05", note="To Cygnus Works")
    participants.add_equipment(pilot, rival, kind="bath", name="Oil bath", traceability="Neighbour institute")
    collecting.exclude(pilot, rival, "borealis计量院 left out its zero", point="0")
    plan.record_breakage(pilot, round_.artefact, "Dropped at Cygnus Works")
    plan.attach_budget(pilot, round_.band, BUDGET)
    plan.conclude(pilot, round_.comparison, "Borealis 计量院 should check its zero.")
    importing.upload(pilot, round_.comparison, "results", text="lab,value\nCygnus Works,0.075")
    round_.analysis = round_.analyse()
    return round_


def text_of(response):
    content = b"".join(response) if response.streaming else response.content
    if content.startswith(b"%PDF"):
        return pdf_text(content)
    if content.startswith(b"PK"):
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))])
    # A random token or a time of day can spell a code or a figure by chance.
    return re.sub(r"[A-Za-z0-9]{64}|\d\d:\d\d:\d\d\.\d+", "", content.decode())


def everything(pages, api, analysis):
    """All that the routes of this app give a user: lists, exports, and every object with its files."""
    paths = ["/notices/", "/tasks/", "/search/?q=a", "/audit-events/", "/users/"]
    for resource in registry.resources():
        if resource.model._meta.app_label == "comparisons":
            tails = ["", *(f"{step.name}/" for step in resource.steps if isinstance(step, Download))]
            paths += [f"/{resource.name}/", f"/{resource.name}/export/?as=csv"]
            for key in resource.model.objects.values_list("pk", flat=True):
                paths += [f"/{resource.name}/{key}/{tail}" for tail in tails]
    tails = [f"?tab={tab}" for tab in ("charts", "findings", "references", "methods")]
    tails += ["results/1/", "points/0/pairs/", "points/0/chart.svg", "bands/0/chart.svg"]
    answers = [pages.get(path) for path in paths + [analysis.get_absolute_url() + tail for tail in tails]]
    paths += [analysis.get_absolute_url() + tail for tail in ("results/", "pairs/?band=0~50&point=0")]
    answers += [api.get(f"/api/v1{path}") for path in paths]
    assert {answer.status_code for answer in answers} <= {200, 403, 404}
    return " ".join(text_of(answer) for answer in answers if answer.status_code == 200)


def test_the_walk_would_find_a_leak(busy, staff, signed_in, api):
    seen = everything(signed_in(staff.quality), api(staff.quality), busy.analysis)
    assert [word for word in NAMES + FIGURES if word not in seen] == []


def test_before_publication_a_participant_sees_only_its_own(busy, signed_in, api):
    pages, client = signed_in(busy.users[0]), api(busy.users[0])
    seen = everything(pages, client, busy.analysis)
    assert "Aurora Institute" in seen
    assert "0.040" in seen
    assert [word for word in NAMES + FIGURES if word in seen] == []
    assert client.get("/api/v1/participants/?q=Borealis").json()["results"] == []
    assert client.get(f"/api/v1/comparison-submissions/?participant={busy.labs[1].pk}").status_code == 400
    assert client.post(f"/api/v1/comparison-analyses/{busy.analysis.pk}/write-report/", {}).status_code == 404
    assert client.post(f"/api/v1/participants/{busy.labs[1].pk}/submit/", {}).status_code == 404


def test_after_publication_it_sees_the_others_by_code(busy, staff, signed_in, api):
    analysing.publish(staff.quality, busy.analysis)
    # The pilot's charts are in the cache, and its report in the store.
    assert (
        "Cygnus" in signed_in(staff.quality).get(f"{busy.analysis.get_absolute_url()}points/0/chart.svg").text
    )
    analysing.request_named_report(staff.quality, busy.analysis)
    client = api(busy.users[0])
    assert client.post(f"/api/v1/comparison-analyses/{busy.analysis.pk}/write-report/", {}).status_code == 202
    run_pending()
    seen = everything(signed_in(busy.users[0]), client, busy.analysis)
    assert [word for word in FIGURES if word not in seen] == []
    assert [word for word in [*NAMES, "borealis", "2024-01-05"] if word in seen] == []
    for words in (
        "Q6 should check its zero.",
        "Dropped at Q5",
        "Q6 left out its zero",
        "Participant's sheet",
    ):
        assert words in seen

    named = text_of(api(staff.quality).get(f"/api/v1/comparison-analyses/{busy.analysis.pk}/named-report/"))
    parts = ["Confidential", "Participants and schedule", "Artefacts and their fate", "To Cygnus Works"]
    parts += ["Pilot's runs", "Pilot's budget", "0.072 ± 0.050", "1.43", "Summary by laboratory", "Oil bath"]
    assert [part for part in [*parts, "0.0917 ± 0.04"] if part not in named] == []

    analysing.reopen(staff.quality, busy.comparison, "A slip")
    assert client.get(f"/api/v1/comparison-analyses/{busy.analysis.pk}/results/").status_code == 404


def test_an_open_comparison_shows_names_only_once_published(round_, staff, api):
    plan.change_comparison(round_.pilot, round_.comparison, is_open=True)
    analysis, client = round_.analyse(), api(round_.users[0])
    url = f"/api/v1/comparison-analyses/{analysis.pk}/results/"
    assert client.get(url).status_code == 404
    analysing.publish(staff.quality, analysis)
    assert client.get(url).json()["names"]["Q5"] == "Cygnus Works"


def test_a_cell_opens_its_arithmetic(round_, signed_in):
    client, url = signed_in(round_.pilot), round_.analyse("weighted-mean").get_absolute_url()
    assert '<a class="bad" href="results/1/">1.46</a>' in client.get(url).text
    page = client.get(f"{url}results/1/").text
    assert "2√(0.02² + 0.01155² − 2 × 0.0001333) = 0.03266 °C" in page
    assert "En = d / U(d) = 0.0478 / 0.03266 = 1.46" in page
    assert client.get(f"{url}results/6/").status_code == 404


def test_the_sheets_of_all_participants(round_):
    analysing.request_sheets(round_.pilot, round_.analyse())
    run_pending()
    archive = zipfile.ZipFile(io.BytesIO(Task.objects.get(name="comparisons.sheets").file.read()))
    assert archive.namelist() == ["Q5.pdf", "Q6.pdf", "Q7.pdf"]
    sheet = pdf_text(archive.read("Q6.pdf"))
    assert "1 of 2 results are outside the limit" in sheet
    assert ("Borealis" in sheet, "Aurora" in sheet) == (True, False)


def test_an_attached_budget_is_checked_for_the_usual_terms(round_, signed_in):
    file = SimpleUploadedFile("budget.json", json.dumps(BUDGET).encode())
    collecting.submit(round_.users[0], round_.labs[0], measured("T-1", ("0", "0")), "With budget", file)
    page = signed_in(round_.pilot).get(Submission.objects.latest("pk").get_absolute_url()).text
    assert "no term for the zero position" in page
