"""A program written against a release keeps working. `scripts/interface.py` writes the lists."""

from pathlib import Path

import pytest
from drf_spectacular.generators import SchemaGenerator

from scripts import interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/names.txt"))


@pytest.fixture(scope="module")
def offered():
    schema = SchemaGenerator().get_schema(public=True)
    return {
        "names": interface.names(imported_too=True),
        "commands": interface.commands(),
        "operations": interface.operations(schema),
        "components": interface.components(schema),
    }


@pytest.mark.xdist_group("interface")
@pytest.mark.parametrize("kind", ["names", "commands", "operations", "components"])
def test_all_that_was_released_is_still_offered(offered, kind):
    assert RELEASES
    for release in RELEASES:
        released = interface.read(release / f"{kind}.txt")
        assert len(released) > 10
        assert list(interface.breaks(released, offered[kind])) == [], release.name


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        ("a! b c * d e .member .more", None),
        ("a b d * .member", None),
        ("a! b * .member", "f has lost d"),
        ("a! b * d", "f has lost .member"),
        ("a! b! * d .member", "f now requires b!"),
        ("a! b * d e! .member", "f now requires e!"),
        ("a! c b * d .member", "f no longer starts with a, b"),
        ("a! * b d .member", "f no longer starts with a, b"),
        (None, "f is gone"),
    ],
)
def test_a_break_is_told_from_an_addition(now, fault):
    found = interface.breaks({"f": ["a!", "b", "*", "d", ".member"]}, {"f": now.split()} if now else {})
    assert list(found) == ([fault] if fault else [])
