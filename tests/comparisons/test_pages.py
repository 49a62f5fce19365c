"""Forms with bad input, and analyses that lack figures."""

import io

import openpyxl
import pytest

from lims.comparisons.presentation import documents
from lims.comparisons.presentation.view import View
from lims.comparisons.services import analysing, importing
from lims.core import registry
from lims.core.steps import Step
from tests.factories.comparisons import import_table, make_comparison
from tests.support.pdf import pdf_text

SPARSE = """lab,artefact,point,value,U
=1+1,A,Zn,0,2
<b>B</b>,A,Zn,2,2
C,A,Zn,4.5,2
C,spare,Zn,7,
"""


def test_no_form_fails_on_nothing_or_nonsense(round_, staff, signed_in):
    round_.analyse()
    importing.upload(round_.pilot, round_.comparison, "results", text="?")
    client, tried = signed_in(staff.quality), 0
    for resource in registry.resources():
        if resource.model._meta.app_label != "comparisons":
            continue
        forms = {"add/": resource.form} if resource.create else {}
        if subject := resource.model.objects.order_by("pk").first():
            steps = [step for step in resource.steps if isinstance(step, Step) and step.form.base_fields]
            forms |= {f"{subject.pk}/{step.name}/": step.form for step in steps}
        for tail, form in forms.items():
            for typed in ({}, dict.fromkeys(form.base_fields, "-1e999 <𠮷>" * 600)):
                answer = client.post(f"/{resource.name}/{tail}", typed)
                # Only the conclusions may be empty.
                assert answer.status_code == (302 if "conclude" in tail and not typed else 200), tail
                tried += 1
    assert tried > 30


@pytest.mark.parametrize("method", ["largest-subset", "algorithm-a"])
def test_a_sparse_analysis_shows_everywhere(staff, signed_in, method):
    comparison = make_comparison(staff.quality)
    import_table(staff.quality, comparison, SPARSE.replace(",7,", ",7,2") if "subset" in method else SPARSE)
    analysis = analysing.make_analysis(staff.quality, comparison, method)
    client, url = signed_in(staff.quality), analysis.get_absolute_url()
    tails = ["", "?tab=findings", "?tab=references", "?tab=methods", "points/0/pairs/"]
    pages = " ".join(client.get(url + tail).text for tail in tails + [f"results/{n}/" for n in range(4)])
    assert "No reference value (spare @ Zn)" in pages
    assert ("Other subsets that are as large" in pages) == (method == "largest-subset")
    assert "<b>B" not in pages
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{url}workbook/").content))
    assert [cell.data_type for cell in book["Results"]["A"] if cell.value == "=1+1"] == ["s"]
    if method == "largest-subset":
        assert "<b>B</b>" in pdf_text(documents.report(View(analysis, named=True)))
