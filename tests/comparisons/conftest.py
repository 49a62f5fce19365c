import pytest

from tests.factories.comparisons import make_round


@pytest.fixture
def round_(staff):
    return make_round(staff)
