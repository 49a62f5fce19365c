"""The sample laboratory's look; certificates in °F and of two channels, one replaced and one withdrawn."""

import math
from decimal import Decimal
from io import BytesIO
from typing import Any

import pylopdf_fonts_zh_cn as noto
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw, ImageFont

from lims.certificates import services
from lims.certificates.models import CertificateSettings
from lims.certificates.pictures import printable_png
from lims.certificates.services import numbering
from lims.certificates.services.settings import set_signature
from lims.core.demo import Demo, History
from lims.core.files import store
from lims.equipment.services import add_instrument, change_instrument
from lims.jobs.demo import hand_back, sample_instruments, sample_jobs, sample_terms
from lims.jobs.models import Job
from lims.jobs.samples import advance, run_jobs
from lims.standards.demo import equipment_for

NAVY, RED = "#1d3b5a", "#d0342c"


def _png(picture: Image.Image) -> bytes:
    picture.save(content := BytesIO(), "PNG")
    return content.getvalue()


def _write(picture: Image.Image, text: str, at: tuple[float, float], size: int, colour: str) -> None:
    ImageDraw.Draw(picture).text(
        at, text, colour, ImageFont.truetype(noto.serif_path(), size), "mm", stroke_width=1
    )


def _logo() -> bytes:
    """Three phase boundaries that meet."""
    picture = Image.new("RGB", (600, 600), "white")
    draw = ImageDraw.Draw(picture)
    draw.ellipse((10, 10, 590, 590), NAVY)
    for end in ((140, 470), (255, 85), (505, 230)):
        draw.line([(290, 340), end], "white", 26)
    draw.ellipse((240, 290, 340, 390), "white")
    return _png(picture)


def _seal() -> bytes:
    picture = Image.new("RGB", (900, 900), "white")
    ImageDraw.Draw(picture).ellipse((10, 10, 890, 890), None, RED, 20)
    around = "示例温度计量实验室"
    for index, character in enumerate(around):
        angle, tile = -104 + 208 * index / (len(around) - 1), Image.new("RGB", (130, 130), "white")
        _write(tile, character, (65, 60), 108, RED)
        x, y = 385 + 335 * math.sin(math.radians(angle)), 385 - 335 * math.cos(math.radians(angle))
        picture.paste(tile.rotate(-angle, Image.Resampling.BICUBIC, fillcolor="white"), (int(x), int(y)))
    _write(picture, "SAMPLE", (450, 440), 104, RED)
    _write(picture, "示例专用章", (450, 690), 92, RED)
    return _png(picture)


def set_look() -> None:
    pictures = {
        name: store(printable_png(draw(), name), f"{name}.png")
        for name, draw in (("logo", _logo), ("seal", _seal))
    }
    CertificateSettings.objects.create(
        pk=1,
        accreditation_number="SAMPLE L0000",
        authorisation_number="SAMPLE 00000",
        record_form_number="SAMPLE-QR-01",
        statements_zh="本文件为示例数据，不具有任何效力。",
        statements_en="This document is sample data, and has no validity.",
        **pictures,
    )


def load(demo: Demo) -> None:
    set_look()
    users = demo.users
    for name in ("technician", "checker", "signatory"):
        picture = Image.new("RGB", (420, 200), "white")
        _write(picture, "示例签名", (210, 100), 90, NAVY)
        image = SimpleUploadedFile(
            f"{name}.png", _png(picture.rotate(5, Image.Resampling.BICUBIC, fillcolor="white"))
        )
        set_signature(users["quality"], user=users[name], image=image)


def _uncommon_meters(demo: Demo) -> None:
    probes = [{"name": f"T{number}", "serial": f"SAMPLE-P{number}"} for number in (1, 2)]
    in_fahrenheit: dict[str, Any] = {
        "unit": "°F",
        "mpe_percent_of_reading": Decimal("0.2"),
        "mpe_digits": Decimal(5),
    }
    two_probes: dict[str, Any] = {
        "channels": probes,
        "mpe": Decimal("0.3"),
        "mpe_per_degree": Decimal("0.005"),
    }
    for model, low, high, more in (("DT-212F", 32, 212, in_fahrenheit), ("DT-2CH", 0, 100, two_probes)):
        meter = add_instrument(
            demo.users["technician"],
            customer=demo.customers["b"],
            procedure="digital",
            maker="示例仪表厂 Sample Instruments",
            model=model,
            serial=f"SAMPLE-{model}",
            range_min=Decimal(low),
            range_max=Decimal(high),
            division=Decimal("0.1"),
            **more,
        )
        equipment = equipment_for("digital", [0, 25, 50, 75, 100])
        hand_back(demo, run_jobs(demo.users, [meter], *equipment, decision_rule="simple", **sample_terms()))


def history(demo: Demo) -> History:
    users = demo.users
    yield -21
    _uncommon_meters(demo)
    yield -18
    mistyped, doubted = sample_jobs(demo, sample_instruments(demo, "a", "DT-100", 2), waited=3)
    hand_back(demo, [mistyped, doubted])
    yield -15
    change_instrument(users["technician"], mistyped.instrument, serial=f"{mistyped.instrument.serial}A")
    reason = "出厂编号录入有误（示例） The serial number was mistyped (sample)"
    advance(users, [services.replace(users["signatory"], mistyped.certificate, reason)], Job.Status.ISSUED)
    yield -11
    reason = "传感器浸入深度不足（示例） The probe was not immersed deeply enough (sample)"
    services.withdraw(users["signatory"], doubted.certificate, reason)


def finish(demo: Demo) -> None:
    reason = "停电期间手工出具两份（示例） Two were written by hand during a power cut (sample)"
    last = numbering.Series.of("failure-notice").last()
    numbering.continue_from(demo.users["admin"], reason, notice=str(last + 2))
