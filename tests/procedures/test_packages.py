"""A procedure from another package: found by its entry point, and missed by nothing once it is gone."""

import json
import os
import subprocess
import sys
from decimal import Decimal

import pytest

from instruments.entry_points import installed_procedures
from instruments.procedures import PROCEDURES, SHIPPED
from lims.budgets.models import Budget
from lims.certificates import documents
from lims.certificates.models import Certificate
from lims.core.errors import FAULTS
from lims.jobs import services
from lims.operations import integrity
from lims.traceability import errata
from lims.traceability.models import Erratum
from tests.factories.jobs import instrument_for, make_job
from tests.factories.standards import MERCURY, make_standard
from tests.support.pdf import pdf_text

SOURCE = """
from instruments.plugin import (
    Bilingual, Procedure, Record, comparison_budget, limit_term, repeatability_term, standard_terms
)

class Strip(Procedure[Record]):
    key = "strip"
    title = Bilingual("Liquid-crystal strip", "液晶测温条")
    designation = "WI-7"
    document_title = Bilingual("Calibration of strips", "测温条校准方法")
    schema = Record
    kinds = ("calibration",)
    standard_types = ("mercury",)
    sample_instrument = {"range": ["20", "40"], "division": "1"}

    def checklist(self, record):
        return {"flat": Bilingual("The strip lies flat", "测温条平整")}

    def budget(self, standard_type):
        reading = [repeatability_term(), limit_term("Resolution", "$division / 2")]
        return comparison_budget(standard_type, reading, [], standard_terms(standard_type), {"k": 2})

PROCEDURE = Strip()
"""


def build(folder, monkeypatch, **modules):
    """What pip leaves of a package: its modules, and the metadata that names an entry point for each."""
    (info := folder / "strips-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: strips\nVersion: 1.0\n")
    lines = "".join(f"{key} = strips_{key}:PROCEDURE\n" for key in modules)
    (info / "entry_points.txt").write_text(f"[triplepoint.procedures]\n{lines}")
    for key, source in modules.items():
        (folder / f"strips_{key}.py").write_text(source, encoding="utf-8")
        monkeypatch.delitem(sys.modules, f"strips_{key}", raising=False)
    monkeypatch.syspath_prepend(folder)


def test_a_new_process_finds_it_and_evaluates_its_record(tmp_path, monkeypatch):
    build(tmp_path, monkeypatch, strip=SOURCE)
    record = {
        "procedure": "strip",
        "kind": "calibration",
        "instrument": {"range": [20, 40], "division": 1},
        "standard": {"type": "mercury", "corrections": [[0, 0.1], [50, 0.1]], "U": 0.04},
        "points": [{"nominal": 30, "standard": [30, 30], "readings": [31, 31]}],
    }
    script = f"import instruments; print(instruments.evaluate({json.dumps(record)}).points[0].error)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), os.getcwd()])}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert Decimal(printed) == Decimal("0.9")


def test_a_faulty_one_is_left_out_and_named(tmp_path, monkeypatch):
    faulty = {
        "broken": "import not_installed_anywhere",
        "digital": SOURCE.replace('"strip"', '"digital"'),
        "misnamed": SOURCE,
        "partial": SOURCE.replace('"strip"', '"partial"').replace('designation = "WI-7"', ""),
    }
    build(tmp_path, monkeypatch, strip=SOURCE, **faulty)
    found, faults = installed_procedures(SHIPPED)
    assert list(found) == ["strip"]
    causes = ["not_installed_anywhere", "has this key", "entry point's name", "declare designation"]
    assert all(cause in fault for cause, fault in zip(causes, faults.values(), strict=True))


def test_its_certificates_outlive_it(tmp_path, monkeypatch, staff, signed_in, api, client):
    build(tmp_path, monkeypatch, strip=SOURCE)
    with monkeypatch.context() as installed:
        installed.setitem(PROCEDURES, "strip", installed_procedures(SHIPPED)[0]["strip"])
        issued, waiting = (instrument_for("strip", PROCEDURES["strip"].sample_instrument) for _ in range(2))
        job = make_job(staff, instrument=issued, standard=make_standard(MERCURY))
        unfinished = make_job(staff, instrument=waiting, standard=make_standard(MERCURY), status="measuring")
    certificate = Certificate.objects.get()
    assert "液晶测温条" in pdf_text(certificate.pdf.read())

    browser = signed_in(staff.admin)
    subjects = [certificate, job, job.worksheet, job.intake, issued, issued.customer]
    pages = [each.get_absolute_url() for each in (*subjects, unfinished, unfinished.worksheet)]
    pages += [f"{pages[0]}{more}/" for more in ("pdf", "recompute")] + [f"{pages[1]}budget/", "/"]
    pages += [f"/{name}/" for name in ("certificates", "jobs", "instruments", "budgets", "procedures")]
    assert dict.fromkeys(pages, 200) == {path: browser.get(path).status_code for path in pages}
    assert "is not installed" in browser.get(f"{pages[0]}recompute/").text
    assert browser.get(Budget.objects.get(procedure="strip").get_absolute_url()).status_code == 404
    for path in (f"certificates/{certificate.pk}", f"jobs/{job.pk}", f"worksheets/{job.worksheet_id}"):
        assert api(staff.admin).get(f"/api/v1/{path}/").status_code == 200
    assert certificate.number in client.get(certificate.snapshot["check_url"]).text
    documents.rehearse(certificate.snapshot)

    monkeypatch.setattr(errata, "__version__", "99.0")
    assert errata.search()
    assert not Erratum.objects.exists()
    assert list(integrity.faults()) == []
    with pytest.raises(FAULTS, match="is not installed"):
        services.submit(staff.technician, [unfinished])
