"""An empty laboratory follows the home page's checklist to its first certificate, in Chinese."""

from pathlib import Path

from playwright.sync_api import expect

from tests.factories.core import PASSWORD
from tests.support.browser import sign_in
from tests.support.pdf import pdf_text, squeezed


def press(page, name):
    page.locator("main").get_by_role("button", name=name, exact=True).click()


def fill(page, **typed):
    for name, text in typed.items():
        field = page.locator(f"main [name={name}]")
        field.select_option(text) if name in ("type", "kind", "procedure") else field.fill(text)


def follow(page):
    page.locator("#first-steps li", has_text="下一步").get_by_role("link").click()


def take_next_step(page, **typed):
    follow(page)
    fill(page, **typed)
    press(page, "保存")


def test_the_checklist_leads_from_set_up_to_the_first_certificate(visit):
    page = visit(locale="zh-CN")
    page.goto("/")
    fill(
        page, name="示例计量所", address="示例路 1 号", full_name="示例甲", username="jia", password=PASSWORD
    )
    press(page, "开始")
    page.check("[name=in_use][value=liquid-in-glass]")
    page.locator("main form button.btn-primary").click()

    take_next_step(page, username="yi", full_name="示例乙", password=PASSWORD)
    for _role in ("technician", "checker", "signatory"):
        take_next_step(page)
    dated = {"issuer": "示例计量院", "valid_from": "2024年3月1日", "valid_until": "2099.12.31"}
    take_next_step(page, code="BZ-1", type="mercury", range_min="0", range_max="100")
    take_next_step(page, number="C-1", corrections="0 0.10\n50 -0.20\n100 0.00", U="U=0.03℃", **dated)
    take_next_step(page, code="HW-1", kind="oil", range_min="0", range_max="100")
    take_next_step(page, number="S-1", uniformity="0.01", fluctuation="0.01", **dated)
    take_next_step(page, name="示例客户甲", address="示例路 8 号")
    take_next_step(
        page, procedure="liquid-in-glass", serial="G1", range_min="0", range_max="100", division="1", mpe="±1"
    )
    take_next_step(page)

    page.get_by_role("link", name="开始测量").click()
    press(page, "开始测量")
    expect(page.get_by_label("环境温度")).to_be_focused()
    page.keyboard.type("21\n50\n")
    press(page, "未填项全部合格")
    for point in (0, 50, 100):
        for name, text in (("standard", f"{point}.00"), ("readings", f"{point}.4")):
            for cell in page.locator(f"[data-cell*='_{point}__1.{name}.']").all():
                cell.fill(text)
    page.keyboard.press("Enter")
    expect(page.locator("#results")).to_contain_text("可以提交", timeout=15_000)
    page.get_by_role("link", name="提交核验").click()
    press(page, "提交核验")

    sign_in(page, "yi")
    follow(page)
    press(page, "核验通过")
    page.get_by_role("link", name="批准", exact=True).click()
    fill(page, password=PASSWORD)
    press(page, "批准")
    with page.expect_download() as download:
        page.locator("main a[href$='/pdf/']").first.click()
    text = squeezed(pdf_text(Path(download.value.path()).read_bytes())).replace("+", "")
    # Each error is 0.4 less the standard's correction.
    for printed in ("检定证书", "示例客户甲", "标准水银温度计", "恒温油槽", "0.30.60.4"):
        assert printed in text
    page.goto("/")
    expect(page.locator("#first-steps")).to_have_count(0)
