import gc
from types import SimpleNamespace

import pytest
from django.core.cache import cache
from django.core.management.commands import flush
from django.test import Client
from django.utils import timezone, translation
from hypothesis import settings as hypothesis_settings
from rest_framework.test import APIClient

from lims.accounts.services import create_token
from lims.core.frozen import drop_triggers
from tests.factories import core as factories
from tests.factories.certificates import skip_drawing
from tests.support.browser import chromium, page, site, visit  # noqa: F401
from tests.support.upgrade import upgraded, upgraded_backup  # noqa: F401

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50
)
hypothesis_settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        used = set(getattr(item, "fixturenames", ()))
        if "chromium" in used:
            item.add_marker(pytest.mark.browser)
        if used & {"db", "transactional_db", "live_server"} or item.get_closest_marker("django_db"):
            item.add_marker(pytest.mark.database)


@pytest.fixture(scope="session", autouse=True)
def _flush_frozen_tables():
    """The test database is emptied between tests; the triggers come back with the signal that follows."""
    handle = flush.Command.handle
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            flush.Command, "handle", lambda self, **options: drop_triggers() or handle(self, **options)
        )
        yield


def pytest_collection_finish():
    # As in the product's servers: walking all that is loaded at every collection slows each page and PDF.
    gc.freeze()
    gc.set_threshold(20_000, 4, 20)


@pytest.fixture(autouse=True)
def _fresh_process_state():
    yield
    translation.deactivate()
    timezone.deactivate()
    cache.clear()


@pytest.fixture
def lab(db):
    laboratory = factories.make_laboratory()
    timezone.activate(laboratory.time_zone)
    return laboratory


@pytest.fixture
def staff(lab):
    """One user in each staff role, authorised for every procedure."""
    roles = ("reception", "technician", "checker", "signatory", "quality", "admin")
    return SimpleNamespace(**{role: factories.make_user(role, role) for role in roles})


@pytest.fixture
def signed_in(lab):
    """`signed_in(user)` is a client for the pages."""

    def client_of(user):
        client = Client()
        client.force_login(user)
        return client

    return client_of


@pytest.fixture
def api(lab):
    """`api(user)` is a client that sends JSON with the user's token."""

    def client_of(user, **token):
        client = APIClient()
        client.default_format = "json"
        client.credentials(HTTP_AUTHORIZATION=f"Token {create_token(user, 'test', **token)[1]}")
        return client

    return client_of


@pytest.fixture
def undrawn(monkeypatch):
    skip_drawing(monkeypatch)
