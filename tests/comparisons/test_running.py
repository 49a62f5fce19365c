"""A comparison from its plan to its publication."""

from datetime import timedelta
from decimal import Decimal
from math import sqrt

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from lims.comparisons import selectors
from lims.comparisons.models import Analysis, Result
from lims.comparisons.services import analysing, collecting, participants, plan
from lims.core.errors import Refused
from lims.tasks.models import Task
from lims.tasks.services import run_pending
from tests.factories.comparisons import make_comparison, measured
from tests.factories.jobs import case, make_job
from uncertainty.errors import InputError


def scores(analysis, key="En"):
    return {(row["lab"], row["artefact"], row["point"]): row[key] for row in analysis.outcome["results"]}


def test_the_whole_plan_through_the_api(staff, api):
    client = api(staff.technician)

    def post(path, status=200, **body):
        answer = client.post(f"/api/v1/{path}/", body)
        assert answer.status_code == status, answer.content
        return answer.json()

    comparison = post("comparisons", 201, title="Round", measurand="Correction")["id"]
    band = post("comparison-bands", 201, comparison=comparison, name="cold", points=["-30.0", 20, "Hg"])
    assert band["points"] == ["-30", "20", "Hg"]
    assert (
        client.patch(f"/api/v1/comparison-bands/{band['id']}/", {"name": "low"}).json()["points"]
        == band["points"]
    )
    artefact = post("artefacts", 201, comparison=comparison, band=band["id"], serial="1-96")["id"]
    row = {"artefact": "1-96", "point": -30, "value": "0.020", "U": "30 mK"}
    post(f"artefacts/{artefact}/measure", phase="before", results=[row])
    lab = post("participants", 201, comparison=comparison, name="甲")
    submission = post(
        f"participants/{lab['id']}/submit", results=[row | {"value": "0.120", "U": "0.060", "k": 3}]
    )
    assert submission["results"] == [
        {"artefact": "1-96", "point": "-30", "value": "0.120", "U": "0.060", "k": "3"}
    ]
    task = post(f"comparisons/{comparison}/analyse", 202)
    run_pending()
    analysis = client.get(f"/api/v1/tasks/{task['id']}/").json()["result"]["analysis"]
    found = client.get(f"/api/v1/comparison-analyses/{analysis}/results/").json()
    assert (found["results"][0]["En"], found["names"]) == (pytest.approx(2), {lab["code"]: "甲"})


def test_an_analysis_is_numbered_and_frozen(round_, staff):
    first = round_.analyse()
    assert scores(first)["Q6", "T-1", "0"] == pytest.approx(1.434)
    collecting.submit(round_.pilot, round_.labs[1], measured("T-1", ("0.020", "0.050")), "Misread")
    second = round_.analyse()
    first.refresh_from_db()
    assert [(each.number, each.outside_count) for each in (first, second)] == [(1, 1), (2, 0)]
    assert [each.results.first().value for each in round_.labs[1].submissions.order_by("number")] == [
        Decimal("0.0917"),
        Decimal("0.020"),
    ]
    with pytest.raises(Refused, match="changed since"):
        analysing.publish(staff.quality, first)
    for change in (lambda: Analysis.objects.update(outcome={}), lambda: Result.objects.update(value="0")):
        with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
            change()


def test_a_task_that_runs_twice_makes_one_analysis(round_):
    task = analysing.request_analysis(round_.pilot, round_.comparison, "median", sigma=Decimal("0.01"))
    run_pending()
    Task.objects.filter(pk=task.pk).update(status="queued", due_at=timezone.now())
    assert run_pending() == 1
    assert scores(Analysis.objects.get(), "z")["Q5", "T-1", "0"] == pytest.approx(-2)


def test_a_failed_analysis_names_the_laboratory_and_takes_no_number(round_):
    collecting.submit(round_.pilot, round_.labs[0], measured("T-1", ("0", "0"), None), "No U yet")
    task = analysing.request_analysis(round_.pilot, round_.comparison, "weighted-mean")
    run_pending()
    task.refresh_from_db()
    assert (task.status, task.error[:27]) == ("failed", "Aurora Institute gives no U")
    assert round_.analyse().number == 1


def test_a_breakage_a_move_and_a_withdrawal_lose_no_result(round_):
    pilot, (a, b, c) = round_.pilot, round_.labs
    plan.record_breakage(pilot, round_.artefact, "Column parted", replacement="T-2")
    spare = round_.comparison.artefacts.get(serial="T-2")
    assert (spare.group, spare.replaces) == ("1", round_.artefact)
    collecting.record_run(pilot, spare, "after", measured("T-2", ("0.5", "0.6"), "0.03"))
    participants.move(pilot, a, "2", "No set left")
    both = measured("T-1", ["0.0917"], points=["0"]) + measured("T-2", ["0.575"], points=["50"])
    collecting.submit(pilot, b, both, "Finished on the spare")
    participants.withdraw(pilot, c, "Bath failed")
    assert scores(round_.analyse()) == pytest.approx(
        {
            ("Q7", "T-1", "0"): 0.2,
            ("Q7", "T-1", "50"): -0.2,
            ("Q6", "T-1", "0"): 1.434,
            ("Q6", "T-2", "50"): -0.5,
        }
    )
    assert selectors.artefacts_of(a) == [round_.artefact]
    participants.reinstate(pilot, c)
    assert round_.analyse().result_count == 6


def test_an_excluded_result_is_judged_but_shapes_no_consensus(round_):
    collecting.exclude(round_.pilot, round_.labs[1], "Zero left out", point="0.0")
    analysis = round_.analyse("weighted-mean")
    assert [r["value"] for r in analysis.outcome["references"]] == pytest.approx([0.02, 0.055])
    assert scores(analysis, "U_d")["Q6", "T-1", "0"] == pytest.approx(0.04 * sqrt(1.5))
    with pytest.raises(ValidationError, match="no such point"):
        collecting.exclude(round_.pilot, round_.labs[1], "Typo", point="70")


def test_a_struck_run_counts_no_more(round_):
    collecting.record_run(round_.pilot, round_.artefact, "after", measured("T-1", ["9"], points=["0"]))
    collecting.strike_run(round_.pilot, round_.artefact.pilotruns.latest("pk"), "Typing slip")
    assert round_.analyse().outcome["references"][0]["value"] == 0.02


def test_artefacts_are_chosen_by_repeatability(staff):
    pilot = staff.technician
    comparison = make_comparison(pilot)
    band = plan.add_band(pilot, comparison, name="b", points=["0"])
    for serial, second in (("poor", "0.05"), ("best", "0.00"), ("fair", "0.02")):
        artefact = plan.add_artefact(pilot, comparison, band=band, serial=serial)
        for value in ("0.00", second):
            collecting.record_run(pilot, artefact, "before", measured(serial, [value], points=["0"]))
    for group in "12":
        participants.add_participant(pilot, comparison, name=f"Lab {group}", group=group)
    plan.choose_artefacts(pilot, comparison)
    assert dict(comparison.artefacts.values_list("serial", "group")) == {"best": "1", "fair": "2", "poor": ""}
    with pytest.raises(Refused, match="Nothing to choose"):
        plan.choose_artefacts(pilot, comparison)


def test_a_run_is_taken_from_our_own_job(staff):
    job = make_job(staff, record=case("procedures/standard-mercury"), status="approved")
    pilot, last = staff.technician, job.dossier["results"]["en"]["points"][-1]
    comparison = make_comparison(pilot, quantity="scale_correction", unit="mK")
    band = plan.add_band(pilot, comparison, name="b", points=[f"{last['nominal']:g}"])
    artefact, other = (
        plan.add_artefact(pilot, comparison, band=band, serial=s) for s in (job.instrument.serial, "X")
    )
    collecting.take_job(pilot, artefact, job, "before")
    run = artefact.pilotruns.get()
    printed = [1000 * Decimal(last["reported"][key]) for key in ("scale_correction", "U")]
    assert [run.value, run.U, run.job] == [*printed, job]
    for subject, words in ((artefact, "taken already"), (other, "not X")):
        with pytest.raises(InputError, match=words):
            collecting.take_job(pilot, subject, job, "after")


def test_who_may_submit_and_when(round_, staff):
    (a, b, _c), user, results = round_.labs, round_.users[0], measured("T-1", ("0", "0"))
    for who, lab in ((user, b), (staff.reception, a)):
        with pytest.raises(PermissionDenied):
            collecting.submit(who, lab, results, "Again")
    for rows, note, words in (
        (results, "", "Say why"),
        (measured("T-9", ("0", "0")), "Again", "T-9"),
        (results * 2, "Again", "one result for each"),
    ):
        with pytest.raises(ValidationError, match=words):
            collecting.submit(user, a, rows, note)
    plan.change_comparison(round_.pilot, round_.comparison, deadline=timezone.localdate() - timedelta(days=1))
    with pytest.raises(Refused, match="last day"):
        collecting.submit(user, a, results, "Again")
    plan.change_comparison(round_.pilot, round_.comparison, deadline=timezone.localdate())
    assert collecting.submit(user, a, results, "Again").number == 2

    with pytest.raises(PermissionDenied):
        analysing.publish(round_.pilot, round_.analyse())
    analysing.publish(staff.signatory, round_.analyse())
    with pytest.raises(Refused, match="is published"):
        collecting.submit(round_.pilot, a, results, "Again")
    analysing.reopen(staff.quality, round_.comparison, "A slip")
    with pytest.raises(Refused, match="only the pilot"):
        collecting.submit(user, a, results, "Now that I know")
    assert collecting.submit(round_.pilot, a, results, "The slip").number == 3


def test_what_results_rest_on_stays(round_):
    pilot = round_.pilot
    for part in (round_.band, round_.artefact, round_.labs[2]):
        with pytest.raises(Refused, match="rest on it"):
            plan.remove(pilot, part)
    with pytest.raises(ValidationError, match="must stay: 50"):
        plan.change_band(pilot, round_.band, points=["0"])
    with pytest.raises(ValidationError, match="cannot change"):
        plan.change_comparison(pilot, round_.comparison, unit="mK")
    with pytest.raises(ValidationError, match="goes by this"):
        participants.add_participant(pilot, round_.comparison, name="Another", short_name="aurora institute")
    plan.remove(pilot, participants.add_participant(pilot, round_.comparison, name="By mistake"))
    assert round_.comparison.participants.count() == 3


def test_the_grid_keeps_what_was_typed_and_marks_the_fault(round_, signed_in):
    client, key = signed_in(round_.users[0]), round_.artefact.pk
    url = f"/participants/{round_.labs[0].pk}/submit/"
    typed = {
        f"value-{key}-0": "0.00",
        f"U-{key}-0": "0.060",
        f"k-{key}-0": "3",
        f"value-{key}-50": "0.O5",
        "note": "x",
    }
    page = client.post(url, typed).text
    assert "“0.O5” is not a number. (T-1 @ 50)" in page
    assert f'is-invalid" name="value-{key}-50" value="0.O5"' in page
    assert client.post(url, typed | {f"value-{key}-50": "−0,05"}).status_code == 302
    rows = round_.labs[0].lock().submission.results.all()
    assert [f"{r.value} {r.U} {r.k}" for r in rows] == ["0.00 0.060 3", "-0.05 0.060 3"]


def test_our_own_result_elsewhere(staff, api):
    client = api(staff.technician)
    body = {
        "title": "PT",
        "organiser": "NMI",
        "measured_on": "2024-05-01",
        "point": "100 °C",
        "value": "0.10",
    }
    added = client.post("/api/v1/external-results/", body | {"U": "0.06", "k": 3}).json()
    assert (added["En"], selectors.own_scores(staff.quality)) == (None, [])
    url = f"/api/v1/external-results/{added['id']}/"
    assert client.patch(url, {"reference": "0.05"}).status_code == 400
    assert client.patch(url, {"reference": "0.05", "reference_U": "0.03"}).json()["satisfactory"] is True
    assert client.patch(url, {"in_reference": True}).json()["En"] == pytest.approx(0.05 / sqrt(0.0007))
    assert client.patch(url, {"reference_U": "0.05"}).status_code == 400
    assert [row.satisfactory for row in selectors.own_scores(staff.quality)] == [False]
