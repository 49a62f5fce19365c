import time

from playwright.sync_api import expect

from lims.budgets.models import Budget
from lims.budgets.selectors import procedure_budget
from uncertainty.montecarlo.sampler import Sampler

expect.set_options(timeout=30_000)


def field(page, path):
    return page.locator(f'[data-path="{path}"]')


def test_a_budget_is_written_checked_and_approved(staff, visit):
    page = visit(staff.technician)
    page.goto("/budgets/add/")
    page.get_by_label("Name").fill("Bath check")
    field(page, "model").fill("Δt = 示值 - s")
    page.get_by_role("button", name="Add as inputs: 示值, s").click()
    field(page, "inputs[0].value").fill("")
    page.get_by_role("button", name="Add a component").first.click()
    page.get_by_label("Stated as").select_option("readings")
    field(page, "inputs[0].components[0].readings").fill("20.10\r\n20.16\r\n")
    field(page, "inputs[1].value").fill("20.00")
    page.get_by_role("button", name="Add a component").last.click()
    page.get_by_label("Stated as").last.select_option("expanded")
    expanded = field(page, "inputs[1].components[0].expanded")
    expanded.fill("0.o8")
    expect(page.locator("#fault")).to_contain_text("“0.o8” is not a number")
    expect(expanded).to_contain_class("is-faulty")
    expanded.fill("0.080")
    expect(page.locator(".budget-statement")).to_have_text("Δt = 0.13 °C, U = 0.10 °C (k = 2)")
    expect(page.locator(".budget-component output small")).to_have_text(["36.0 %", "64.0 %"])

    page.get_by_role("button", name="Remove").last.click()
    expect(page.locator(".budget-statement")).to_contain_text("U = 0.060")
    page.get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="More").last.click()
    field(page, "inputs[1].components[0].printed.u").fill("0.057")
    expect(page.locator(".budget-slips")).to_contain_text("dividing by √2")

    page.get_by_role("button", name="Run Monte Carlo").click()
    expect(page.locator("#run")).to_contain_text("The GUM result is not validated")
    assert page.request.get(page.locator("#run img").get_attribute("src")).text().count("<path") > 10

    page.get_by_role("button", name="Save as a draft").click()
    expect(page.locator("h1")).to_contain_text("Draft")
    assert Budget.objects.get().current.definition["inputs"][0]["components"][0]["readings"] == [
        "20.10",
        "20.16",
    ]
    page = visit(staff.signatory)
    page.get_by_role("link", name="Bath check").click()
    page.get_by_role("button", name="Approve").click()
    expect(page.locator("h1")).to_contain_text("Approved")


def test_a_procedures_budget_is_adapted_and_a_run_cancelled(staff, visit, monkeypatch):
    run_block = Sampler.run
    # Slow enough to be still running when the button is pressed.
    monkeypatch.setattr(Sampler, "run", lambda self, block: time.sleep(0.2) or run_block(self, block))
    page = visit(staff.technician)
    page.goto("/budgets/")
    page.locator('[href="/budgets/of/digital/sprt/"]').click()
    page.get_by_role("link", name="Edit").click()
    page.get_by_role("button", name="Add a component").first.click()
    for text in ("Immersion", "", "$division * 10"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(page.locator(".budget-bars span").first).to_contain_text("Immersion")

    page.get_by_label("Trials").select_option("10000000")
    page.get_by_role("button", name="Run Monte Carlo").click()
    page.get_by_role("button", name="Cancel the task").click()
    expect(page.locator("#run")).to_have_text("Cancelled")

    page.get_by_role("button", name="Save as a draft").click()
    expect(page.locator("details", has_text="Changes since version 1").locator("tbody tr")).to_have_count(1)
    assert procedure_budget("digital", "sprt").number == 1
