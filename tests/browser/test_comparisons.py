"""From an empty comparison, through import and a participant's submission, to the downloaded report."""

from playwright.sync_api import expect

from tests.factories.core import PASSWORD
from tests.support.browser import sign_in
from tests.support.pdf import pdf_text

PILOT = """温区,温度计号,温度点,阶段,修正值,扩展不确定度
0~50,1-96,30,比对前,0.02,0.03
0~50,1-96,30,比对后,0.02,0.03
0~50,1-96,50,比对前,0.05,0.03
0~50,1-96,50,比对后,0.05,0.03
"""
RESULTS = """组别 温度计号\t参加实验室\t温度点\t\tU (k=2)
\t\t30\t50
I 1-96\t示例甲\t0.03\t0.04\t0.04
\t示例乙\t0.01\t0.06\t0.04
"""


def press(page, name):
    page.locator("main").locator("a, button").get_by_text(name, exact=True).first.click()


def test_a_comparison_from_nothing_to_its_report(staff, visit):
    pilot = visit(staff.quality)
    pilot.goto("/comparisons/add/")
    pilot.fill("[name=title]", "Autumn round")
    pilot.fill("[name=measurand]", "Scale correction")
    press(pilot, "Save")

    press(pilot, "Import a table")
    pilot.get_by_label("Pilot's runs").check()
    pilot.set_input_files(
        "[name=file]", {"name": "p.csv", "mimeType": "text/csv", "buffer": PILOT.encode("gbk")}
    )
    press(pilot, "Import a table")
    press(pilot, "Import all of it")
    press(pilot, "Import a table")
    pilot.fill("[name=text]", RESULTS)
    press(pilot, "Import a table")
    expect(pilot.locator("main")).to_contain_text("4 new")
    press(pilot, "Import all of it")
    desk = pilot.url

    pilot.get_by_role("link", name="Add: Participants").click()
    for name, text in (("name", "Sample laboratory C"), ("code", "X9"), ("group", "I")):
        pilot.fill(f"[name={name}]", text)
    press(pilot, "Save")
    press(pilot, "Sample laboratory C")
    press(pilot, "Let it sign in")
    pilot.fill("[name=username]", "lab-c")
    pilot.fill("[name=password]", PASSWORD)
    press(pilot, "Let it sign in")
    expect(pilot.locator("main")).to_contain_text("lab-c")

    guest = visit()
    sign_in(guest, "lab-c")
    press(guest, "Submit results")
    guest.get_by_label("1-96 @ 30: U").fill("0.04")
    guest.get_by_label("1-96 @ 30: Value").click()
    guest.keyboard.type("0.02\n0.15")
    expect(guest.get_by_label("1-96 @ 50: U")).to_have_attribute("placeholder", "0.04")
    press(guest, "Submit results")
    expect(guest.locator("h1")).to_contain_text("Results in")

    pilot.goto(desk)
    press(pilot, "Analyse")
    press(pilot, "Analyse")
    pilot.locator("main:not(:has([data-task-progress]))").get_by_role("link", name="Analysis 1").click()
    pilot.locator(".matrix a.bad").click()
    expect(pilot.locator(".working")).to_contain_text("En = d / U(d) = 0.1 / 0.05 = 2.00")
    press(pilot, "Matrix")
    press(pilot, "Publish")
    press(pilot, "Publish")
    expect(pilot.locator("h1")).to_contain_text("Published")

    guest.reload()
    guest.get_by_text("see the results and the report").click()
    expect(guest.locator(".matrix tbody tr")).to_have_count(3)
    expect(guest.locator("main")).not_to_contain_text("示例甲")
    press(guest, "Write the report")
    with guest.expect_download() as download:
        press(guest, "Report")
    report = pdf_text(download.value.path().read_bytes())
    assert "X9" in report
    assert "0.100 ± 0.050" in report
    assert "示例甲" not in report
