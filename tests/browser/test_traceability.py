"""The quality manager's day when a standard two links up goes wrong."""

import re

import pytest
from playwright.sync_api import expect

from tests.factories.core import days_ago
from tests.factories.jobs import SPRT, make_job
from tests.factories.standards import make_standard
from tests.factories.traceability import make_chain, verify


@pytest.fixture
def issued(transactional_db, staff):
    """Made before the site's task runner starts, so that each is issued by the time it is needed."""
    chain = make_chain(staff)
    marginal = verify(staff, chain.mercury, 30, "0.13").certificate
    sound = verify(staff, chain.mercury, 20, "0").certificate
    make_job(staff, standard=chain.sprt, day=days_ago(61))
    verify(staff, make_standard(), 10, "0")
    return chain, marginal, sound


def test_suspend_find_recompute_and_decide(issued, visit, staff):
    chain, marginal, sound = issued
    page = visit(staff.quality)

    page.goto(chain.sprt.get_absolute_url())
    page.get_by_role("link", name="Suspend", exact=True).click()
    page.fill("[name=since]", str(days_ago(60)))
    page.fill("[name=reason]", "Dropped on the bench")
    page.get_by_role("button", name="Suspend").click()
    numbers = [sound.number, marginal.number, chain.own.number]
    expect(page.locator("[data-affected] td.lead-cell")).to_have_text(numbers)

    page.goto(chain.sprt.get_absolute_url())
    page.get_by_role("link", name=re.compile("^Add: Standards' certificates")).click()
    typed = {"number": "AS-FOUND", "valid_from": days_ago(1), "r_tpw": SPRT["r_tpw"], "U": "4 mK"}
    for name, text in (typed | {"above_zero_a": "2.7866e-4", "above_zero_b": "-9.919e-6"}).items():
        page.fill(f"[name={name}]", str(text))
    page.select_option("[name=above_zero_subrange]", "8")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("main")).to_contain_text("a = 0.00027866")

    page.goto(chain.sprt.get_absolute_url())
    page.get_by_role("link", name="What rests on it").click()
    expect(page.locator("[data-affected] td.lead-cell")).to_have_text(numbers)
    page.get_by_role("link", name="Recompute and decide").click()
    page.get_by_role("link", name="Recompute", exact=True).click()
    page.get_by_role("button", name="Recompute").click()
    rows = page.locator("[data-recomputed] tbody tr")
    expect(rows).to_have_count(3, timeout=30_000)
    flipped = rows.filter(has_text="The verdict flips")
    expect(flipped).to_have_count(1)
    expect(flipped).to_contain_text(re.compile(f"{marginal.number}.*Pass → Fail", re.DOTALL))

    flipped.get_by_role("link", name=marginal.number).click()
    expect(page.locator("tr", has_text="75 °C")).to_contain_text(re.compile(r"0\.18\s*0\.21"))
    page.get_by_role("link", name="Record the decision").click()
    page.get_by_label("Recall the instrument").check()
    page.fill("[name=reason]", "Beyond its MPE")
    page.get_by_role("button", name="Record the decision").click()
    page.goto(marginal.get_absolute_url())
    expect(page.locator("main")).to_contain_text("Recall the instrument")
    expect(page.locator(".chain-standard.chain-faulty")).to_contain_text("Suspended from")
    marginal.refresh_from_db()
    assert marginal.status == "valid"
