"""`lims compare` must start within a second."""

import subprocess
import sys
from pathlib import Path

RESULTS = Path(__file__).parents[2] / "cases/comparison/pcb28.csv"


def test_a_text_table_is_analysed_without_slow_libraries():
    script = "import sys; from lims.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", script, "compare", RESULTS, "--reference", "paule-mandel", "--json"]
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    assert b'"tau"' in printed
    assert not {b"django", b"numpy", b"scipy", b"python_calamine"} & set(printed.split())
