import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from lims.accounts.models import Authorisation
from lims.budgets import services as budgets
from lims.standards.models import StandardCertificate
from tests.factories.jobs import CASES
from tests.factories.standards import make_bath, make_measurement_standard, make_standard
from tests.support.pdf import pdf_text


def approved_budget(staff, definition):
    budget = budgets.add_budget(staff.technician, "Sample budget", definition)
    budgets.approve(staff.quality, budget)
    return budget.latest


def with_U(expanded, unit="°C"):
    component = {"label": "all", "expanded": expanded, "k": "2"}
    return {
        "model": "y = x",
        "unit": unit,
        "inputs": [{"name": "x", "value": "0", "components": [component]}],
        "coverage": {"k": "2"},
    }


@pytest.fixture
def assess(staff, api):
    """Adds the published example, with any changes, and returns the API's answer."""
    group = make_measurement_standard(make_standard())
    group.baths.add(make_bath())
    published = json.loads((CASES / "budget/glass-100C.json").read_text(encoding="utf-8"), parse_float=str)

    def add(definition=published, **changes):
        body = {
            "name": "Liquid-in-glass",
            "measured_object": "Partial immersion",
            "procedure": "liquid-in-glass",
            "measurement_standard": group.pk,
            "budget": approved_budget(staff, definition).pk,
            "range_min": 0,
            "range_max": 100,
            "mpe": "1.0",
        }
        return api(staff.technician).post("/api/v1/assessments/", body | changes).json()

    add.group = group
    return add


@pytest.fixture
def findings(staff, api):
    return lambda assessment: (
        api(staff.checker).get(f"/api/v1/assessments/{assessment['id']}/findings/").json()
    )


def failing(found):
    return [aspect["name"] for aspect in found["aspects"] if aspect["faults"]]


def test_the_published_example_meets_its_requirement_and_is_frozen_by_approval(assess, findings, staff, api):
    assessment = assess()
    url = f"/api/v1/assessments/{assessment['id']}/"
    assert api(staff.quality).post(f"{url}approve/").json()["is_met"] is True
    Authorisation.objects.all().delete()
    assert (findings(assessment)["U"], findings(assessment)["is_met"]) == ("0.19 °C", True)
    assert api(staff.technician).patch(url, {"mpe": "2"}).status_code == 409
    text = " ".join(pdf_text(api(staff.checker).get(f"{url}pdf/").content).split())
    assert all(
        part in text for part in ("Requirement met", "0.19 °C", "±1.0 °C", "Sample quality", "15 to 35 °C")
    )


@pytest.mark.parametrize(
    ("definition", "ratio", "is_met"),
    [
        (with_U("0.1"), "3", True),
        (with_U("0.1001"), "3", False),
        (with_U("0.1"), "4", False),
        (with_U("100", "mK"), "3", True),
        (with_U("101", "mK"), "3", False),
    ],
)
def test_the_limit_is_inclusive_and_takes_the_unrounded_U(assess, findings, definition, ratio, is_met):
    assert failing(findings(assess(definition, mpe="0.3", ratio=ratio))) == (
        [] if is_met else ["Uncertainty"]
    )


def test_U_is_never_below_the_capability(assess, findings):
    assess.group.capabilities.create(
        range_min=Decimal(50), range_max=Decimal(300), uncertainty=Decimal("0.4")
    )
    found = findings(assess())
    assert (found["U"], found["is_met"]) == ("0.4 °C (CMC)", False)


def test_equipment_and_staff_are_judged_on_the_day(assess, findings):
    assessment, yesterday = assess(), timezone.localdate() - timedelta(days=1)
    StandardCertificate.objects.update(valid_until=yesterday)
    Authorisation.objects.update(valid_until=yesterday)
    assert failing(findings(assessment)) == ["Equipment", "Staff"]
    assert failing(findings(assess(assessed_on=str(yesterday)))) == []


def test_a_range_beyond_the_standard_is_not_covered(assess, findings):
    assert failing(findings(assess(range_max=350))) == ["Equipment"]


def test_a_budget_of_another_quantity_is_refused(assess):
    assert [fault["field"] for fault in assess(with_U("1", "mg"))["errors"]] == ["budget"]


def test_nobody_approves_what_they_last_changed(assess, staff, api):
    url, manager = f"/api/v1/assessments/{assess()['id']}/", api(staff.quality)
    assert manager.patch(url, {"mpe": "2"}).status_code == 200
    assert manager.post(f"{url}approve/").status_code == 409
    assert api(staff.signatory).post(f"{url}approve/").status_code == 200


def test_saving_an_assessment_unchanged_does_not_free_its_author_to_approve(assess, staff, api):
    url, manager = f"/api/v1/assessments/{assess()['id']}/", api(staff.quality)
    manager.patch(url, {"mpe": "2"})
    assert api(staff.technician).patch(url, {}).json()["assessed_by"] == staff.quality.pk
    assert manager.post(f"{url}approve/").status_code == 409
