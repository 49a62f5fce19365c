"""A resource does what it declares, and a slip in a declaration is reported."""

from dataclasses import replace

import pytest
from django.core.checks import run_checks

from lims.core import registry
from lims.core.checks import faults_of
from lims.core.errors import Refused
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.customers.models import Customer
from lims.laboratory.selectors import today
from lims.standards.models import ZeroMeasurement
from tests.factories.standards import make_standard


def test_a_zero_cannot_be_recorded_on_a_retired_standard(staff, api, signed_in):
    standard = make_standard()
    zero, path = {"measured_on": str(today()), "value": "0.02"}, f"standards/{standard.pk}/record-zero/"
    assert api(staff.quality).post(f"/api/v1/{path}", zero).status_code == 200
    type(standard).objects.update(retired=True)
    answer = api(staff.quality).post(f"/api/v1/{path}", zero)
    assert answer.status_code == 409 and "retired" in answer.text
    client = signed_in(staff.quality)
    assert all(
        "which is retired" in page.text for page in (client.get(f"/{path}"), client.post(f"/{path}", zero))
    )
    assert ZeroMeasurement.objects.count() == 1


def test_no_step_acts_where_it_does_not_apply():
    steps = [step for each in registry.resources() for step in each.all_steps if isinstance(step, Step)]
    for step in (step for step in steps if step.on != "list"):
        hidden = replace(step, when=lambda subject: False, guard=None, service=pytest.fail)
        with pytest.raises(Refused, match="does not apply"):
            hidden.take(None, ["one"] if step.on == "selection" else "one", {})


def declared(**attributes):
    return type("Sample", (Resource,), {"model": Customer, "name": "a", "columns": ["name"]} | attributes)()


def test_the_products_declarations_are_sound_and_are_checked(monkeypatch):
    assert run_checks(tags=["urls"]) == []
    monkeypatch.setattr(registry, "_resources", [declared(serach=["name"])])
    assert [error.id for error in run_checks(tags=["urls"])] == ["resources.E001"]


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({"outside_field": ["name"]}, "Did you mean 'outside_fields'?"),
        ({"edit_gaurd": lambda self, user, subject: []}, "Did you mean 'edit_guard'?"),
        ({"raed": None}, "Did you mean 'read'?"),
        ({"columns": ["nmae"]}, "'columns' names 'nmae'"),
        ({"search": ["name__first"]}, "'search' names 'name__first'"),
        ({"orderings": ["-adress"]}, "'orderings' names 'adress'"),
        ({"outside_filters": ["retired"]}, "'outside_filters' names 'retired'"),
        ({"menu": ("users", "wrok", 1)}, "section 'wrok'"),
        ({"steps": [Step("export", "Export", print, None)]}, "routes are named 'export'"),
        ({"steps": [Step("go", "Go", print, None)] * 2}, "routes are named 'go'"),
    ],
)
def test_a_slip_in_a_declaration_is_named(attributes, words):
    [error] = faults_of([declared(**attributes)])
    assert words in error.msg


def test_a_name_or_a_model_is_declared_once():
    assert [error.msg for error in faults_of([declared(), declared()])] == [
        "Sample has the same 'name'.",
        "Sample has the same 'model'.",
    ]
