"""Inputs with independently computed results, run through the command line."""

import json
from pathlib import Path

import pytest

from lims.cli import main

CASES = sorted((Path(__file__).parent / "cases").rglob("*.expect.json"))


def assert_holds(wanted, got, path):
    match wanted:
        case {"about": value, "within": tolerance}:
            assert got == pytest.approx(value, abs=tolerance, rel=0), path
        case {"not": value}:
            assert got != value, path
        case {"set": members}:
            assert sorted(got) == sorted(members), path
        case {"each": key, "are": values}:
            assert {row[key] for row in got} == set(values), path
        case dict():
            for key, value in wanted.items():
                assert_holds(value, got[key], f"{path}.{key}")
        case list():
            for index, (value, row) in enumerate(zip(wanted, got, strict=True)):
                assert_holds(value, row, f"{path}[{index}]")
        case bool() | str() | None:
            assert (type(got), got) == (type(wanted), wanted), path
        case _:
            assert got == pytest.approx(wanted, rel=1e-6, abs=1e-8), path


@pytest.mark.parametrize("file", CASES, ids=lambda file: f"{file.parent.name}/{file.name[:-12]}")
def test_case(file, monkeypatch, capsys):
    case = json.loads(file.read_text(encoding="utf-8"))
    monkeypatch.chdir(file.parent)
    status = main(case["args"])
    output = capsys.readouterr()
    assert status == case.get("exit", 0), output.err
    for word in case.get("stderr_has", []):
        assert word.lower() in output.err.replace(case["args"][1], "").lower()
    if "expect" in case:
        assert_holds(case["expect"], json.loads(output.out), "result")
