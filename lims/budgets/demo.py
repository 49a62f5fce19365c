from copy import deepcopy

from lims.budgets import services
from lims.budgets.examples import EXAMPLES
from lims.budgets.selectors import procedure_budget
from lims.core.demo import Demo, History


def history(demo: Demo) -> History:
    technician, signatory = demo.users["technician"], demo.users["signatory"]
    yield -380
    for key, example in EXAMPLES.items():
        draft = services.add_budget(technician, example["title"], example)
        demo.objects[f"budget:{key}"] = services.approve(signatory, draft)
    services.start_monte_carlo(technician, demo.objects["budget:glass-100C"].current, 10**6, seed=1)
    template = procedure_budget("digital", "sprt")
    yield -4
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
