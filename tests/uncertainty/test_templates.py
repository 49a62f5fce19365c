from decimal import Decimal

import pytest

from uncertainty import InputError
from uncertainty.templates import MissingFigure, fill, placeholders


def template(*components):
    return {"model": "y = x", "inputs": [{"name": "x", "value": "$mean", "components": list(components)}]}


def test_figures_and_arithmetic_are_filled_in_as_decimals():
    parts = {"label": "$5 gauge", "readings": "$runs"}, {"u": "max($division / 10, 0.002)"}
    filled = fill(template(*parts), {"mean": Decimal("20.10"), "runs": [Decimal("1.0"), 2], "division": 0.07})
    assert filled["inputs"] == [
        {
            "name": "x",
            "value": "20.10",
            "components": [{"label": "$5 gauge", "readings": ["1.0", 2]}, {"u": "0.007"}],
        }
    ]
    assert placeholders(template(*parts)) == ["mean", "runs", "division"]


def test_an_optional_component_is_dropped_without_its_figure_but_kept_at_zero():
    parts = [
        {"u": "$a", "optional": True},
        {"u": "$b", "optional": True},
        {"readings": "$c", "optional": True},
    ]
    assert fill(template(*parts), {"mean": 1, "b": 0, "c": [1]})["inputs"][0]["components"] == [{"u": 0}]


def test_a_missing_figure_is_named():
    with pytest.raises(MissingFigure, match=r"inputs\[0\].components\[0\].u: .*\$drift"):
        fill(template({"u": "$drift / 2"}), {"mean": 1, "drift": None})


@pytest.mark.parametrize("text", ["$mean / 0", "$mean.real", "$mean + other", "$", "$runs * 2"])
def test_bad_arithmetic_is_refused(text):
    with pytest.raises(InputError, match=r"components\[0\].u"):
        fill(template({"u": text}), {"mean": 1, "runs": [1, 2]})
