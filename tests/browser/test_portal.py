"""A customer on a phone, from the invitation to the download."""

import zipfile

import pytest
from django.db import transaction
from playwright.sync_api import expect

from tests.factories.core import PASSWORD
from tests.factories.jobs import make_job
from tests.support.browser import pick

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") <= 360


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path()


@pytest.mark.django_db(transaction=True)
def test_from_invitation_to_download_and_the_next_request(staff, visit):
    # Unseen by the task runner, which would otherwise race to issue it.
    with transaction.atomic():
        certificate = make_job(staff).certificate
    desk = visit(staff.reception)
    desk.goto(certificate.customer.get_absolute_url())
    desk.get_by_label("Add: Portal invitations").click()
    desk.fill("[name=full_name]", "示例联系人")
    desk.get_by_role("button", name="Save", exact=True).click()
    link = desk.inner_text("#link")

    phone = visit(locale="zh-CN", **PHONE)
    phone.goto(link[link.index("/join/") :])
    phone.get_by_label("用户名").fill("contact")
    phone.fill("[name=password]", PASSWORD)
    assert fits(phone)
    phone.get_by_role("button", name="创建我的账户").tap()
    expect(phone.locator("h1")).to_have_text(certificate.customer.name)
    assert fits(phone)
    assert (
        downloaded(phone, phone.get_by_label(f"PDF {certificate.number}")).read_bytes()
        == certificate.pdf.read()
    )

    phone.locator(".tiles a").last.tap()
    archive = zipfile.ZipFile(downloaded(phone, phone.get_by_role("button", name="下载 ZIP")))
    assert {archive.read(name) for name in archive.namelist()} == {
        certificate.pdf.read(),
        certificate.dcc.read(),
    }
    assert fits(phone)

    phone.goto("/portal/")
    phone.get_by_role("link", name="申请送检").tap()
    pick(phone, "instruments", certificate.instrument.serial)
    phone.get_by_role("button", name="提交申请").tap()
    expect(phone.locator("h1")).to_contain_text("已提交")
    assert fits(phone)

    desk.goto("/")
    desk.get_by_role("link", name=certificate.customer.requests.get().number).click()
    desk.get_by_role("link", name="Receive the instruments").click()
    desk.get_by_role("button", name="Receive the instruments").click()
    desk.wait_for_url("**/intakes/*/")
    phone.reload()
    expect(phone.locator(".items")).to_contain_text(certificate.instrument.jobs.latest("pk").number)
