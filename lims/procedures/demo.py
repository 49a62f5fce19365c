from decimal import Decimal

from lims.core.demo import Demo
from lims.core.procedures import installed
from lims.procedures import editions, services


def load(demo: Demo) -> None:
    editions.choose(demo.users["quality"], installed(), "verified")
    quality, source = demo.users["quality"], "Sample data, not a regulation's figure"
    services.add_permissible_error(quality, model="LG-50", mpe=Decimal("0.3"), source=source)
    services.add_permissible_error(
        quality,
        range_min=Decimal(-30),
        range_max=Decimal(100),
        division=Decimal(1),
        mpe=Decimal("1.0"),
        source=source,
    )
