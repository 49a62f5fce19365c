import pytest

from instruments.declared.format import Declaration
from instruments.declared.trial import try_out
from tests.instruments.test_declared import changed


def tried(name="transmitter", **changes):
    return try_out(Declaration.parse(changed(name, **changes)))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"items__0__formula": "error"}, "is in mA, but error is in °C"),
        ({"items__0__formula": "abs（x － t）"}, "is in mA, but t is in °C"),
        ({"items__0__limit": "mpe"}, "is in mA, but mpe is in °C"),
        ({"budget__0__size": "spread", "budget__0__unit": "°C"}, "is in °C, but spread is in mA"),
        ({"name": "dry-block", "observations__0__unit": "mK"}, "is in mK"),
    ],
)
def test_a_figure_under_another_unit_cannot_be_approved(changes, said):
    assert said in " ".join(tried(**changes).faults)


def test_a_converted_figure_can():
    assert tried(items__0__formula="error * 0.16", items__0__limit="mpe * 16 / span").faults == []


def test_a_regulations_number_is_questioned():
    assert "verification regulation" in tried(designation="jjg 229-2010").cautions[0]
