import copy
import io
import json
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction
from openpyxl import load_workbook
from pytest import approx

from instruments.procedures import PROCEDURES
from lims.audit.models import Event
from lims.budgets import definitions, differences, services
from lims.budgets.examples import GLASS
from lims.budgets.models import Budget, BudgetVersion
from lims.budgets.selectors import default_definition, procedure_budget
from lims.core.errors import Refused, Stale
from lims.tasks.services import cancel, run_pending
from tests.factories.core import make_customer, make_portal_user
from tests.support.pdf import pdf_text, squeezed
from uncertainty import InputError


@pytest.fixture
def glass(staff):
    return services.add_budget(staff.technician, "=Glass <b>100 °C</b>", GLASS)


def adapted(component):
    definition = default_definition("digital", "sprt")
    definition["inputs"][0]["components"].append(component)
    return definition


def content(response):
    assert response.status_code == 200
    return response.getvalue()


def test_jobs_keep_the_approved_template_until_the_next_is_approved(staff):
    first = procedure_budget("digital", "sprt")
    assert (first.number, procedure_budget("digital", "sprt")) == (1, first)
    budget = services.revise(staff.signatory, first.budget, definition=adapted({"u": "$division / 2"}))
    assert procedure_budget("digital", "sprt") == first
    with pytest.raises(Refused, match="someone else"):
        services.approve(staff.signatory, budget)
    with pytest.raises(PermissionDenied):
        services.approve(staff.technician, budget)
    services.approve(staff.quality, budget)
    second, old = procedure_budget("digital", "sprt"), BudgetVersion.objects.get(pk=first.pk)
    assert (second.number, second.approved_by, old.status) == (2, staff.quality, "superseded")
    assert old.definition == default_definition("digital", "sprt")
    division = float(definitions.samples("digital", "sprt")["division"])
    assert second.result["u"] ** 2 - old.result["u"] ** 2 == approx(division**2 / 4)
    assert {"revised", "approved"} <= set(Event.objects.values_list("action", flat=True))


def test_the_database_refuses_to_change_a_version(glass):
    with pytest.raises(IntegrityError), transaction.atomic():
        BudgetVersion.objects.update(definition={})


def test_a_draft_that_was_not_seen_is_not_approved(staff, glass):
    seen = Budget.objects.get(pk=glass.pk)
    services.revise(staff.technician, glass, definition=GLASS | {"coverage": {"k": 1}})
    with pytest.raises(Stale):
        services.approve(staff.signatory, seen)


def test_drafts_are_set_aside_restored_and_not_repeated(staff, glass):
    services.approve(staff.signatory, glass)
    assert services.revise(staff.technician, glass, definition=GLASS).status == "approved"
    second = services.revise(staff.technician, glass, definition=GLASS | {"coverage": {"k": 3}}).current
    assert differences.changes(glass.in_force.definition, second.definition) == [
        ("coverage", "p = 0.95", "k = 3")
    ]
    assert services.set_draft_aside(staff.technician, glass, "not needed").current.number == 1
    third = services.restore(staff.technician, second).current
    assert (third.number, third.definition) == (3, second.definition)


@pytest.mark.parametrize(
    ("procedure", "kind"),
    [(key, kind) for key, procedure in PROCEDURES.items() for kind in procedure.standard_types],
)
def test_every_default_template_passes_the_editors_check(procedure, kind):
    default = default_definition(procedure, kind)
    assert definitions.checked(default, procedure, kind) == default


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        (adapted({"u": "$divison"}), "divison"),
        (adapted({"u": "$divison", "optional": True}), "divison"),
        (adapted({"u": "$standard_correction"}), "optional"),
        (adapted({"half_width": "$standard_correction", "optional": True}), "distribution"),
        (adapted({"u": 1}) | {"unit": "mK"}, "°C"),
        (adapted({"u": 1}) | {"model": "y = 0 * t"}, "above zero"),
    ],
    ids=range(6),
)
def test_a_template_that_would_fail_a_job_is_refused(definition, words):
    with pytest.raises(InputError, match=words):
        definitions.checked(definition, "digital", "sprt")


def test_evaluating_stores_nothing_and_needs_staff(staff, api):
    client = api(staff.reception, read_only=True)
    answer = client.post("/api/v1/budgets/evaluate/?monte_carlo=1000&seed=1", GLASS).json()
    assert (answer["reported"], answer["monte_carlo"]["trials"]) == ({"value": "0.33", "U": "0.19"}, 1000)
    refusal = client.post("/api/v1/budgets/evaluate/", GLASS | {"model": "y = t + drift"})
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (400, "model")
    assert client.post("/api/v1/budgets/evaluate/?monte_carlo=1000000000", GLASS).status_code == 400
    assert api(make_portal_user(make_customer())).post("/api/v1/budgets/evaluate/", GLASS).status_code == 403
    assert not Budget.objects.exists()


def test_a_budgets_life_through_the_api(staff, api):
    body = json.dumps({"name": "Glass", "definition": GLASS}).replace('"100.33"', "100.330")
    client = api(staff.technician)
    added = client.post("/api/v1/budgets/", body, content_type="application/json").json()
    url = f"/api/v1/budgets/{added['id']}/"
    assert (added["status"], added["definition"]["inputs"][0]["value"]) == ("draft", "100.330")
    assert client.patch(url, {"definition": {"model": "y = x"}}).status_code == 400
    assert client.patch(url, {"name": "Renamed"}).json()["number"] == 1
    assert api(staff.signatory).post(f"{url}approve/", {}).json()["in_force"] == added["latest"]
    assert client.post(f"{url}monte-carlo/", {"trials": 10**9}).status_code == 400
    assert client.post(f"{url}monte-carlo/", {"trials": 200_000, "seed": 1}).status_code == 202
    run_pending()
    run = client.get(f"/api/v1/budget-versions/{added['latest']}/").json()["monte_carlo"]
    assert run["u"] == approx(
        (0.0927**2 + 0.0483**2 * 2 / 7) ** 0.5, rel=0.01
    )  # t with ν = 9 has variance 9/7
    template = procedure_budget("digital", "sprt").budget
    assert (
        api(staff.quality).post(f"/api/v1/budgets/{template.pk}/retire/", {"reason": "x"}).status_code == 409
    )


def test_a_cancelled_run_leaves_no_result(staff, glass):
    cancel(staff.technician, services.start_monte_carlo(staff.technician, glass.current, 1000))
    run_pending()
    assert BudgetVersion.objects.get().monte_carlo is None


def test_the_json_file_imports_again(staff, signed_in, glass):
    client, template = signed_in(staff.technician), procedure_budget("digital", "sprt").budget

    def upload(budget):
        return {"file": SimpleUploadedFile("a.json", content(client.get(f"/budgets/{budget.pk}/json/")))}

    client.post("/budgets/import/", upload(glass))
    twin = Budget.objects.latest("pk")
    assert (twin != glass, twin.name, twin.current.definition) == (True, glass.name, glass.current.definition)
    assert "procedure&#x27;s template" in client.post("/budgets/import/", upload(template)).text
    assert client.post(f"/budgets/{template.pk}/import-version/", upload(template)).status_code == 302
    assert template.versions.count() == 1


def test_the_report_follows_the_customary_order(staff, signed_in, glass):
    services.start_monte_carlo(staff.technician, glass.current, 1000, 1)
    run_pending()
    text = squeezed(pdf_text(content(signed_in(staff.checker).get(f"/budgets/{glass.pk}/pdf/"))))
    parts = [glass.name, "1 Overview", "2 Measurement model", "3 Standard uncertainties", "4 Summary table"]
    parts += [
        "5 Combined",
        "6 Expanded",
        "7 Statement",
        "= 0.33 °C, U = 0.19 °C",
        "Shortest 95 %",
        "printed as 0.021",
    ]
    places = [text.index(squeezed(part)) for part in parts]
    assert places == sorted(places)


def test_the_workbook_holds_numbers_and_no_formula(staff, signed_in, glass):
    book = load_workbook(io.BytesIO(content(signed_in(staff.checker).get(f"/budgets/{glass.pk}/workbook/"))))
    assert (book["Result"]["B1"].value, book["Result"]["B1"].data_type) == (glass.name, "s")
    assert [row[8] for row in book["Summary table Δt"].values][1:] == approx(
        [0.04830, 0.05774, 0.015, 0.05196], abs=1e-5
    )
    assert sum(Decimal(str(row[3])) for row in list(book["Readings"].values)[1:]) == Decimal("3.3")


def test_a_refused_save_keeps_what_was_typed(staff, signed_in, glass):
    broken = copy.deepcopy(GLASS) | {"model": "y = t + 漂移"}
    form = {"name": "Glass", "definition": json.dumps(broken, ensure_ascii=False)}
    page = signed_in(staff.technician).post(f"/budgets/{glass.pk}/edit/", form).text
    assert "y = t + 漂移" in page
    assert "“漂移” is not an input" in page
    assert glass.versions.count() == 1


@pytest.mark.parametrize(
    "definition",
    [
        "",
        "[1]",
        '{"model": 5, "inputs": [5]}',
        '{"model": "y = a", "inputs": [{"name": 1, "components": 7}]}',
        '{"model": "y = a", "inputs": [{"name": "a", "value": "$", "components": [null, "x"]}]}',
        '{"model": "y = a\\ud800", "inputs": {"a": [[[[[[[[[[1]]]]]]]]]]}, "\\ud800": 1}',
    ],
)
def test_the_live_preview_answers_anything_with_a_message(staff, signed_in, definition):
    client, template = signed_in(staff.technician), procedure_budget("digital", "sprt").budget
    for url in ("/budgets/preview/", f"/budgets/{template.pk}/preview/", f"/budgets/{template.pk}/runs/"):
        assert client.post(url, {"definition": definition, "trials": 1000}).json()["error"]


def test_every_page_of_a_budget_with_several_outputs_opens(staff, signed_in):
    budget = services.add_budget(staff.technician, "Two", GLASS | {"model": "a = t - t_s; b = abs(d)"})
    services.start_monte_carlo(staff.technician, budget.current, 1000, 1)
    run_pending()
    client, version = signed_in(staff.reception), f"/budget-versions/{budget.latest_id}/"
    assert "b has no first-order result" in client.get(version).text
    assert b"<svg" in content(client.get(f"{version}histogram/?output=b"))
    assert "r(a,b)" in squeezed(pdf_text(content(client.get(f"{version}pdf/"))))
    assert "Summary table b" in load_workbook(io.BytesIO(content(client.get(f"{version}workbook/"))))
