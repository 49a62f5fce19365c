import json
import shutil

from tests.support.installation import Installation


def test_twice_the_rows_take_no_more_queries(loaded, tmp_path):
    shutil.copytree(loaded / "data", tmp_path / "data")
    counts = json.loads(
        Installation(tmp_path).python("from tests.support.query_counts import report; report()")
    )
    assert len(counts) > 150 and all(before for before, _after in counts.values())
    assert {path: (before, after) for path, (before, after) in counts.items() if after > before} == {}
