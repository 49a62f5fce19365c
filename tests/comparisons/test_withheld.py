"""A laboratory that passes only by the spread which it makes itself."""

import pytest

from lims.comparisons.models import Analysis
from lims.comparisons.presentation import documents, tables
from lims.comparisons.presentation.view import View
from lims.comparisons.services import collecting
from tests.factories.comparisons import measured
from tests.support.pdf import pdf_text


@pytest.fixture
def analysis(round_):
    collecting.submit(round_.pilot, round_.labs[1], measured("T-1", ("5.000", "0.050")), "Again")
    return round_.analyse("paule-mandel")


def test_pages_api_and_sheet_give_the_reason_in_place_of_a_verdict(analysis, staff, api, signed_in):
    rows = api(staff.quality).get(f"/api/v1/comparison-analyses/{analysis.pk}/results/").json()["results"]
    ((index, row),) = [(index, row) for index, row in enumerate(rows) if row["withheld"]]
    assert (row["lab"], row["point"], row["satisfactory"]) == ("Q6", "0", None)
    client, url = signed_in(staff.quality), analysis.get_absolute_url()
    assert f"{row['En']:.2f}?" in client.get(url).text
    for page in ("?tab=findings", f"results/{index}/"):
        assert "over 3 robust standard deviations" in client.get(url + page).text
    assert "z′ = d / √(σ² + u(ref)²)" in client.get(f"{url}results/{index}/").text
    assert tables.summary(View(analysis, named=False)).rows[-1] == ["Q6", 2, 0, 1, "0 (T-1)"]
    assert "Results that get no verdict" in pdf_text(documents.sheet(analysis, "Q6"))


def test_an_analysis_frozen_before_the_rule_reads_as_it_did(analysis):
    rows = [
        {key: value for key, value in row.items() if key not in ("z_prime", "withheld")}
        | {"satisfactory": True}
        for row in analysis.outcome["results"]
    ]
    old = Analysis(snapshot=analysis.snapshot, outcome=analysis.outcome | {"results": rows, "findings": []})
    table = tables.results(View(old, named=True))
    assert "z′" not in table.headers
    assert {row[-1] for row in table.rows} == {"Satisfactory"}
