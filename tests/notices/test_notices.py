from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from django.utils.translation import gettext

from lims.notices.models import Notice
from lims.notices.services import notify
from lims.tasks.services import enqueue, run_pending
from tests.factories.core import make_customer, make_portal_user
from tests.support.services import free_port


@pytest.fixture
def mail_server(settings):
    """The messages that a real SMTP server on loopback has taken."""
    received = []

    class Keeper:
        async def handle_DATA(self, server, session, envelope):
            received.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    server = Controller(
        Keeper(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost", ready_timeout=30
    )
    server.start()
    settings.EMAIL_URL = f"smtp://127.0.0.1:{server.port}"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    yield received
    server.stop()


def test_a_notice_is_mailed_once_in_its_readers_language(lab, mail_server):
    customer = make_customer(email="a@example.com", language="zh-hans")
    for _ in range(2):
        notify(
            customer, lambda: (gettext("Overdue") + "\r\nBcc: b@example.com", "正文"), path="/x/", key="once"
        )
    enqueue(None, "notices.mail", notice=Notice.objects.get().pk)
    run_pending()
    (mail,) = mail_server
    assert (mail["To"], mail["Subject"], mail["Bcc"]) == ("a@example.com", "已逾期 Bcc: b@example.com", None)
    assert mail.get_content().split()[:2] == ["正文", "http://localhost:8000/x/"]


def test_with_no_mail_server_notices_show_to_those_they_concern(staff, api):
    mine, theirs = make_customer(), make_customer()
    for recipient in (mine, theirs, staff.checker):
        notify(recipient, lambda recipient=recipient: (str(recipient), ""))

    def subjects(user):
        return {row["subject"] for row in api(user).get("/api/v1/notices/").json()["results"]}

    assert subjects(make_portal_user(mine)) == {mine.name}
    assert subjects(staff.reception) == {mine.name, theirs.name}
    assert subjects(staff.checker) == {mine.name, theirs.name, "Sample checker"}
