import doctest
from pathlib import Path


def test_the_manuals_examples_run():
    outcome = doctest.testfile(
        str(Path(__file__).parents[2] / "docs/uncertainty.md"), False, encoding="utf-8"
    )
    assert (outcome.failed, outcome.attempted > 20) == (0, True)
