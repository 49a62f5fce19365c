"""One module for each thing that can be imported."""

from lims.imports.kinds.customers import CustomersPlan
from lims.imports.kinds.instruments import InstrumentsPlan
from lims.imports.kinds.readings import ReadingsPlan
from lims.imports.kinds.standards import StandardsPlan
from lims.imports.plan import Plan

PLANS: dict[str, type[Plan]] = {
    "customers": CustomersPlan,
    "instruments": InstrumentsPlan,
    "standards": StandardsPlan,
    "readings": ReadingsPlan,
}
