from copy import deepcopy

from lims.budgets import services
from lims.budgets.examples import EXAMPLES
from lims.budgets.selectors import procedure_budget
from lims.core.demo import Demo


def finish(demo: Demo) -> None:
    """Last, so that the worked budgets head the list, above the templates that the demo's jobs used."""
    technician, signatory = demo.users["technician"], demo.users["signatory"]
    template = procedure_budget("digital", "sprt")
    adapted = deepcopy(template.definition)
    immersion = {
        "label": "浸没深度 Immersion",
        "half_width": "3",
        "unit": "mK",
        "distribution": "rectangular",
    }
    adapted["inputs"][0]["components"].append(immersion)
    services.revise(
        technician, template.budget, definition=adapted, note="增加浸没深度分量 Adds immersion (sample)"
    )
    for example in EXAMPLES:
        budget = services.approve(signatory, services.add_budget(technician, example["title"], example))
    services.start_monte_carlo(technician, budget.current, 10**6, seed=1)
