"""The rates that docs/suspect-values.md promises, on a small seeded sample of every procedure."""

import pytest

from tests.support.slips import EVERY_PROCEDURE, measure


@pytest.mark.parametrize("key", EVERY_PROCEDURE)
def test_slips_are_questioned_and_honest_records_are_not(key):
    procedure = EVERY_PROCEDURE[key]
    request = procedure.read(
        procedure.record_head | {"kind": "calibration", "instrument": procedure.sample_instrument}
    )
    tally = measure(key, "suite", records=100, slips_in_each=12, records_with_slips=40)

    assert tally["slips"] >= 200
    assert tally["escapes"] <= tally["slips"] * (0.005 if procedure.reading_count(request) > 1 else 0.1)
    assert tally["questioned"] <= tally["records"] * 0.01
    assert tally["not alone"] <= tally["slips"] * 0.03
