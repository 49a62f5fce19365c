"""Who brought what and when, over ten years. Every name is made up from parts."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, product

YEARS = 10
CERTIFICATES_PER_INSTRUMENT = 3
INSTRUMENTS_PER_CUSTOMER = 20
# Both sizes of laboratory have this much work in hand, each lot in the state of a sample.
OPEN_LOTS = 240

PLACES = ["".join(pair) for pair in product("江云临青", "城山川阳")]
NAMES = ["".join(pair) for pair in product("华恒泰瑞宏康盛达鑫源联创", "丰光通信茂宇德和")]
TRADES = ["制药", "食品", "化工", "电力", "生物科技", "冷链物流", "乳业", "机械制造", "医疗器械", "酒业"]
MAKERS = [f"示例{name}仪表厂" for name in NAMES[:60]]
KINDS = ["", "", "", "数字温度计", "冷库温度记录仪", "烘箱温度计", "灭菌柜温度探头", "培养箱温度计"]
# One instrument and one customer bear it, for the search for something rare.
RARE = "犇淼"


@dataclass
class Lot:
    """Instruments that always come together: copies of one sample worksheet's."""

    family: int
    customer: int
    days: list[date]
    is_open: bool = False


def customer_names(count: int, chance: random.Random) -> list[str]:
    names = [f"示例{''.join(parts)}有限公司" for parts in product(PLACES, NAMES, TRADES)]
    return [f"示例{RARE}水产有限公司", *chance.sample(names, count - 1)]


def lots(
    instruments: int, closed: Mapping[int, int], opened: Mapping[int, int], today: date, chance: random.Random
) -> list[Lot]:
    """Oldest first. `closed` and `opened` give the number of jobs in each family of either kind."""
    customers = range(instruments // INSTRUMENTS_PER_CUSTOMER)
    # A few customers bring a large share.
    weights = list(accumulate(1 / (rank + 3) for rank in customers))

    def lot(families: Mapping[int, int], days: list[date]) -> Lot:
        customer = chance.choices(customers, cum_weights=weights)[0]
        return Lot(chance.choice(list(families)), customer, days, families is opened)

    at_work = [lot(opened, [today - timedelta(chance.randrange(10))]) for _ in range(OPEN_LOTS)]
    left = instruments - sum(opened[each.family] for each in at_work)
    certificates, done = instruments * CERTIFICATES_PER_INSTRUMENT, []
    while left > 0:
        visits = min(max(round(certificates / left) + chance.randint(-2, 2), 1), YEARS - 1)
        done.append(lot(closed, list(_yearly(visits, today, chance))))
        left -= closed[done[-1].family]
        certificates -= closed[done[-1].family] * visits
    return sorted(done + at_work, key=lambda each: each.days[0])


def _yearly(visits: int, today: date, chance: random.Random) -> Iterator[date]:
    """Four lots in ten are still in use, and came within the last year."""
    latest = 365 if chance.random() < 0.4 else 365 * (YEARS - visits + 1) - 20
    last = chance.randrange(10, latest)
    return (today - timedelta(last + 365 * back) for back in reversed(range(visits)))
