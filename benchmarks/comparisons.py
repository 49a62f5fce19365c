"""How long a comparison takes to analyse and to report.

    python -m benchmarks.comparisons

The data are the national comparison's 456 results, and the same with ten copies of each laboratory.
Times are CPU seconds: the best of seven for the arithmetic, and one run for the report, imports included.
It exits with 1 if a target is missed.
"""

import random
import sys
import tempfile
import time
from dataclasses import replace
from decimal import Decimal
from importlib.resources import files
from pathlib import Path

from lims.cli.startup import start_django
from lims.comparisons.tables.reading import read_pilot, read_results
from uncertainty.comparison import METHODS, Result, analyse

ANALYSIS_SECONDS, GROWTH, REPORT_SECONDS = 0.05, 12, 15


def timed(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def arithmetic():
    national = files("lims.comparisons") / "national"
    results = read_results((national / "results.csv").read_bytes()).check().rows
    runs = read_pilot((national / "pilot.csv").read_bytes()).check().rows
    tenfold = [replace(result, lab=f"{result.lab} {copy}") for copy in range(10) for result in results]
    met = True
    print(f"{'method':18} {len(results):>9} {len(tenfold):>9}  ratio")
    for method in METHODS:
        times = [[timed(analyse, rows, runs, method) for rows in (results, tenfold)] for _ in range(7)]
        small, large = map(min, zip(*times, strict=True))
        print(f"{method:18} {small * 1000:6.1f} ms {large * 1000:6.0f} ms  {large / small:5.1f}")
        met &= small < ANALYSIS_SECONDS and large / small <= GROWTH
    chance = random.Random(0)
    for count in (100, 300):
        rows = [
            Result(
                lab=str(i), value=Decimal(f"{chance.gauss(0, 3):.3f}"), U=Decimal(chance.randint(10, 40)) / 10
            )
            for i in range(count)
        ]
        print(f"largest subset of {count} laboratories: {timed(analyse, rows, (), 'largest-subset'):.2f} s")
    return met


def report(folder):
    start_django(folder)
    from django.core.management import call_command

    from lims.comparisons.demo import load_national
    from lims.comparisons.services import analysing
    from lims.tasks.services import run_pending
    from tests.factories.core import make_laboratory, make_user

    call_command("migrate", verbosity=0)
    make_laboratory()
    pilot = make_user("pilot", "quality")
    comparison = load_national(pilot)
    analysing.request_analysis(pilot, comparison, "pilot")
    print(f"frozen analysis, with the verdicts of all eight methods: {timed(run_pending):.2f} s")
    analysis = comparison.analyses.get()
    analysing.request_report(pilot, analysis)
    seconds = timed(run_pending)
    print(f"report of {analysis.reports.get().file.size / 1e6:.1f} MB: {seconds:.1f} s")
    return seconds < REPORT_SECONDS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not all([arithmetic(), report(Path(folder))]))
