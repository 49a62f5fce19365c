from lims.audit import services as audit
from lims.core.demo import Demo
from lims.customers.models import PortalAccess
from lims.customers.services import add_customer

CUSTOMERS = {
    "a": ("示例制药有限公司 Sample Pharma Ltd", "示例市工业园 8 号 (sample data)"),
    "b": ("示例食品检验中心 Sample Food Testing Centre", "示例市滨江路 21 号 (sample data)"),
    "own": ("示例温度计量实验室 Sample Temperature Laboratory", "示例市计量路 1 号 (sample data)"),
}


def load(demo: Demo) -> None:
    clerk = demo.users["technician"]
    for key, (name, address) in CUSTOMERS.items():
        person = demo.users.get(f"customer-{key}")
        contact = (
            {"contact": person.full_name, "email": person.email, "wants_recalls": True} if person else {}
        )
        customer = demo.customers[key] = add_customer(clerk, name=name, address=address, **contact)
        if person:
            audit.create(clerk, PortalAccess(user=person, customer=customer))
