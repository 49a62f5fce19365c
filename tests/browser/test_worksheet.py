"""The worksheet at the bench: pasting, correcting, a dropped connection and a second person."""

from playwright.sync_api import expect

from lims.jobs.models import CellChange, Entry
from tests.factories.core import make_user
from tests.factories.jobs import make_jobs

RUN = "as-found_0__1"


def open_bath(staff, visit, count=1, procedure="digital", **options):
    jobs = make_jobs(staff, count, procedure, status="measuring", blank=True, **options)
    page = visit(staff.technician)
    page.goto(jobs[0].worksheet.get_absolute_url())
    return page, jobs


def cell(page, job, turn):
    return page.locator(
        f"[data-cell='{job.pk}/{RUN}.readings.{turn}']" if job else f"[data-cell='0/{RUN}.standard.{turn}']"
    )


def paste(target, text):
    target.focus()
    target.evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
        }""",
        text,
    )


def saved(page):
    expect(page.locator("#save-status")).to_have_text("All saved", timeout=15_000)


def stored(job):
    return list(
        Entry.objects.filter(job=job, key__startswith=RUN).order_by("key").values_list("text", flat=True)
    )


def test_twenty_thermometers_are_pasted_at_once_either_way_round(staff, visit):
    page, jobs = open_bath(staff, visit, 20, "liquid-in-glass", kind="subsequent")
    page.get_by_text("Pass all that are unanswered").click()
    paste(
        cell(page, None, 0),
        "-0.02\t-0.02\r\n" + "".join(f"{n % 10 / 10:.1f}\t{n % 10 / 10:.1f}\r\n" for n in range(20)),
    )
    # The standard's correction is +0.02 °C, so each error is its reading.
    errors = page.locator(".readings tbody:first-of-type tr:not(.standard) > .result-error")
    expect(errors).to_have_text([f"{n % 10 / 10:.1f}" for n in range(20)], timeout=15_000)
    saved(page)
    assert all(job.entries.filter(key__startswith="appearance", text="yes").exists() for job in jobs)
    paste(cell(page, jobs[0], 0), "1\t2\t3\t4\t5\t6\t7")
    expect(page.locator("#misfit")).to_be_visible()

    page, [job] = open_bath(staff, visit)
    paste(cell(page, None, 0), "0.01\t0.1\n0.02\t0.2\n0.03\t0.3\n0.04\t0.40")
    saved(page)
    assert stored(job) == ["0.1", "0.2", "0.3", "0.40"]


def test_a_cell_saves_itself_and_a_correction_asks_why(staff, visit):
    page, [job] = open_bath(staff, visit)
    first = cell(page, job, 0)
    first.press_sequentially("0.1")
    expect(first).to_have_attribute("data-state", "saved")
    page.keyboard.type("0\n2O\n")
    expect(page.locator("#problems")).to_contain_text("2O")
    page.get_by_text("Discard mine").click()
    saved(page)
    assert (stored(job), CellChange.objects.count()) == (["0.10"], 0)

    first.fill("0.9")
    first.press("Enter")
    expect(page.locator("#why")).to_contain_text("0.10 → 0.9")
    page.keyboard.press("Escape")
    expect(first).to_have_value("0.10")
    first.fill("0.20")
    first.press("Enter")
    expect(page.locator("#why")).to_be_visible()
    page.keyboard.type("Bumped the probe\n")
    expect(page.locator("[data-slot=corrections]")).to_contain_text("Bumped the probe")
    expect(cell(page, job, 1)).to_be_focused()
    assert list(CellChange.objects.values_list("old", "new")) == [("0.10", "0.20")]


def test_cells_typed_without_a_connection_survive_a_reload(staff, visit):
    page, [job] = open_bath(staff, visit)
    page.on("dialog", lambda dialog: dialog.accept())
    page.route("**/exchange/", lambda route: route.abort())
    cell(page, job, 0).focus()
    page.keyboard.type("0.1\n0.2\n")
    cell(page, job, 2).press_sequentially("0.3")
    page.reload()
    expect(page.locator("#save-status")).to_contain_text("No connection. Unsent cells (3)")
    expect(cell(page, job, 2)).to_have_value("0.3")
    assert stored(job) == []
    page.unroute("**/exchange/")
    saved(page)
    assert stored(job) == ["0.1", "0.2", "0.3"]


def test_two_people_in_one_cell_both_see_it(staff, visit):
    page, [job] = open_bath(staff, visit)
    other = visit(make_user("colleague", "technician"))
    other.goto(page.url)
    other.context.set_offline(True)
    cell(other, job, 0).fill("0.3")
    other.keyboard.press("Enter")
    cell(page, job, 0).fill("0.1")
    page.keyboard.press("Enter")
    saved(page)
    other.context.set_offline(False)
    expect(other.locator("#problems")).to_contain_text("Sample technician entered “0.1”", timeout=15_000)
    assert stored(job) == ["0.1"]
    other.get_by_text("Replace it with mine").click()
    other.locator("#why").get_by_text("Read again").click()
    expect(cell(page, job, 0)).to_have_value("0.3", timeout=15_000)
    assert list(CellChange.objects.values_list("old", "by__username", "reason")) == [
        ("0.1", "colleague", "Read again")
    ]
