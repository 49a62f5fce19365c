import pytest

from tests.factories.benches import Rig


@pytest.fixture
def rig(staff, lab, tmp_path):
    lab.is_sample = True
    lab.save()
    rig = Rig(staff, tmp_path)
    yield rig
    rig.agent.close()
