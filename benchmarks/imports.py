"""How long a register of instruments takes to import on PostgreSQL, and how that grows with its rows.

    python -m benchmarks.imports [--rows 12500 25000 50000] [--as xlsx|csv]

It starts a PostgreSQL of its own. The import is timed from the stored file to the commit, with every
instrument's audit event written and chained. It exits with 1 if a target is missed.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from lims.cli.startup import start_django
from lims.tables.writing import write_csv, write_xlsx
from tests.support.services import Postgres

SECONDS_FOR_50_000 = 30
# The time per row at the largest size may be this many times that at the smallest.
GROWTH = 1.5
HEADERS = [
    "送检单位",
    "器具名称",
    "制造厂",
    "型号",
    "出厂编号",
    "管理编号",
    "测量范围",
    "分度值/℃",
    "允差",
    "使用地点",
    "检定日期",
]


def register(count):
    chance = random.Random(count)
    for number in range(count):
        low = chance.randrange(-40, 10, 5)
        yield [
            f"示例客户 {count}-{chance.randrange(count // 25)}",
            chance.choice(["数字温度计", "玻璃液体温度计"]),
            f"Sample maker {chance.randrange(40)}",
            f"M-{chance.randrange(300)}",
            f"{number:07}",
            f"EQ-{number}",
            f"({low}~{low + chance.randrange(50, 300, 10)})℃",
            Decimal(chance.choice(["0.1", "0.2", "0.5", "1"])),
            f"±{chance.choice(['0.5', '1.0', '1.5'])} ℃",
            f"车间 {chance.randrange(20)}",
            date(2020, 1, 1) + timedelta(days=chance.randrange(1500)),
        ]


def timed(work, *arguments):
    wall, processor = time.perf_counter(), time.process_time()
    work(*arguments)
    return time.perf_counter() - wall, time.process_time() - processor


def measure(sizes, write):
    from django.core.management import call_command

    from lims.audit.models import Event
    from lims.equipment.models import Instrument
    from lims.imports import services
    from tests.factories.core import make_laboratory, make_user

    call_command("migrate", verbosity=0)
    make_laboratory()
    user, seconds = make_user("reception", "reception"), {}
    print("rows    preview s  import s  (in Python s)  ms a row  same file again s")
    for count in sizes:
        content, before = b"".join(write(HEADERS, register(count))), Instrument.objects.count()
        source, again = (services.keep(user, "instruments", content, "register") for _each in range(2))
        preview, _processor = timed(services.check, user, source)
        seconds[count], processor = timed(services.save, user, source, "", source.preview["digest"])
        repeat, _processor = timed(services.save, user, again)
        assert Instrument.objects.count() == before + count
        assert (
            Event.objects.filter(subject_type="equipment.instrument", hash__isnull=False).count()
            == before + count
        )
        each = 1000 * seconds[count] / count
        print(f"{count:<7} {preview:9.1f} {seconds[count]:9.1f} {processor:14.1f} {each:9.2f} {repeat:18.1f}")
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[12_500, 25_000, 50_000])
    parser.add_argument("--as", dest="file_type", choices=["xlsx", "csv"], default="xlsx")
    arguments = parser.parse_args()
    with Postgres() as server, tempfile.TemporaryDirectory() as folder:
        os.environ["DATABASE_URL"] = server.new_database()
        start_django(Path(folder))
        seconds = measure(sorted(arguments.rows), write_xlsx if arguments.file_type == "xlsx" else write_csv)
    small, large = min(seconds), max(seconds)
    growth = (seconds[large] / large) / (seconds[small] / small)
    print(f"Time per row at {large} rows is {growth:.2f} times that at {small}.")
    return growth > GROWTH or seconds.get(50_000, 0) >= SECONDS_FOR_50_000


if __name__ == "__main__":
    sys.exit(main())
