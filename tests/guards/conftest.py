import pytest

from tests.factories.certificates import skip_drawing


@pytest.fixture
def undrawn(monkeypatch):
    skip_drawing(monkeypatch)
