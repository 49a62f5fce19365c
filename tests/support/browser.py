"""Chromium against a live server. A console error or a failed script fails the test."""

import os
import shutil
import tempfile
from importlib.resources import files
from pathlib import Path

import pytest

from tests.factories.core import PASSWORD

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def launch(playwright):
    """Chromium with the product's Chinese fonts, which this machine may lack."""
    fonts = Path(tempfile.gettempdir()) / f"triplepoint-fonts-{os.getpid()}.conf"
    fonts.write_text(
        "<fontconfig><include ignore_missing='yes'>/etc/fonts/fonts.conf</include>"
        f"<dir>{files('pylopdf_fonts_zh_cn')}</dir></fontconfig>"
    )
    environment = os.environ | {"FONTCONFIG_FILE": str(fonts)}
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS, env=environment)


def sign_in(page, username, password=PASSWORD):
    page.context.clear_cookies()
    page.goto("/sign-in/")
    page.fill("[name=username]", str(username))
    page.fill("[name=password]", password)
    page.press("[name=password]", "Enter")
    page.wait_for_url(lambda url: "/sign-in/" not in url)


def pick(page, field, text):
    """Choose in a search-as-you-type field."""
    page.fill(f"#id_{field}", text)
    page.locator(f"#id_{field}-list li", has_text=text).first.click()


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    # Playwright runs an event loop in this thread, which Django would take for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
    with sync_playwright() as playwright:
        browser = launch(playwright)
        yield browser
        browser.close()


@pytest.fixture
def site(live_server, transactional_db):
    """The live server's address, with the task runner working beside it."""
    from lims.tasks.runner import Runner

    runner = Runner(sweeps=False)
    runner.start()
    yield live_server.url
    runner.stop()


@pytest.fixture
def visit(chromium, site):
    """`visit(user, **context_options)` is a new page, signed in as `user` unless that is None."""
    contexts, errors = [], []

    def note(message):
        # A refusal or a dropped connection is the network's news, not a fault of the page.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            errors.append(message.text)

    def open_page(user=None, **options):
        context = chromium.new_context(
            base_url=site, **{"viewport": {"width": 1366, "height": 850}} | options
        )
        contexts.append(context)
        context.set_default_timeout(60_000)
        opened = context.new_page()
        opened.on("console", note)
        opened.on("pageerror", lambda error: errors.append(str(error)))
        opened.on("response", lambda answer: answer.status == 500 and errors.append(f"500 from {answer.url}"))
        if user is not None:
            sign_in(opened, user.username)
        return opened

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def page(visit):
    return visit()
