from decimal import Decimal

from lims.core.demo import Demo
from lims.equipment.services import add_instrument

# Customer, serial number, and days since the last calibration: overdue, due soon and later.
IN_USE = [
    ("a", "SAMPLE-0101", 380),
    ("a", "SAMPLE-0102", 350),
    ("b", "SAMPLE-0201", 345),
    ("b", "SAMPLE-0202", 90),
]


def load(demo: Demo) -> None:
    for customer, serial, days in IN_USE:
        add_instrument(
            demo.users["technician"],
            customer=demo.customers[customer],
            procedure="digital",
            maker="示例仪表厂 Sample Instruments",
            model="DT-100",
            serial=serial,
            range_min=Decimal(-20),
            range_max=Decimal(100),
            division=Decimal("0.1"),
            mpe=Decimal("0.5"),
            last_calibrated=demo.day(-days),
        )
