"""A simulated bench, with ten Pt100s on a worksheet that waits for one press."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.utils import timezone

from bench.simulation import CODES
from lims.benches import pairing
from lims.benches.built_in import simulated_agent
from lims.benches.models import Bench
from lims.core.demo import Demo
from lims.jobs import services as jobs
from lims.jobs.demo import sample_instruments, sample_terms
from lims.standards import services as standards
from lims.standards.demo import INSTITUTE, ROOM
from lims.standards.models import Bath, BathSurvey, Readout, ReadoutCertificate


def _equipment(demo: Demo, model: Any, document: Any, figures: dict[str, str], /, **values: Any) -> Any:
    user = demo.users["quality"]
    added = standards.add(model, user, maker="Triplepoint", location=ROOM, **values)
    dates = {"valid_from": demo.day(-30), "valid_until": demo.day(335), "scan": demo.objects["sample_scan"]}
    own = {document.audit_parent: added, **dates, **figures}
    standards.add_document(document, user, number=f"SAMPLE-{added.code}", issuer=INSTITUTE, **own)
    return added


def add_simulated_bench(user: Any) -> Bench:
    bench = pairing.add_bench(user, "模拟工作台 Simulated bench")
    with TemporaryDirectory() as folder, closing(simulated_agent(Path(folder))) as agent:
        bench.reported = agent.status().model_dump(mode="json")
    bench.built_in, bench.paired_at = True, timezone.now()
    bench.save()
    return bench


def finish(demo: Demo) -> None:
    scanner = _equipment(
        *(demo, Readout, ReadoutCertificate, {}),
        code=CODES["readout"],
        name="模拟扫描测温仪",
        name_en="Simulated scanner",
        model="34970A",
        serial="SIM0001",
        resistance_resolution="0.00001",
        resistance_ppm="10",
    )
    bath = _equipment(
        *(demo, Bath, BathSurvey, {"uniformity": "0.010", "horizontal": "0.005", "fluctuation": "0.010"}),
        code=CODES["bath"],
        name="模拟恒温槽",
        name_en="Simulated bath",
        model="7341",
        kind="oil",
        range_min=-40,
        range_max=150,
    )
    add_simulated_bench(demo.users["quality"])
    technician, sensors = demo.users["technician"], sample_instruments(demo, "a", "WZP-230", 10)
    intake = jobs.receive(technician, instruments=sensors, decision_rule="simple", **sample_terms(0))
    equipment = {"standards": [demo.objects["PT-01"]], "baths": [bath], "readout": scanner}
    jobs.open_worksheet(technician, intake.jobs.order_by("pk"), **equipment)
