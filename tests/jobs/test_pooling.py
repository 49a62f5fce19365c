"""The repeatability of standard mercury thermometers, pooled over those in one bath."""

import statistics
from decimal import Decimal

import pytest

from instruments.plans import Run
from instruments.worksheet import Sheet
from lims.jobs import services
from lims.jobs.results import job_result
from lims.jobs.samples import run_jobs
from tests.factories.jobs import SPRT, instrument_for
from tests.factories.standards import make_bath, make_standard
from tests.procedures.test_printing import printed


def test_like_thermometers_in_a_bath_share_their_repeatability(staff):
    parts = [{"range": [50, 100], "division": division} for division in ("0.1", "0.1", "0.05")]
    first = instrument_for("standard-mercury", parts[0])
    instruments = [first, *(instrument_for("standard-mercury", part, first.customer) for part in parts[1:])]
    (series,) = Sheet("standard-mercury", parts[0], "calibration").series(Run(Decimal(80), "repeated"))
    jobs = run_jobs(
        vars(staff),
        instruments,
        [make_standard(SPRT)],
        [make_bath()],
        status="measuring",
        asked=["repeatability"],
        cells={series.readings[0].key: "80.09"},
    )
    variances = []
    for job in jobs[:2]:
        points = job_result(job).result["points"]
        variances += [
            statistics.variance(point["scale_correction"] for point in points if point["nominal"] == nominal)
            for nominal in (50, 80, 100)
        ]
    assert any(variances)
    services.submit(staff.technician, jobs[0])
    for job in jobs[:2]:
        job.refresh_from_db()
        term = job_result(job).result["points"][0]["budget_result"]["components"][0]
        assert (term["u"], term["dof"]) == (pytest.approx(statistics.mean(variances) ** 0.5), 6)
    assert [warning["code"] for warning in job_result(jobs[2]).result["warnings"]] == ["repeatability"]
    text = printed(jobs[0].dossier["record"], "record")[1]
    assert text.index("Repeated determination") < text.index("80.09")
    assert "ν = 6. Thermometers: 2." in text
    assert jobs[1].number in text
    assert jobs[2].number not in text
