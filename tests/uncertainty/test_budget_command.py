import json
import subprocess
import sys

import pytest

from lims.cli import main

TEXT = """{"model": "Δt = t", "unit": "°C", "printed": {"u": 0.0500},
"inputs": [{"name": "t", "value": 20.10,
"components": [{"label": "温场", "u": 0.03}, {"label": "b", "u": 0.04}]}]}"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "budget.json").write_text(TEXT, encoding="utf-8")
    return tmp_path / "budget.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030"])
def test_a_file_reads_alike_however_it_was_saved(file, capsys, encoding):
    file.write_bytes(TEXT.replace("\n", "\r\n\u3000").encode(encoding))
    assert main(["budget", str(file), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["reported"], result["components"][0]["label"]) == ({"value": "20.10", "U": "0.10"}, "温场")


def test_the_table_is_readable(file, capsys):
    assert main(["budget", str(file), "--monte-carlo", "1e3", "--seed", "1"]) == 0
    output = capsys.readouterr().out
    for words in (
        "Share of variance",
        "36.0 %",
        "64.0 %",
        "Δt = 20.10 °C, U = 0.10 °C (k = 2)",
        "Shortest 95 %",
    ):
        assert words in output


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("[]", "one JSON object"),
        (TEXT[:-1], "line 3"),
        ("[" * 100_000, "nested"),
        (" " * 6_000_000, "5 MiB"),
        (TEXT.replace('"unit"', '"model"'), "“model” is given twice"),
        (TEXT.replace("0.03", "NaN"), "components[0].u"),
        (TEXT.replace("0.03", "1e99999999999999999999"), "components[0].u"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_is_refused(file, capsys, content, words):
    file.write_text(content, encoding="utf-8")
    assert main(["budget", str(file)]) == 2
    assert words in capsys.readouterr().err


def test_a_missing_file_and_too_many_trials_are_refused(file, capsys):
    assert main(["budget", str(file.with_name("absent.json"))]) == 2
    assert main(["budget", str(file), "--monte-carlo", "1e12"]) == 2
    assert [("absent.json" in line, "trials" in line) for line in capsys.readouterr().err.splitlines()] == [
        (True, False),
        (False, True),
    ]


def test_nothing_heavy_is_imported(file):
    script = "import sys; from lims.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, "budget", file, "--json"], capture_output=True, check=True
    )
    assert not {b"django", b"numpy", b"scipy", b"pint"} & set(loaded.stdout.split())
