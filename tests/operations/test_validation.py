import math
import re

import pytest
from django.db import IntegrityError, transaction

from instruments import rtd
from lims.operations.models import Validation
from lims.operations.validation import report
from lims.operations.validation.examples import EXAMPLES, Figure
from lims.tasks.services import run_pending
from tests.support.pdf import pdf_text


@pytest.mark.parametrize(
    ("figure", "agrees"),
    [
        (Figure("u", "0.064", 0.06449), True),
        (Figure("u", "0.064", 0.06451), False),
        (Figure("y", "50000838", 50000838.6), False),
        (Figure("E", "-0.30", -0.309, "0.01"), True),
        (Figure("E", "-0.30", 0.30, "0.01"), False),
        (Figure("u", "0.1", math.nan), False),
        (Figure("U", "0.2", "0.20"), False),
    ],
)
def test_a_figure_agrees_only_within_its_tolerance(figure, agrees):
    assert report.judge(figure)["passed"] is agrees


def test_the_quality_manager_validates_and_keeps_the_dated_report(staff, api):
    assert api(staff.technician).post("/api/v1/validations/run/").status_code == 403
    client = api(staff.quality)
    address = f"/api/v1/validations/{client.post('/api/v1/validations/run/').json()['id']}/"
    run_pending()

    validation = client.get(address).json()
    assert [each["title"] for each in validation["outcome"]["examples"] if not each["passed"]] == []
    assert validation["passed"] is True
    text = pdf_text(client.get(address + "pdf/").content)
    assert validation["outcome"]["run_at"][:10] in text and "The installation passed." in text
    assert re.search(r"Wr\(Sn\)\s+1\.89279768\s+1\.8927976\d{3}\s", text)
    with pytest.raises(IntegrityError), transaction.atomic():
        Validation.objects.update(passed=False)


@pytest.mark.parametrize("resistance", [lambda t: 100 + 0.385 * t, lambda t: 1 / 0])
def test_wrong_or_broken_arithmetic_fails_the_report(monkeypatch, resistance):
    monkeypatch.setattr(report, "EXAMPLES", [each for each in EXAMPLES if each.source == "IEC 60751"])
    monkeypatch.setattr(rtd, "resistance", resistance)
    outcome = report.run_examples()
    assert (outcome["passed"], outcome["agreeing"]) == (False, 0)
    assert "The installation failed" in pdf_text(report.pdf_of(outcome, None, ""))
