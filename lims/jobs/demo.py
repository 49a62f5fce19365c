"""Sample jobs: every procedure passed and failed, and something in every status."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from typing import Any
from unittest.mock import patch

from django.utils import timezone

from lims.core.demo import Demo
from lims.equipment.models import Instrument
from lims.equipment.services import add_instrument
from lims.jobs import services
from lims.jobs.bench import Bench
from lims.jobs.models import Job, Status
from lims.jobs.samples import run_jobs
from lims.standards.demo import equipment_for

TOTAL = {"immersion": "total"}
# Procedure, range, division, and whatever else describes it.
MODELS: dict[str, tuple[str, int, int, str, dict[str, Any]]] = {
    "DT-100": ("digital", -20, 100, "0.1", {"mpe": Decimal("0.5")}),
    "DT-200P": ("digital", 0, 200, "0.01", {"mpe": Decimal("0.1"), "details": {"mains_powered": True}}),
    "DT-900K": ("digital", 400, 800, "0.1", {"mpe_percent": Decimal(1), "details": {"thermocouple": "K"}}),
    "WSS-411": ("bimetallic", 0, 100, "2", {"accuracy_class": Decimal("1.5")}),
    "WSSX-481": (
        *("bimetallic", 0, 150, "2"),
        {"accuracy_class": Decimal("1.5"), "details": {"adjustable_angle": True, "contacts": "220 V AC"}},
    ),
    "HP-005": ("precision-mercury", 20, 40, "0.05", {"details": TOTAL | {"auxiliary_zero": True}}),
    "LG-100": ("liquid-in-glass", 0, 100, "1", {"mpe": Decimal("1.0"), "details": TOTAL}),
    "SM-100": ("standard-mercury", 50, 100, "0.1", {"details": TOTAL}),
}


def sample_instruments(demo: Demo, customer: str, model: str, count: int = 1) -> list[Instrument]:
    procedure, low, high, division, more = MODELS[model]
    first = Instrument.objects.count() + 1001
    return [
        add_instrument(
            demo.users["technician"],
            customer=demo.customers[customer],
            procedure=procedure,
            maker="示例仪表厂 Sample Instruments",
            model=model,
            serial=f"SAMPLE-{number}",
            range_min=Decimal(low),
            range_max=Decimal(high),
            division=Decimal(division),
            **more,
        )
        for number in range(first, first + count)
    ]


@contextmanager
def _back_then(days_ago: int) -> Iterator[None]:
    """The services date signatures and certificates by the clock, so a sample history needs it set back."""
    now = timezone.now
    with patch.object(timezone, "now", lambda: now() - timedelta(days=days_ago)):
        yield


def sample_jobs(
    demo: Demo,
    instruments: Sequence[Instrument],
    days_ago: int,
    standard_type: str | None = None,
    **options: Any,
) -> list[Job]:
    """Jobs measured with the sample equipment. For the options see `samples.run_jobs`."""
    first = instruments[0]
    points = [first.range_min + (first.range_max - first.range_min) * step / 8 for step in range(9)]
    points += [0] * bool(first.details.get("auxiliary_zero") or first.range_min < 0)
    standards, baths = equipment_for(first.procedure, points, standard_type)
    dates = {"received_on": demo.day(-days_ago - 2), "promised_on": demo.day(-days_ago + 5)}
    terms: dict[str, Any] = {"condition": "完好 Intact (sample)", "seed": days_ago, **dates}
    with _back_then(days_ago):
        return run_jobs(demo.users, instruments, standards, baths, day=demo.day(-days_ago), **terms | options)


def _issued(demo: Demo) -> None:
    def issued(customer: str, model: str, count: int, days_ago: int, **options: Any) -> list[Job]:
        """Of several, the last fails."""
        instruments = sample_instruments(demo, customer, model, count)
        return sample_jobs(demo, instruments, days_ago, fail=instruments[1:][-1:], **options)

    last_year = issued("a", "DT-100", 1, 370)
    old = [
        *issued("b", "WSS-411", 2, 120, kind="subsequent"),
        *issued("a", "LG-100", 2, 75, kind="subsequent"),
        *issued("b", "HP-005", 2, 48, kind="subsequent"),
        *issued("a", "WSSX-481", 1, 33, kind="subsequent"),
        *issued("b", "DT-200P", 2, 26, standard_type="sprt", decision_rule="guard-band"),
    ]
    issued("b", "SM-100", 1, 12)
    issued("a", "DT-900K", 1, 9, standard_type="type-s", asked=["emf"])
    sample_jobs(demo, [last_year[0].instrument], 6, asked=["stability"], agreed_interval_months=12)
    for job in [*last_year, *old]:
        services.hand_back(demo.users["technician"], job, "Sample courier 示例快递", job.promised_on)


def _under_way(demo: Demo) -> None:
    def start(
        customer: str, model: str, count: int, days_ago: int, status: Status, **options: Any
    ) -> list[Job]:
        return sample_jobs(
            demo, sample_instruments(demo, customer, model, count), days_ago, status=status, **options
        )

    start("a", "LG-100", 3, 3, Status.APPROVING, kind="subsequent")
    start("b", "DT-100", 1, 2, Status.APPROVING, cells={"environment.humidity": "88"})
    start("a", "WSS-411", 1, 2, Status.CHECKING, kind="subsequent", fail=True)
    start("b", "SM-100", 1, 1, Status.CHECKING)
    [returned] = start("b", "WSS-411", 1, 7, Status.CHECKING, kind="subsequent")
    services.send_back(
        demo.users["checker"], returned, "请复核 50 °C 的读数（示例） Look at 50 °C again (sample)"
    )
    start("a", "HP-005", 2, 0, Status.MEASURING, kind="subsequent", blank=True)
    unread = {f"as-found_{point}__1.readings.{turn}": "" for point in (75, 100, -20) for turn in range(4)}
    unread |= {key.replace("readings", "standard"): "" for key in unread}
    busy = start("a", "DT-100", 3, 0, Status.MEASURING, cells=unread)[0]
    bench = Bench.of(busy)
    key = f"{busy.runs[0]}.readings.1"
    corrected = Decimal(bench.texts[busy.pk][key]) + Decimal("0.1")
    typed = services.Typed(busy.pk, key, str(corrected), reason="看错 Misread (sample)")
    services.enter_all(demo.users["technician"], bench.worksheet, [typed])
    start("b", "LG-100", 6, 0, Status.RECEIVED, wishes="请提前电话通知（示例） Please ring first (sample)")
    start("a", "DT-100", 1, 0, Status.RECEIVED, points=[Decimal(2), Decimal(8), Decimal(37)])
    [broken] = start("b", "LG-100", 1, 4, Status.RECEIVED, condition="感温泡破损 Broken bulb (sample)")
    services.cancel(demo.users["technician"], broken, "客户撤回（示例） Withdrawn by the customer (sample)")


def load(demo: Demo) -> None:
    _issued(demo)
    _under_way(demo)
