"""Sample jobs: every procedure passed and failed, and something in every status."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from io import BytesIO
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw

from lims.core.demo import Demo, History
from lims.equipment.models import Instrument
from lims.equipment.services import add_instrument, change_instrument
from lims.jobs import services
from lims.jobs.days import room_cells
from lims.jobs.models import Job, Mishap, Status, Worksheet
from lims.jobs.samples import advance, confirm_suspects, fill_worksheet, run_jobs
from lims.jobs.services.attachments import attach
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.standards.demo import equipment_for

SECOND_ROOM = {"temperature": "23.8", "humidity": "44", "temperature_end": "24.1", "humidity_end": "43"}
TOTAL = {"immersion": "total"}
PT100 = {"sensor": "Pt100", "tolerance_class": "B", "wires": "4", "element": "wire-wound"}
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
    "WZP-230": ("industrial-rtd", -50, 200, "", {"details": PT100}),
    "WRN-130": (
        "base-metal-thermocouple",
        400,
        1000,
        "",
        {"details": {"sensor": "K", "tolerance_class": "2"}},
    ),
}
# Issued and handed back: the day, the customer, the model, how many, and what was asked.
COLLECTED: list[tuple[int, str, str, int, dict[str, Any]]] = [
    (-270, "b", "WSS-411", 2, {"kind": "subsequent", "waited": 6}),
    (-235, "a", "LG-100", 2, {"kind": "subsequent", "waited": 9}),
    (-200, "b", "HP-005", 2, {"kind": "subsequent", "waited": 5}),
    (-165, "a", "WSSX-481", 1, {"kind": "subsequent", "waited": 3}),
    (-135, "b", "DT-200P", 2, {"standard_type": "sprt", "decision_rule": "guard-band", "waited": 4}),
    (-95, "b", "SM-100", 1, {"waited": 6}),
    (-70, "a", "WZP-230", 1, {"asked": ["coefficients"], "decision_rule": "simple"}),
    (-50, "b", "WRN-130", 1, {"standard_type": "type-s", "decision_rule": "simple"}),
]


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
            division=Decimal(division) if division else None,
            **more,
        )
        for number in range(first, first + count)
    ]


def sample_terms(waited: int = 2) -> dict[str, Any]:
    """Of an intake `waited` days ago, promised within a week."""
    received = today() - timedelta(days=waited)
    promised = received + timedelta(days=7)
    return {"condition": "完好 Intact (sample)", "received_on": received, "promised_on": promised}


def sample_jobs(
    demo: Demo,
    instruments: Sequence[Instrument],
    standard_type: str | None = None,
    waited: int = 2,
    **options: Any,
) -> list[Job]:
    """Jobs measured with the sample equipment. For the options see `samples.run_jobs`."""
    first = instruments[0]
    points = [first.range_min + (first.range_max - first.range_min) * step / 8 for step in range(9)]
    points += [0] * bool(first.details.get("auxiliary_zero") or first.range_min < 0)
    standards, baths = equipment_for(first.procedure, points, standard_type)
    terms: dict[str, Any] = sample_terms(waited) | {"seed": (demo.today - today()).days} | options
    return run_jobs(demo.users, instruments, standards, baths, **terms)


def hand_back(demo: Demo, jobs: Sequence[Job]) -> None:
    for job in jobs:
        services.hand_back(demo.users["technician"], job, "Sample courier 示例快递", today())


def _second_day(demo: Demo, job: Job, worksheet: Worksheet) -> None:
    """Yesterday's last run is rejected and repeated, in a warmer room."""
    technician = demo.users["technician"]
    services.set_day(technician, worksheet, today())
    services.reject_run(
        technician, worksheet, job.runs[1], "搅拌器停转（示例） The stirrer had stopped (sample)"
    )
    room = {room_cells(str(today()))[name].key: text for name, text in SECOND_ROOM.items()}
    fill_worksheet(
        demo.users, worksheet, cells=room, runs=[run.key for run in WorksheetState(worksheet).unread_runs]
    )
    advance(demo.users, [job], Status.ISSUED)


def _sample_photograph() -> SimpleUploadedFile:
    picture, png = Image.new("RGB", (480, 240), "whitesmoke"), BytesIO()
    ImageDraw.Draw(picture).text((240, 120), "Sample photograph", "gray", anchor="mm", font_size=32)
    picture.save(png, "PNG")
    return SimpleUploadedFile("sample-photograph.png", png.getvalue())


def history(demo: Demo) -> History:
    def issued(customer: str, model: str, count: int, **options: Any) -> list[Job]:
        """Of several, the last fails."""
        instruments = sample_instruments(demo, customer, model, count)
        return sample_jobs(demo, instruments, fail=instruments[1:][-1:], **options)

    def start(customer: str, model: str, count: int, status: Status, **options: Any) -> list[Job]:
        return sample_jobs(demo, sample_instruments(demo, customer, model, count), status=status, **options)

    yield -370
    hand_back(demo, last_year := issued("a", "DT-100", 1))
    for day, customer, model, count, options in COLLECTED:
        yield day
        hand_back(demo, issued(customer, model, count, **options))
    yield -12
    [dial] = start("b", "WSS-411", 1, Status.MEASURING, kind="subsequent", blank=True)
    fill_worksheet(demo.users, worksheet := WorksheetState.of(dial).worksheet, runs=dial.runs[:2])
    yield -11
    _second_day(demo, dial, worksheet)
    yield -9
    issued("a", "DT-900K", 1, standard_type="type-s", asked=["emf"], waited=4)
    yield -7
    [returned] = start("b", "WSS-411", 1, Status.CHECKING, kind="subsequent")
    yield -6
    reason = "请复核 50 °C 的读数（示例） Look at 50 °C again (sample)"
    services.send_back(demo.users["checker"], returned, reason)
    sample_jobs(demo, [last_year[0].instrument], asked=["stability"], agreed_interval_months=12)
    yield -4
    [broken] = start("b", "LG-100", 1, Status.RECEIVED, condition="感温泡破损 Broken bulb (sample)", waited=0)
    technician, cause = (
        demo.users["technician"],
        "感温泡在运输中破裂（示例） The bulb cracked in transit (sample)",
    )
    services.record_mishap(technician, broken, Mishap.ARRIVED_BROKEN, cause, [_sample_photograph()])
    [withdrawn] = start("b", "WSS-411", 1, Status.RECEIVED, extra_points=[Decimal(37)], waited=0)
    letter = SimpleUploadedFile("sample-letter.txt", "示例来函 A sample letter".encode())
    attach(technician, withdrawn, letter, "客户来函（示例） The customer's letter (sample)")
    services.cancel(technician, withdrawn, "客户撤回（示例） Withdrawn by the customer (sample)")
    yield -3
    bath = start("a", "LG-100", 3, Status.MEASURING, kind="subsequent", waited=1)
    source = "按说明书更正（示例） As its data sheet says (sample)"
    change_instrument(technician, bath[-1].instrument, source, mpe=Decimal("1.5"))
    advance(demo.users, bath, Status.APPROVING)
    yield -2
    start("b", "DT-100", 1, Status.APPROVING, cells={"environment.humidity": "88"})
    start("a", "WSS-411", 1, Status.CHECKING, kind="subsequent", fail=True)
    yield -1
    flickering = start("a", "DT-100", 1, Status.MEASURING, cells={"as-found_50__1.readings.2": "50.8"})
    confirm_suspects(demo.users, flickering, "repeats")
    advance(demo.users, flickering, Status.CHECKING)
    start("b", "SM-100", 1, Status.CHECKING)
    yield 0
    start("a", "HP-005", 2, Status.MEASURING, kind="subsequent", blank=True)
    unread = {f"as-found_{point}__1.readings.{turn}": "" for point in (75, 100, -20) for turn in range(4)}
    unread |= {key.replace("readings", "standard"): "" for key in unread}
    busy = start("a", "DT-100", 3, Status.MEASURING, cells=unread)[0]
    state = WorksheetState.of(busy)
    key = f"{busy.runs[0]}.readings.1"
    corrected = Decimal(state.texts[busy.pk][key]) + Decimal("0.1")
    typed = services.Typed(busy.pk, key, str(corrected), reason="看错 Misread (sample)")
    services.enter_all(demo.users["technician"], state.worksheet, [typed])
    wishes = "请提前电话通知（示例） Please ring first (sample)"
    start("b", "LG-100", 6, Status.RECEIVED, wishes=wishes, waited=1)
    start("a", "DT-100", 1, Status.RECEIVED, points=[Decimal(2), Decimal(8), Decimal(37)], waited=0)
