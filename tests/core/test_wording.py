"""What the shared pages say, and leave out."""

import re
from datetime import timedelta
from html import unescape

import pytest
from django.utils import translation

from lims.jobs.services import receive
from lims.laboratory.selectors import today
from lims.notices.services import notify
from lims.pdf import render_pdf
from lims.standards.services import suspend
from tests.factories.core import make_customer, make_instrument, make_portal_user
from tests.factories.standards import make_standard
from tests.support.pdf import pdf_text


@pytest.mark.parametrize("path", ["/standards/", "/due/"])
def test_a_filter_that_is_not_set_says_all(staff, signed_in, path):
    page = signed_in(staff.quality).get(path).text
    assert ">All</option>" in page and ">—</option>" not in page


def test_a_choice_that_is_not_made_is_a_dash(staff, signed_in):
    page = signed_in(staff.quality).get("/standards/add/").text
    assert ">—</option>" in page and "---------" not in page


def test_a_rare_detail_shows_only_when_it_is_filled_in(staff, signed_in):
    page = signed_in(staff.quality).get(make_standard(division="0.1").get_absolute_url()).text
    assert "<dt>Division" in page and "<dt>Location" in page and "<dt>Self-heating" not in page


def test_only_staff_see_to_whom_a_notice_went(staff, signed_in):
    customer = make_customer()
    notify(customer, lambda: ("A subject", "A body"))
    own, desk = (signed_in(user).get("/notices/").text for user in (make_portal_user(customer), staff.admin))
    assert "A subject" in own and "Recipient" not in own
    assert "Recipient" in desk


@pytest.mark.parametrize(("language", "name"), [("en", "Laboratory A"), ("zh-hans", "甲实验室")])
def test_a_report_names_the_laboratory_in_its_language(language, name):
    laboratory = {"name": "甲实验室", "name_en": "Laboratory A"}
    with translation.override(language):
        assert name in pdf_text(render_pdf("pdf/base.html", {"laboratory": laboratory}))


def test_a_visitor_is_led_to_checking_a_file(staff, client):
    assert all('href="/check/"' in client.get(path).text for path in ("/sign-in/", "/check/unknown/"))


def test_a_list_of_ticks_with_nothing_to_tick_says_so(staff, signed_in):
    assert "None yet." in signed_in(staff.quality).get("/measurement-standards/add/").text


def test_home_repeats_only_the_jobs_that_are_late(staff, signed_in):
    client, day = signed_in(staff.checker), today()
    for days, shown in ((3, False), (-1, True)):
        terms = {"received_on": day - timedelta(days=5), "promised_on": day + timedelta(days=days)}
        receive(staff.technician, instruments=[make_instrument()], **terms)
        assert ("Promised job" in client.get("/").text) == shown


def test_a_suspension_leads_to_what_follows_it(staff, signed_in):
    client, suspension = signed_in(staff.quality), suspend(staff.quality, make_standard(), today(), "Dropped")
    page = client.get(suspension.get_absolute_url()).text
    for label in ("Add its new certificate", "Lift the suspension"):
        [url] = re.findall(rf'href="([^"]+)">{label}<', page)
        assert client.get(unescape(url)).status_code == 200
