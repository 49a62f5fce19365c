"""Tables into a comparison."""

import csv
from collections import Counter
from pathlib import Path

import pytest

from lims.comparisons.demo import load_national
from lims.comparisons.models import Artefact, Participant, PilotRun, Result
from lims.comparisons.services import analysing, importing
from lims.core.errors import Refused
from tests.factories.comparisons import import_table, make_comparison
from tests.factories.imports import faults

PRINTED = Path(__file__).parents[1] / "cases" / "comparison" / "national-printed.csv"
WIDE = """组别 温度计号\t参加实验室\t温度点\t\t扩展不确定度 (k=2)
\t\t0\t50\t
I T-1 T-2\tAurora  institute\t0.031\t0.040\t0.04
\tQ6 (T-2)\t0.5\t0.6\t0.04
II 01-21\t新来的\t0.01\t0.02\t0.05
"""


def current(lab):
    return [f"{r.artefact} {r.point} {r.value}" for r in lab.lock().submission.results.all()]


def test_a_wide_table_is_previewed_and_then_imported(round_, signed_in):
    table = importing.upload(round_.pilot, round_.comparison, "results", text=WIDE)
    preview, _shown = importing.examined(round_.pilot, table)
    assert (faults(table), preview.counts) == ([], {"new": 4, "changed": 1, "same": 1})
    assert [str(part) for part in preview.plan.additions] == ["T-2", "新来的", "01-21"]
    assert "0.030 ± 0.04" in signed_in(round_.pilot).get(table.get_absolute_url()).text
    assert (Participant.objects.count(), Result.objects.count()) == (3, 6)

    importing.apply(round_.pilot, table)
    assert current(round_.labs[0]) == ["T-1 0 0.031", "T-1 50 0.040"]
    assert current(round_.labs[1]) == ["T-1 0 0.0917", "T-1 50 0.050", "T-2 0 0.5", "T-2 50 0.6"]
    assert set(Artefact.objects.values_list("serial", "group", "band")) == {
        (serial, group, round_.band.pk) for serial, group in (("T-1", "1"), ("T-2", "1"), ("01-21", "II"))
    }
    with pytest.raises(Refused, match="imported already"):
        importing.apply(round_.pilot, table)
    import_table(round_.pilot, round_.comparison, WIDE)
    assert round_.labs[0].submissions.count() == 2


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (WIDE.replace("0.02\t", "0.O2\t"), "Row 5, column D (50): “0.O2”"),
        ("lab,point,value\nNew,0,1\nQ7,0,1\nAurora Institute,0,2", "Row 4: Aurora Institute has a second"),
        ("lab,value\nNew,1", "which point"),
        (f"lab,point,value\nNew,0,1\n{'x' * 201},0,1", "200 characters"),
        ("lab,point,value/Ω\nNew,0,1", "Ω"),
        ("nothing like a table", "lab"),
    ],
)
def test_one_fault_and_nothing_is_imported(round_, text, named):
    table = importing.upload(round_.pilot, round_.comparison, "results", text=text)
    assert named in " ".join(faults(table))
    with pytest.raises(Refused, match="Nothing has been imported"):
        importing.apply(round_.pilot, table)
    assert (Participant.objects.count(), Artefact.objects.count(), Result.objects.count()) == (3, 1, 6)


def test_a_bare_table_drafts_its_own_plan(staff):
    comparison = make_comparison(staff.quality)
    text = "lab,point,value/mK,U/mK,include\nA,100,10,40,\nB,100,30,40,yes\nC,100,900,40,no"
    import_table(staff.quality, comparison, text)
    reference = analysing.make_analysis(staff.quality, comparison, "weighted-mean").outcome["references"][0]
    assert (reference["value"], reference["excluded"]) == (0.02, [comparison.participants.get(name="C").code])


def test_imported_runs_replace_those_of_their_artefact_point_and_phase(round_):
    text = (
        "artefact,point,phase,value,U\nT-1,0,before,0.020,0.03\nT-1,0,after,0.01,0.03\nT-1,0,after,0.01,0.03"
    )
    for _twice in range(2):
        import_table(round_.pilot, round_.comparison, text, "pilot")
    runs = PilotRun.objects.filter(point="0").order_by("pk")
    assert [(str(r.value), r.retired) for r in runs] == [
        ("0.020", False),
        ("0.020", True),
        *[("0.01", False)] * 2,
    ]


def test_the_national_comparison_against_its_printed_table(staff):
    comparison = load_national(staff.technician)
    assert analysing.make_analysis(staff.technician, comparison, "pilot").outside_count == 42
    rounded = analysing.make_analysis(staff.technician, comparison, "pilot", "0.01", 1)
    names = dict(comparison.participants.values_list("code", "short_name"))
    ours = {(names[row["lab"]], row["band"], row["point"]): row for row in rounded.outcome["results"]}
    tally = Counter()
    for printed in csv.DictReader(PRINTED.read_text(encoding="utf-8").splitlines()):
        row = ours[printed["lab"], printed["band"], printed["point"]]
        tally["same d"] += row["d"] == float(printed["d"])
        tally[abs(float(printed["En"])) <= 1, row["satisfactory"]] += 1
    assert tally == {"same d": 434, (False, False): 31, (True, False): 7, (True, True): 418}
