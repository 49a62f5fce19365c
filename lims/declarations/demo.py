"""The two examples, approved, with a certificate of each."""

from instruments.declared.files import EXAMPLES, example
from lims.core.demo import Demo, History
from lims.declarations import services
from lims.equipment.services import add_instrument
from lims.jobs.demo import sample_jobs
from lims.standards.models import Readout

MODELS = {"transmitter": "TT-420", "dry-block": "DB-180"}


def history(demo: Demo) -> History:
    yield -8
    for number, name in enumerate(EXAMPLES, 1):
        declaration = example(name)
        procedure = services.approve(
            demo.users["signatory"], services.declare(demo.users["quality"], declaration)
        )
        fields = {key: f"{value:f}" for key, value in declaration.sample_fields.items()}
        instrument = add_instrument(
            demo.users["technician"],
            customer=demo.customers["b"],
            procedure=procedure.key,
            maker="示例仪表厂 Sample Instruments",
            model=MODELS[name],
            serial=f"SAMPLE-E{number}",
            range_min=declaration.sample.low,
            range_max=declaration.sample.high,
            division=declaration.sample.division,
            mpe=declaration.sample.mpe,
            details={"fields": fields} if fields else {},
        )
        meter = Readout.objects.get(code="R-03") if declaration.reading.is_signal else None
        sample_jobs(demo, [instrument], "sprt", decision_rule="simple", sensor_readout=meter)
